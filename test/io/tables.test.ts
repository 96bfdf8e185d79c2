// Tables as people save them.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError, Matrix } from '../../src/index.js';
import { csvChunks } from '../../src/io/csv.js';
import { labelled } from '../../src/io/source.js';
import { range, table } from '../support/naive.js';
import { read, readSquare } from '../support/reading.js';

const C = [
  [1, 0.9, -0.35, 0.2],
  [0.9, 1, 0.85, 0.125],
  [-0.35, 0.85, 1, 0.6],
  [0.2, 0.125, 0.6, 1],
];
const D = [
  [0, 1200, 2350, 900],
  [1200, 0, 1500, 1750],
  [2350, 1500, 0, 3100],
  [900, 1750, 3100, 0],
];
const NAMES = ['Gold', 'Oil', 'Bond€', 'Café'];

const join = (rows, separator = ',', ending = '\n') => rows.map((row) => row.join(separator) + ending).join('');
const withLabels = (rows, names, corner = ['']) => [[...corner, ...names], ...rows.map((row, i) => [names[i], ...row])];
const each = (rows, change) =>
  rows.map((row, i) => row.map((cell, j) => (typeof cell === 'number' ? change(cell, i, j) : cell)));
const comma = (cell) => String(cell).replace('.', ',');
const utf16 = (text) => Buffer.from(text, 'utf16le');

const FORMS = {
  plain: (rows) => join(rows),
  'a byte-order mark': (rows) => `\ufeff${join(rows)}`,
  'UTF-16': (rows) => utf16(`\ufeff${join(rows, '\t', '\r\n')}`),
  'UTF-16, big-endian': (rows) => utf16(`\ufeff${join(rows)}`).swap16(),
  'UTF-16 without a mark': (rows) => utf16(join(rows)),
  'Windows-1252': (rows) => Buffer.from(join(rows).replaceAll('€', '\x80'), 'latin1'),
  CRLF: (rows) => join(rows, ',', '\r\n'),
  'CR alone': (rows) => join(rows, ',', '\r'),
  'no last line ending': (rows) => join(rows).trimEnd(),
  'semicolons with decimal commas': (rows) => join(each(rows, comma), ';'),
  'a declared separator': (rows) => `sep=;\n${join(rows, ';')}`,
  'tabs with decimal commas': (rows) => join(each(rows, comma), '\t'),
  'aligned columns': (rows) =>
    join(
      rows.map((row) => row.map((cell) => String(cell).padStart(8))),
      ' ',
    ),
  'spaces after commas': (rows) => join(rows, ', '),
  'everything quoted': (rows) => join(rows.map((row) => row.map((cell) => `"${cell}"`))),
  'quoted decimal commas': (rows) => join(each(rows, (cell) => `"${comma(cell)}"`)),
  percentages: (rows) => join(each(rows, (cell) => `${Number((100 * cell).toFixed(1))}%`)),
  exponents: (rows) => join(each(rows, (cell) => cell.toExponential(18))),
  'negative numbers in brackets': (rows) => join(each(rows, (cell) => (cell < 0 ? `(${-cell})` : cell))),
  Markdown: (rows) =>
    rows
      .map((row) => `| ${row.join(' | ')} |\n`)
      .toSpliced(1, 0, `|${':---:|'.repeat(rows[0].length)}\n`)
      .join(''),
  gzip: (rows) => gzipSync(join(rows)),
  'a Unicode minus': (rows) => join(rows).replaceAll('-', '−'),
  'blank rows': (rows) => `\n${join(rows, ',', '\n\n,,,\n')}`,
  'a trailing comma': (rows) => join(rows, ',', ',\n'),
  'an empty first column': (rows) => join(rows.map((row) => ['', ...row])),
  'a title': (rows) => `Stress test, December 2024\n\n${join(rows)}`,
  'a title padded by a spreadsheet': (rows) => `Correlations,,,,\n${join(rows)}`,
  comments: (rows) => `# 4 assets, 2024\n% daily\n${join(rows)}# end\n`,
  'a note underneath': (rows) => `${join(rows)}\nSource: our own\n`,
};

describe.each([
  ['unlabelled', C, undefined],
  ['labelled', withLabels(C, NAMES), NAMES],
])('%s', (_, rows, names) => {
  test.each(Object.keys(FORMS))('%s', async (form) => {
    const content = FORMS[form](rows);
    for (const { matrix } of [await read(content), await readSquare(content)]) {
      expect([matrix.toArray(), matrix.rowLabels, matrix.colLabels]).toEqual([C, names, names]);
    }
  });
});

test.each(Object.keys(FORMS))('a table long enough for the fast path: %s', async (form) => {
  const long = table(260, 3, (i, j) => ((i * 7 + j) % 23) / 8 - 1);
  const rows = [['', 'a', 'b', 'c'], ...long.map((row, i) => [`r${i}`, ...row])];
  expect((await read(FORMS[form](rows))).matrix.toArray()).toEqual(long);
});

const quoted = (names) => names.map((name) => `"${name}"`);
const counting = (from) => range(4).map((k) => String(from + k));
test.each([
  ['pandas, default labels', join(withLabels(C, counting(0))), counting(0)],
  ['pandas, ticker numbers', join(withLabels(C, ['7203', '6758', '9984', '1301'])), ['7203', '6758', '9984', '1301']],
  ['pandas, maturities', join(withLabels(C, ['0.25', '0.5', '1.0', '10.0'])), ['0.25', '0.5', '1.0', '10.0']],
  ['pandas, a named index', join(withLabels(C, NAMES, ['asset'])), NAMES],
  ['pandas, a named index of years', join(withLabels(C, counting(2020), ['year'])), counting(2020)],
  ['pandas, no index', join([counting(0), ...C]), counting(0)],
  ['pandas, no header', join(withLabels(C, counting(0)).slice(1)), counting(0)],
  ...['\t', ',', ';', ', '].map((separator) => {
    const names = range(4).map((k) => `Asset ${k + 1}`);
    return [`names that end in a number, between "${separator}"`, join(withLabels(C, names), separator), names];
  }),
  ['names, no index', join([NAMES, ...C]), NAMES],
  ['names, no header', join(withLabels(C, NAMES).slice(1)), NAMES],
  ['R write.csv', join(withLabels(C, quoted(counting(1)), ['""'])), counting(1)],
  ['R write.table', join(withLabels(C, quoted(['a b', 'c', 'd', 'e']), []), ' '), ['a b', 'c', 'd', 'e']],
  ['R write.table, numbered', join(withLabels(C, quoted(counting(1)), []), ' '), counting(1)],
  [
    'R write.table, V1 over 1',
    join([quoted(['V1', 'V2', 'V3', 'V4']), ...withLabels(C, quoted(counting(1))).slice(1)], ' '),
    counting(1),
  ],
  ['labels that look like other things', join(withLabels(C, ['#1', 'NA', '=x', '3M'])), ['#1', 'NA', '=x', '3M']],
])('labels: %s', async (_, text, names) => {
  const { matrix } = await readSquare(text);
  expect([matrix.toArray(), matrix.rowLabels ?? matrix.colLabels]).toEqual([C, names]);
});

describe.each([
  ['correlations', C, 1],
  ['distances', D, 0],
])('one triangle of %s', (_, M, diagonal) => {
  const keep = (test, blank) => each(M, (cell, i, j) => (test(i, j) ? cell : blank));
  const ragged = (test) => M.map((row, i) => row.filter((_, j) => test(i, j)));
  const sides = {
    lower: (i, j) => j <= i,
    upper: (i, j) => j >= i,
    'strictly lower': (i, j) => j < i,
    'strictly upper': (i, j) => j > i,
  };

  test.each(Object.keys(sides))('%s', async (side) => {
    const forms = [keep(sides[side], ''), keep(sides[side], 'NA'), keep(sides[side], 0)];
    const texts = [
      ...forms.map((rows) => join(rows)),
      ...forms.map((rows) => join(withLabels(rows, NAMES))),
      join(ragged(sides[side]), ' '),
    ];
    if (side.endsWith('lower')) texts.push(join(withLabels(ragged(sides[side]), NAMES)));
    const offDiagonal = (rows) => each(rows, (cell, i, j) => (i === j ? 0 : cell));
    for (const text of texts)
      expect(offDiagonal((await readSquare(text, diagonal)).matrix.toArray()), text).toEqual(offDiagonal(M));
  });

  test('as R prints a dist object', async () => {
    const { matrix } = await readSquare(
      join([NAMES.slice(0, 3), ...withLabels(ragged(sides['strictly lower']), NAMES).slice(2)], ' '),
      diagonal,
    );
    expect([matrix.toArray(), matrix.rowLabels]).toEqual([M, NAMES]);
  });
});

test('missing values are counted by pairs, and an empty diagonal is not missing', async () => {
  const { matrix, missing, notes } = await readSquare(',1200,NA,900\n1200,,1500,\n,1500,,3100\n900,1750,3100,\n', 0);
  expect(matrix.toArray()).toEqual(each(D, (cell) => (cell === 2350 ? Number.NaN : cell)));
  expect([missing, notes]).toEqual([
    1,
    ['1 missing cell was taken from across the diagonal', '2 cells (1 pair) are missing values'],
  ]);
});

test.each([
  ['"1,234";"0,5"\n2;3', [1.234, 0.5, 2, 3]],
  ['"1,234",0.5\n2,3', [1234, 0.5, 2, 3]],
  ['1.234;0,5\n1 234,5;3', [1234, 0.5, 1234.5, 3]],
  ['1.234,2\n1D2,-.5', [1.234, 2, 100, -0.5]],
])('the decimal mark is one decision for the table: %j', async (text, values) => {
  expect([...(await read(text)).matrix.data]).toEqual(values);
});

test('the options settle what is in doubt', async () => {
  expect([...(await read('0,"1,234"\n"1,234",0', { decimal: '.' })).matrix.data]).toEqual([0, 1234, 1234, 0]);
  expect((await readSquare(',1,2\n1,,3\n2,3,', 0, { labels: 'none' })).matrix.rows).toBe(3);
  expect((await readSquare('0,1,2\n1,0,3\n2,3,0', 0, { labels: 'both' })).matrix.toArray()).toEqual([
    [0, 3],
    [3, 0],
  ]);
});

test.each([
  ['1,0.5\n0.5,oops', 't.csv, line 2, column 2: "oops" is not a number'],
  ['1,x,0.2\n0.5,1,0.3\n0.2,0.3,1', 'line 1, column 2: "x" is not a number'],
  ['1,0.5,0.2\nO.5,1,0.3\n0.2,x,1', 'line 2, column 1'],
  [',a,b\na,1,0.5*\nb,0.5*,1*', 'line 2, column 3'],
  [',a,b,c\na,1,x,y\nb,0.5,1,0.3\nc,0.2,z,1', 'line 2, column 3'],
  [',a,b,c\na,#DIV/0!,#DIV/0!,#DIV/0!\nb,#DIV/0!,1,0.3\nc,#DIV/0!,0.3,1', 'line 2, column 2'],
  ['#DIV/0!,0.5,0.2\n0.5,1,0.3\n0.2,0.3,1', 'line 1, column 1'],
  ['O,5,2\n5,0,3\n2,3,0', 'line 1, column 1'],
  [',5,x,4\n5,,3,1\n2,3,,6\n4,1,6,', 'line 1, column 3'],
  ['1,0.5,0.2\nO.5,1,0.3\n0.2,0.3,1', 'line 2, column 1'],
  ['1,0x10\n2,3', '"0x10" is not a number'],
  ['1,0.5\n0.5,1,0.3\n0.2,0.3,1', 'line 1, column 3: this row has 2 values, but the other rows have 3'],
  ['1,0.5,0.2\n0.5,1,0.3\n0.2,0.', 'line 3, column 3: this row has 2 values'],
  ['1;0,5\n0.5;1', 'decimal mark'],
  ['0,"1,234"\n"1,234",0', 'line 1, column 2: "1,234" may hold a decimal mark or a thousands separator'],
  [',1,2\n1,,3\n2,3,', 'cannot tell whether the first row and column are labels'],
  [',a,b\nb,1,0\nc,0,1', 'neither the same nor a reordering'],
  ['1,2,0.5\n1,3,0.2\n2,3,0.4', '--pairs'],
  ['a,b,0.5\na,c,0.2\nb,c,0.4', '--pairs'],
  ['1,2,3\n4,5,7', 'must be square'],
  ['1,"2\n3,4', 'line 1: a quote is never closed'],
  ['1,Inf\n1,1', 'line 1, column 2: Infinity'],
  ['\n\n', 'no numbers'],
])('is refused with a place and a cause: %j', async (text, message) => {
  await expect(readSquare(text)).rejects.toThrow(InputError);
  await expect(readSquare(text)).rejects.toThrow(message);
});

test('labels survive writing and reading, and none is left as a formula', async () => {
  const label = fc
    .tuple(fc.constantFrom('', '=', '+', '-', '@', "'=", '"'), fc.stringMatching(/^[g-m][a-z,;"' é<&]{0,6}[x-z]$/))
    .map((parts) => parts.join(''));
  const property = fc.asyncProperty(fc.uniqueArray(label, { minLength: 4, maxLength: 4 }), async (names) => {
    const text = [...csvChunks(labelled(new Matrix(4, 4, Float64Array.from(C.flat())), names, names))].join('');
    expect(text).not.toMatch(/(^|\n|^,)"?[=+@]/);
    const { matrix } = await read(text);
    expect([matrix.toArray(), matrix.rowLabels, matrix.colLabels]).toEqual([C, names, names]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  [',1,2,3,4\n2,.5\n3,.3,.2\n4,.1,.2,.3', ['1', '2', '3', '4']],
  [',1,2,3\nA,,,\nB,.5,,\nC,.3,.2,\nD,.1,.2,.3', ['A', 'B', 'C', 'D']],
  ['Variable,1,2,3\nA,,,\nB,.5,,\nC,.3,.2,\nD,.1,.2,.3', ['A', 'B', 'C', 'D']],
  ['Variable,1,2,3\nB,.5,,\nC,.3,.2,\nD,.1,.2,.3', ['1', 'B', 'C', 'D']],
  [',B,A,C,D\na,.5,1,.3,.1\nb,1,.5,.2,.2\nc,.2,.3,1,.3\nd,.2,.1,.3,1', ['a', 'b', 'c', 'd']],
  [',1990,1991,1992,1993\n1990,,,,\n1991,.5,,,\n1992,.3,.2,,\n1993,.1,.2,.3,', ['1990', '1991', '1992', '1993']],
  ['A,B,C,D\n,,,\n.5,,,\n.3,.2,,\n.1,.2,.3,', ['A', 'B', 'C', 'D']],
  [',B,é,C,D\ne\u0301,.5,1,.3,.1\nB,1,.5,.2,.2\nC,.2,.3,1,.3\nD,.2,.1,.3,1', ['e\u0301', 'B', 'C', 'D']],
  ['Ticker,65,25,29,54\n65,1,.5,.3,.1\n25,.5,1,.2,.2\n29,.3,.2,1,.3\n54,.1,.2,.3,1', ['65', '25', '29', '54']],
])('%j keeps all four variables in place', async (text, names) => {
  const { matrix } = await readSquare(text);
  expect([String(matrix.data), matrix.rowLabels]).toEqual([
    '1,0.5,0.3,0.1,0.5,1,0.2,0.2,0.3,0.2,1,0.3,0.1,0.2,0.3,1',
    names,
  ]);
});

test.each([
  ['a,b\n1,.5,.3\n.5,1,.2\n.3,.2,1', 'line 1: this has one name too few'],
  [',A,B,C\nA,1,,\nB,1,,\nC,.3,.2,1', 'line 3, column 3: this row does not reach the diagonal'],
])('%j draws a warning', async (text, warning) => {
  expect((await readSquare(text)).warnings.join()).toContain(warning);
});

test('a numbered title in a margin does not make spaces the separator', async () => {
  const { matrix } = await readSquare(',Table 3\n,day,a,b\n,a,1,.5\n,b,.5,1');
  expect([...matrix.data]).toEqual([1, 0.5, 0.5, 1]);
});

test.each([', ', ',  ', ' , '])('numbered labels do not make spaces the separator beside %j', async (separator) => {
  const towns = range(4).map((i) => `town ${i + 1}`);
  const { matrix } = await readSquare(join(withLabels(D, towns), separator), 0);
  expect([matrix.toArray(), matrix.rowLabels]).toEqual([D, towns]);
});
