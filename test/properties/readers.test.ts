// A labelled matrix reads the same as a matrix and as a table of observations, whatever stands around it.
import { expect, test } from 'vitest';
import { InputError } from '../../src/index.js';
import { random, range, table } from '../support/naive.js';
import { contentOf, observe, read } from '../support/reading.js';
import { spell as spellAny } from '../support/spellings.js';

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
    const numbered = textOf(',1990,1991', '0123');
    expect(contentOf((await observe(numbered, 'matrix')).table.select())[0]).toEqual(values);
    expect(contentOf(await read(numbered, { isRectangular: true }))[0]).toEqual(values);
  },
);

test('a first row that only lacks its first value draws no warning', async () => {
  const text = 'a,b,c\n,2.5,3.5\n1.5,2.25,4.5\n7.5,0.5,3.25\n3.25,4.5,1.5';
  for (const { warnings } of [await observe(text, 'matrix'), await read(text, { isRectangular: true })])
    expect(warnings).toEqual([]);
});

test('a damaged table is read or refused, and never crashes the reader', async () => {
  const PIECES = ['', '"', '\n', '\n\n', ',', ';', ' ', '\t', '#', 'x', '-', '1', '(', 'NA'];
  const HINTS = [{}, { diagonal: 0 }, { labels: 'both' }, { labels: 'rows' }, { pairs: true }];
  const crashes = [];
  for (const seed of range(700)) {
    const rng = random(seed + 1);
    const below = (count) => Math.floor(count * rng.uniform());
    let text = spellAny(seed, { values: table(1 + below(4), 1 + below(4), () => below(300) / 4) }, 0.4) ?? '';
    for (const _ of range(1 + below(4))) {
      const at = below(text.length);
      text = text.slice(0, at) + PIECES[below(PIECES.length)] + text.slice(at + below(12));
    }
    const readings = [
      ...HINTS.map((hints) => read(text, hints)),
      observe(text, 'series').then(({ table }) => table.series()),
      observe(text, 'history').then(({ table }) => table.selectInTime(table.measures, true)),
    ];
    for (const { reason } of await Promise.allSettled(readings))
      if (reason && !(reason instanceof InputError)) crashes.push([text, reason.stack.slice(0, 300)]);
  }
  expect(crashes).toEqual([]);
});

test.each([2, 3, 4])(
  'a word in place of any entry of a symmetric matrix of %i is never passed over in silence',
  async (n) => {
    const names = [...'ABCD'.slice(0, n)];
    const silent = [];
    for (const [header, hasLabels] of [
      [undefined, false],
      [names, false],
      [undefined, true],
      [['', ...names], true],
    ]) {
      for (const [i, j] of range(n).flatMap((i) => range(i + 1).map((j) => [i, j]))) {
        // A name before a header of numbers is how pandas writes a named index.
        if (!header && !hasLabels && i === 0 && n > 2) continue;
        const cells = table(n, n, (a, b) =>
          Math.max(a, b) === i && Math.min(a, b) === j ? 'oops' : a === b ? 1 : a + b + 2,
        );
        const text = [header, ...cells.map((row, a) => (hasLabels ? [names[a], ...row] : row))]
          .filter(Boolean)
          .join('\n');
        if ((await read(text).catch(() => undefined))?.warnings.length === 0) silent.push(text);
      }
    }
    expect(silent).toEqual([]);
  },
);
