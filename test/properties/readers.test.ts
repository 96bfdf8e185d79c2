// A labelled matrix reads the same as a matrix and as a table of observations, whatever stands around it.
import { expect, test } from 'vitest';
import { random, range, table } from '../support/naive.js';
import { contentOf, observe, read } from '../support/reading.js';

const LABELS = [
  (k) => `${'pqrstuvw'[k]}x`,
  (k) => `Asset ${k + 1}`,
  (k) => `2001-0${k + 1}-01`,
  (k) => `(${k + 1})`,
  (k) => `${k}`,
  (k) => `${1990 + k}`,
];
const TITLES = [[], [['Table 3']], [['n', '25'], []], [['Source', 'a bank'], []], [['# made today']]];
const NOTES = [[], [[], ['Source: our own']], [['N = 25']], [[], ['Source', 'a bank']]];

function spell(seed) {
  const rng = random(seed);
  const pick = (list) => list[Math.floor(list.length * rng.uniform())];
  const [rows, cols] = [pick([4, 5, 8]), pick([4, 5, 7])];
  const entry = (i, j) => (i > 1 && j > 0 && rng.uniform() < 0.1 ? Number.NaN : Math.round(1e4 * rng.uniform()) / 100);
  const values = table(rows, cols, entry);
  const [rowLabels, colLabels] = [range(rows).map(pick(LABELS)), range(cols).map(pick(LABELS))];
  const blank = pick(['', 'NA', '-']);
  const body = values.map((row, i) => [rowLabels[i], ...row.map((value) => (Number.isNaN(value) ? blank : value))]);
  const [margin, separator] = [pick([[], [], ['']]), pick([',', ';', '\t'])];
  const lines = [...pick(TITLES), ['', ...colLabels], ...body, ...pick(NOTES)];
  const text = lines.map((cells) => (cells[0]?.[0] === '#' ? cells : [...margin, ...cells]).join(separator)).join('\n');
  return { text, expected: [values, rowLabels, colLabels] };
}

test('both readings find the numbers and the labels', async () => {
  for (const { text, expected } of range(600).map(spell)) {
    expect(contentOf(await read(text, { isRectangular: true })), text).toEqual(expected);
    expect(contentOf((await observe(text, 'matrix')).table.select()), text).toEqual(expected);
  }
});
