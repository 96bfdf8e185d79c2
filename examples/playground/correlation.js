import { nearestCorrelation } from 'dualprox/worker';
import { namesOf } from '../../src/io/align.js';
import { asCorrelations } from '../../src/io/correlations.js';
import { csvChunks } from '../../src/io/csv.js';
import { labelled, Remarks } from '../../src/io/source.js';
import { readTable } from '../../src/io/table/table.js';
import { wholeText } from '../../src/io/text.js';
import { brief, element, showSliders, surface } from './dom.js';
import { setUpSolver } from './solver.js';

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
/** The table is read on the page's own thread, which must stay responsive. */
const MAX_BYTES = 2e6;
const TOO_LARGE = 'The table is over 2 MB; use the dualprox command line for it.';
const SIZE = 240;
const MOST_LABELS = 20;

/** White at 0, red at −range and blue at +range; grey where missing. */
function colourOf(value, range) {
  if (Number.isNaN(value)) return [150, 150, 150, 255];
  const share = Math.min(1, Math.abs(value) / range);
  return [...(value < 0 ? [196, 60, 40] : [0, 102, 161]).map((end) => 250 + share * (end - 250)), 255];
}

function drawHeatMap(canvas, n, data, range, names) {
  const context = surface(canvas, SIZE, SIZE);
  const margin = names && n <= MOST_LABELS ? 44 : 0;
  const cell = (SIZE - margin) / n;
  const image = new ImageData(n, n);
  for (const [k, value] of data.entries()) image.data.set(colourOf(value, range), 4 * k);
  const pixels = Object.assign(element('canvas'), { width: n, height: n });
  pixels.getContext('2d').putImageData(image, 0, 0);
  Object.assign(context, {
    imageSmoothingEnabled: false,
    font: '10px system-ui, sans-serif',
    textAlign: 'right',
    textBaseline: 'middle',
    fillStyle: '#566270',
  });
  context.drawImage(pixels, margin, 0, SIZE - margin, SIZE - margin);
  for (const [k, name] of (margin ? names : []).entries()) {
    const short = name.length > 9 ? `${name.slice(0, 8)}…` : name;
    context.fillText(short, margin - 4, (k + 0.5) * cell, margin - 4);
    context.save();
    context.rotate(-Math.PI / 2);
    context.fillText(short, margin - 4 - SIZE, margin + (k + 0.5) * cell, margin - 4);
    context.restore();
  }
}

function showRepair(panel, { matrix, notes }, result) {
  const n = matrix.rows;
  const names = namesOf(matrix);
  const change = result.x.data.map((value, k) => value - matrix.data[k]);
  const sizes = change.map((value) => Math.abs(value) || 0);
  const largest = sizes.reduce((most, size) => Math.max(most, size));
  const canvases = panel.querySelectorAll('.figures canvas');
  for (const [k, data] of [matrix.data, result.x.data, change].entries())
    drawHeatMap(canvases[k], n, data, k < 2 ? 1 : largest || 1, names);
  const at = sizes.indexOf(largest);
  const [first, second] = [Math.floor(at / n), at % n].map((k) => names?.[k] ?? `number ${k + 1}`);
  const moved =
    largest > 0
      ? `The largest change is between ${first} and ${second}, from ${brief(matrix.data[at], 3)} to ${brief(result.x.data[at], 3)}; it sets the scale of the third map.`
      : 'Nothing needed to change.';
  panel.querySelector('.caption').textContent = [
    'Blue is positive and red negative.',
    moved,
    ...notes.map((note) => `Note: ${note}.`),
  ].join(' ');
}

function save(matrix) {
  const href = URL.createObjectURL(
    new Blob(['\ufeff', ...Array.from(csvChunks(matrix), (chunk) => chunk.slice())], { type: 'text/csv' }),
  );
  Object.assign(element('a'), { href, download: 'repaired.csv' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

export function setUpCorrelation(panel) {
  const form = panel.querySelector('form');
  const { table, file, rank, download } = form.elements;
  table.value = EXAMPLE;

  const schedule = setUpSolver(panel, () => {
    download.disabled = true;
    table.setAttribute('aria-invalid', true);
    if (table.value.length > MAX_BYTES) throw new Error(TOO_LARGE);
    const request = { name: 'Table', diagonal: 1, remarks: new Remarks() };
    const source = asCorrelations(readTable(new TextEncoder().encode(table.value), request), request);
    table.removeAttribute('aria-invalid');
    const { matrix } = source;
    const unlimited = rank.value === rank.max;
    rank.max = matrix.rows;
    if (unlimited) rank.value = rank.max;
    showSliders(form);
    const limit = rank.value === rank.max ? undefined : rank.valueAsNumber;
    return {
      solve: (options) => nearestCorrelation(matrix, { rank: limit, ...options }),
      show(result) {
        showRepair(panel, { matrix, notes: [...request.remarks.warnings, ...request.remarks.notes] }, result);
        download.disabled = false;
        download.onclick = () => save(labelled(result.x, matrix.rowLabels, matrix.colLabels));
      },
    };
  });

  async function open(chosen) {
    try {
      if (chosen.size > MAX_BYTES) throw new Error(TOO_LARGE);
      table.value = wholeText(new Uint8Array(await chosen.arrayBuffer()), {
        name: chosen.name,
        remarks: new Remarks(),
      });
      schedule();
    } catch (error) {
      panel.querySelector('.error').textContent = error.message;
    }
  }

  for (const input of [table, rank]) input.addEventListener('input', schedule);
  file.addEventListener('change', () => file.files[0] && open(file.files[0]));
  panel.addEventListener('dragover', (event) => event.preventDefault());
  panel.addEventListener('drop', (event) => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    open(event.dataTransfer.files[0]);
  });
}
