import { nearestCorrelation, nearestCovariance } from 'dualprox/worker';
import { findMoves } from '../../src/cli/entries.js';
import { namesOf, namesOrNumbers } from '../../src/io/align.js';
import { asCorrelations, warnOfIsolated } from '../../src/io/correlations.js';
import { labelled } from '../../src/io/source.js';
import { asSymmetric } from '../../src/io/symmetric.js';
import { leastEigenvalue } from '../../src/linalg/eigenvalues.js';
import { matrixOf } from '../problems.mjs';
import { brief, element, elementWith } from './dom.js';
import { HeatMap } from './heat-map.js';
import { shorten } from './labels.js';
import { setUpSolver } from './solver.js';
import { TableIo } from './table-io.js';
import { isUsable } from './verdict.js';

const EXAMPLE = `,Stocks,Tech,Credit,Bonds,Gold,Oil,Dollar,Vol
Stocks,1
Tech,0.95,1
Credit,0.85,0.3,1
Bonds,-0.6,-0.2,0.45,1
Gold,-0.3,-0.1,0.1,0.7,1
Oil,0.7,0.2,0.6,-0.5,0.6,1
Dollar,-0.4,0.3,-0.5,0.3,-0.8,-0.7,1
Vol,-0.9,-0.85,-0.3,0.6,0.5,-0.2,0.6,1
`;
const LISTED_MOVES = 8;
/** An eigenvalue within this share of the mean variance is shown as 0: it is the repair's tolerance. */
const ROUNDING = 1e-8;

function asCovariances(read, request) {
  const source = asSymmetric(read, request);
  if (source.missing > 0) warnOfIsolated(source.matrix, 'covariance', request);
  return source;
}

const diagonalOf = (matrix) => Array.from({ length: matrix.rows }, (_, i) => matrix.get(i, i));
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);

function describeLeast(matrix) {
  if (matrix.data.some(Number.isNaN)) return 'unknown';
  const [least, trace] = [leastEigenvalue(matrix), diagonalOf(matrix).reduce((total, value) => total + value)];
  return Math.abs(least) * matrix.rows <= ROUNDING * trace ? '0' : brief(least, 3);
}

/** Covariances take the colours of their correlations. `after` is absent if there is no answer. */
function viewOf({ before, after, names }, shown) {
  const n = before.rows;
  const deviations = diagonalOf(after ?? before).map((variance) => Math.sqrt(variance) || 1);
  const isChange = after && shown === 'change';
  const { data } = (shown !== 'before' && after) || before;
  const values = isChange ? data.map((value, k) => value - before.data[k]) : data;
  const scaled = values.map((value, k) => value / deviations[Math.floor(k / n)] / deviations[k % n]);
  const range = (isChange && largest(scaled)) || 1;
  return { n, names, values, range, shares: scaled.map((value) => value / range) };
}

const describeValue = (value) => (Number.isNaN(value) ? 'missing' : brief(value, 4));

export function setUpCorrelation(panel) {
  const find = (selector) => panel.querySelector(selector);
  const { kind, rank, floor } = find('form').elements;
  const isCovariance = () => kind.value === 'covariance';
  const io = new TableIo(panel, EXAMPLE, () => ({ diagonal: isCovariance() ? Number.NaN : 1 }));
  const map = new HeatMap(find('.heat-map'), togglePin);
  const pins = new Map();
  const keyOf = (i, j) => `${Math.max(i, j)} ${Math.min(i, j)}`;
  let pinnedNames;
  let repair;

  function togglePin(i, j) {
    if (!repair || i === j || Number.isNaN(repair.before.get(i, j))) return;
    if (!pins.delete(keyOf(i, j))) pins.set(keyOf(i, j), [i, j]);
    drawMap();
    schedule();
  }

  function describe(i, j) {
    const { before, after, names } = repair;
    const change = [before, after].flatMap((matrix) => (matrix ? describeValue(matrix.get(i, j)) : [])).join(' → ');
    return `${names[i]} ~ ${names[j]}: ${change}${pins.has(keyOf(i, j)) ? ', pinned' : ''}`;
  }

  function drawMap() {
    map.show({ ...viewOf(repair, find('[name="view"]:checked').value), pins: [...pins.values()], describe });
    find('[name="unpin"]').hidden = pins.size === 0;
  }

  function listMoves() {
    const { before, after, names } = repair;
    const moves = after ? findMoves(before, after, true, LISTED_MOVES) : [];
    const short = shorten(names, 17);
    const rows = moves.map(({ i, j }) => {
      const pair = `${names[i]} ~ ${names[j]}`;
      const pin = Object.assign(element('button', 'Pin'), {
        type: 'button',
        ariaLabel: `Pin ${pair}`,
        hidden: i === j,
      });
      pin.addEventListener('click', () => togglePin(i, j));
      const values = [before, after].map((matrix) => element('td', brief(matrix.get(i, j), 3)));
      const head = Object.assign(element('th', `${short[i]} ~ ${short[j]}`), { title: pair });
      return elementWith('tr', [head, ...values, elementWith('td', [pin])]);
    });
    find('.moves tbody').replaceChildren(...rows);
    find('.moves table').hidden = rows.length === 0;
    find('.moves p').textContent = rows.length > 0 ? '' : after ? 'No entry moved.' : 'The map shows the input.';
  }

  function readOptions(before, names) {
    const n = before.rows;
    const isUnlimited = rank.value === rank.max;
    rank.max = n;
    if (isUnlimited) rank.value = n;
    if (pinnedNames !== names.join('\n')) pins.clear();
    pinnedNames = names.join('\n');
    for (const [key, [i, j]] of pins) if (Number.isNaN(before.get(i, j))) pins.delete(key);
    if (floor.validity.badInput) throw new Error('The eigenvalue floor is not a number.');
    return {
      rank: rank.value === rank.max ? undefined : rank.valueAsNumber,
      minEigenvalue: floor.valueAsNumber || undefined,
      fixed: pins.size > 0 ? matrixOf(n, n, (i, j) => Number(pins.has(keyOf(i, j)))) : undefined,
    };
  }

  const schedule = setUpSolver(panel, () => {
    const { matrix: before, remarks } = io.read(isCovariance() ? asCovariances : asCorrelations);
    remarks.warnings = remarks.warnings.map((text) => text.replace('use dualprox covariance', 'choose Covariances'));
    const names = namesOrNumbers(namesOf(before), before.rows);
    const [nearest, own] = [isCovariance() ? nearestCovariance : nearestCorrelation, readOptions(before, names)];
    return {
      remarks,
      isDual: !before.data.some(Number.isNaN),
      solve: (options) => nearest(before, { ...own, ...options }),
      show(result, verdict) {
        const after = isUsable(result) ? result.x : undefined;
        repair = { before, after, names };
        const figures = {
          'Least eigenvalue': [before, after].flatMap((matrix) => (matrix ? describeLeast(matrix) : [])).join(' → '),
          ...(after && { Distance: brief(result.distance, 4) }),
        };
        const isOverPinned = result.status === 'infeasible' && pins.size > 0;
        const message = isOverPinned
          ? 'No valid matrix keeps all the pinned entries under these settings. Unpin one.'
          : undefined;
        verdict.report(result, { figures, message });
        drawMap();
        listMoves();
        if (after) io.offer(labelled(after, before.rowLabels, before.colLabels), 'repaired.csv');
      },
    };
  });

  find('.views').addEventListener('change', () => repair && drawMap());
  find('[name="unpin"]').addEventListener('click', () => {
    pins.clear();
    drawMap();
    schedule();
  });
}
