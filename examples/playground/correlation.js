import { nearestCorrelation, nearestCovariance } from 'dualprox/worker';
import { findMoves } from '../../src/cli/entries.js';
import { namesOf, namesOrNumbers } from '../../src/io/align.js';
import { asCorrelations, warnOfIsolated } from '../../src/io/correlations.js';
import { labelled } from '../../src/io/source.js';
import { asSymmetric } from '../../src/io/symmetric.js';
import { leastEigenvalue } from '../../src/linalg/eigenvalues.js';
import { matrixOf } from '../problems.mjs';
import { brief, element, elementWith, toldApart } from './dom.js';
import { HeatMap } from './heat-map.js';
import { shorten } from './labels.js';
import { TableTab } from './table-io.js';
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

const isPinned = (pins, i, j) => pins.some(([a, b]) => a === Math.max(i, j) && b === Math.min(i, j));

function describeEntry({ before, after, names }, pins, i, j) {
  const [given, repaired] = [before.get(i, j), after?.get(i, j)];
  const values = Number.isNaN(given)
    ? ['missing', after && brief(repaired, 4)]
    : after
      ? toldApart(given, repaired)
      : [brief(given, 4)];
  return `${names[i]} ~ ${names[j]}: ${values.filter(Boolean).join(' → ')}${isPinned(pins, i, j) ? ', pinned' : ''}`;
}

function listMoves(root, { before, after, names }, onPin) {
  const moves = after ? findMoves(before, after, true, LISTED_MOVES) : [];
  const short = shorten(names, 17);
  const rows = moves.map(({ i, j }) => {
    const pair = `${names[i]} ~ ${names[j]}`;
    const pin = Object.assign(element('button', 'Pin'), { type: 'button', ariaLabel: `Pin ${pair}`, hidden: i === j });
    pin.addEventListener('click', () => onPin(i, j));
    const values = toldApart(before.get(i, j), after.get(i, j)).map((text) => element('td', text));
    const head = Object.assign(element('th', `${short[i]} ~ ${short[j]}`), { title: pair });
    return elementWith('tr', [head, ...values, elementWith('td', [pin])]);
  });
  root.querySelector('tbody').replaceChildren(...rows);
  root.querySelector('table').hidden = rows.length === 0;
  root.querySelector('p').textContent = rows.length > 0 ? '' : after ? 'No entry moved.' : 'The map shows the input.';
}

function explainPins({ status }, pins, rank) {
  if (isUsable({ status }) || pins.length === 0) return undefined;
  return status === 'infeasible'
    ? 'No valid matrix keeps all the pinned entries under these settings. Unpin one.'
    : `No matrix was found that keeps all the pinned entries. Unpin one${rank ? ', or raise the rank' : ''}.`;
}

export function setUpCorrelation(panel) {
  const find = (selector) => panel.querySelector(selector);
  const map = new HeatMap(find('.heat-map'), togglePin);

  function togglePin(i, j) {
    const { fields, job } = tab.state;
    if (!job || i === j || Number.isNaN(job.before.get(i, j))) return;
    const others = fields.pins.filter((pin) => !isPinned([pin], i, j));
    tab.update({ pins: others.length < fields.pins.length ? others : [...others, [Math.max(i, j), Math.min(i, j)]] });
    map.focus([i, j]);
  }

  function prepare(table, request, { kind, rank, floor, pins }) {
    const { matrix: before } = (kind === 'covariance' ? asCovariances : asCorrelations)(table, request);
    const [n, names] = [before.rows, namesOrNumbers(namesOf(before), before.rows)];
    if (Number.isNaN(Number(floor))) throw new Error('The eigenvalue floor is not a number.');
    const own = {
      rank: rank > 0 && rank < n ? rank : undefined,
      minEigenvalue: Number(floor) || undefined,
      fixed: pins.length > 0 ? matrixOf(n, n, (i, j) => Number(isPinned(pins, i, j))) : undefined,
    };
    return {
      before,
      isDual: !before.data.some(Number.isNaN),
      looks: () => ({ rank: { max: n, value: own.rank ?? n } }),
      solve: (options) =>
        (kind === 'covariance' ? nearestCovariance : nearestCorrelation)(before, { ...own, ...options }),
      show(result, { view }) {
        const after = isUsable(result) ? result.x : undefined;
        const repair = { before, after, names };
        map.show({ ...viewOf(repair, view), pins, describe: (i, j) => describeEntry(repair, pins, i, j) });
        find('[name="unpin"]').hidden = pins.length === 0;
        listMoves(find('.moves'), repair, togglePin);
        const figures = {
          'Least eigenvalue': [before, after].flatMap((matrix) => (matrix ? describeLeast(matrix) : [])).join(' → '),
          ...(after && { Distance: brief(result.distance, 4) }),
        };
        const table = after && labelled(after, before.rowLabels, before.colLabels);
        return { result, figures, message: explainPins(result, pins, own.rank), table, filename: 'repaired.csv' };
      },
    };
  }

  // A rank of 0 is no limit.
  const tab = new TableTab(panel, {
    fields: { text: EXAMPLE, kind: 'correlation', floor: '', rank: 0, view: 'after' },
    ofTable: { pins: [] },
    views: ['view'],
    hints: ({ kind }) => ({ diagonal: kind === 'covariance' ? Number.NaN : 1 }),
    prepare,
  });
  find('[name="unpin"]').addEventListener('click', () => {
    tab.update({ pins: [] });
    map.focus();
  });
  return tab;
}
