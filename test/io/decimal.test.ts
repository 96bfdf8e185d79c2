// The WASM conversions of numbers against the engine's own.
import { expect, test } from 'vitest';
import { Matrix } from '../../src/index.js';
import { formatMatrix, parsePlain } from '../../src/io/decimal.js';
import { random, range } from '../support/naive.js';

const rng = random(1);
const anyBits = () => new Float64Array(Uint32Array.from([0, 1], () => 2 ** 32 * rng.uniform()).buffer)[0];
const KINDS = {
  'any bits': () => range(200000).map(anyBits).filter(Number.isFinite),
  'everyday numbers': () =>
    range(100000).map((k) => Number((rng.normal() * 10 ** ((k % 31) - 9)).toPrecision(1 + (k % 17)))),
  'powers and their neighbours': () =>
    range(2098).flatMap((k) =>
      [2 ** (k - 1074), Number(`1e${(k % 632) - 323}`)].flatMap((x) =>
        [0, 1, 2, -0.5, -1].map((step) => x * (1 + step * Number.EPSILON)),
      ),
    ),
  'whole numbers and ends of the range': () => [
    ...range(20000),
    -0,
    1e21,
    1e21 - 2 ** 17,
    123e18,
    2 ** 53,
    Number.MAX_VALUE,
    Number.MIN_VALUE,
    1e-6,
    9.9e-7,
  ],
};

const textOf = (matrix) =>
  Buffer.concat(
    Array.from(
      formatMatrix(
        matrix,
        (i) => `é${i}:`,
        '\n',
        (row) => `!${row}`,
      ),
      (chunk) => Buffer.from(chunk),
    ),
  ).toString();

test.each(Object.keys(KINDS))('%s are written as String writes them', (kind) => {
  const values = KINDS[kind]();
  const written = textOf(new Matrix(1, values.length, Float64Array.from(values)))
    .slice(3, -1)
    .split(',');
  expect(values.filter((value, k) => written[k] !== String(value))).toEqual([]);
});

test('rows keep their order across batches, and one that is not finite is handed back', () => {
  const rows = range(300).map((i) => range(500).map((j) => (i === 200 && j === 7 ? Number.NaN : i / (j + 1))));
  expect(textOf(new Matrix(300, 500, Float64Array.from(rows.flat())))).toBe(
    rows.map((row, i) => `é${i}:${i === 200 ? '!' : ''}${row}\n`).join(''),
  );
});

const PADDING = '0,'.repeat(1000);
const parseOne = (cell) => parsePlain(PADDING + cell, ',', '.')?.at(-1);

test.each(Object.keys(KINDS))('%s are read as Number reads them, or declined', (kind) => {
  const cells = KINDS[kind]()
    .slice(0, 20000)
    .map((value, k) => [String(value), value.toExponential(18), value.toExponential(k % 19).toUpperCase()][k % 3]);
  const read = cells.map(parseOne);
  expect(cells.filter((cell, k) => read[k] !== undefined && !Object.is(read[k], Number(cell)))).toEqual([]);
  expect(read.filter((value) => value === undefined).length).toBeLessThan(0.05 * cells.length);
});

test('ties, long numbers and anything but a plain number are declined', () => {
  const odd = [
    '9007199254740993',
    '18446744073709551616',
    '1e400',
    '1e-320',
    '',
    '-',
    '1.',
    '.5',
    '1e',
    '1 2',
    '0x1',
    '1%',
    'NaN',
    '1,',
    '1\0',
    '1.2.3',
    '１',
  ];
  expect(odd.filter((cell) => parseOne(cell) !== undefined)).toEqual([]);
  expect([...parsePlain(`${'1,5 ; '.repeat(400)}-2e1`, ';', ',')].slice(-2)).toEqual([1.5, -20]);
  expect(parsePlain(`${PADDING}1.5`, ',', undefined)).toBeUndefined();
});
