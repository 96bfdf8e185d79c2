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

test.each(['Source,a bank,March', 'Year,2020,final'])(
  'years under the wide title %s are never data in silence',
  async (title) => {
    const values = [
      [1.5, 2.25],
      [7.5, 0.5],
      [3.25, 4.5],
      [6.5, 1.75],
    ];
    const textOf = (header, labels) => [title, header, ...values.map((row, i) => [labels[i], ...row])].join('\n');
    const named = await observe(textOf(',1990,1991', 'pqrs'), 'matrix');
    expect(contentOf(named.table.select())).toEqual([values, [...'pqrs'], ['1990', '1991']]);
    expect(named.warnings).toEqual([expect.stringMatching(/line 2: this was read as the header/)]);

    const numbered = textOf(',1990,1991', '0123');
    for (const { warnings } of [await observe(numbered, 'matrix'), await read(numbered, { isRectangular: true })])
      expect(warnings).toContainEqual(expect.stringMatching(/line 2: this was read as data/));
  },
);

test('a first row that only lacks its first value draws no warning', async () => {
  const text = 'a,b,c\n,2.5,3.5\n1.5,2.25,4.5\n7.5,0.5,3.25\n3.25,4.5,1.5';
  for (const { warnings } of [await observe(text, 'matrix'), await read(text, { isRectangular: true })])
    expect(warnings).toEqual([]);
});
