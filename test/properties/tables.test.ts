// A random typed table, in any spelling, is read back the same or with a warning.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { random, range, table as tabulate } from '../support/naive.js';
import { observe } from '../support/reading.js';

const two = (number) => String(number).padStart(2, '0');
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const monthly = (name, write) => ({
  name,
  isDate: true,
  at: (i) => write(2019 + Math.floor((i + 7) / 12), ((i + 7) % 12) + 1),
});

const KEYS = [
  undefined,
  monthly('month', (year, month) => `${year}-${two(month)}`),
  monthly('Month', (year, month) => `${year}${two(month)}`),
  monthly('when', (year, month) => `01/${two(month)}/${year}`),
  monthly('when', (year, month) => `${month}/1/${year}`),
  monthly('', (year, month) => `${MONTHS[month - 1]} ${year}`),
  { name: 'Year', isDate: true, at: (i) => String(1990 + i) },
  { name: 'customer_id', at: (i) => String(1000 + ((37 * i) % 101)) },
  { name: '', at: String },
  { name: 'site', at: (i) => `Site ${i}, north` },
];
const HEADERS = [(j) => `v${j}`, (j) => `Rate ${j} (in %)`, (j) => String(2001 + j), (j) => (j === 1 ? '10' : `${j}Y`)];
const STYLES = [
  (text) => text,
  (text) => text.replace(/\B(?=(\d{3})+\.)/g, ','),
  (text) => text.replace(/^-?/, '$&$$'),
  (text) => text.replace(/^-(.*)/, '($1)'),
  (text) => Number(text).toExponential(),
];

const spellings = fc.record({
  seed: fc.nat(),
  rows: fc.integer({ min: 8, max: 30 }),
  cols: fc.integer({ min: 1, max: 5 }),
  key: fc.constantFrom(...KEYS),
  header: fc.option(fc.constantFrom(...HEADERS), { nil: undefined }),
  style: fc.constantFrom(...STYLES),
  separator: fc.constantFrom(',', ';', '\t', '|'),
  missing: fc.constantFrom('', 'NA', '..', '?', '#N/A', 'NaN'),
  above: fc.constantFrom('', 'A survey of prices\n\n', '# note 1\n'.repeat(45), 'Station: 42\nUnits: mm\n\n'),
  below: fc.constantFrom('', '\n', '\nSource: made up\n'),
  ending: fc.constantFrom('\n', '\r\n'),
  hasCommas: fc.boolean(),
  hasCategory: fc.boolean(),
  isReversed: fc.boolean(),
  quotesAll: fc.boolean(),
});

function write(
  values,
  { key, header, style, separator, missing, above, below, ending, hasCommas, hasCategory, isReversed, quotesAll },
) {
  const swap = (text) => (hasCommas ? text.replace(/[.,]/g, (mark) => (mark === '.' ? ',' : '.')) : text);
  const number = (value) => (Number.isNaN(value) ? missing : swap(style(value.toFixed(2))));
  const quoted = (cell) => (quotesAll || cell.includes(separator) ? `"${cell}"` : cell);
  const line = (label, cells, category) =>
    [...(key ? [label] : []), ...cells, ...(hasCategory ? [category] : [])].map(quoted).join(separator);
  const body = values.map((row, i) => line(key?.at(i), row.map(number), ['red', 'blue', missing][i % 3]));
  if (isReversed && key?.isDate) body.reverse();
  const top = header ? [line(key?.name, range(values[0].length).map(header), 'colour')] : [];
  return `${above}${[...top, ...body].join('\n')}\n${below}`.replaceAll('\n', ending);
}

test('a table is read as it was written, and doubts are rare', async () => {
  let [tried, doubted] = [0, 0];
  const property = fc.asyncProperty(spellings, async (spelling) => {
    const { seed, rows, cols, key, header, hasCategory, missing } = spelling;
    const rng = random(seed);
    const sizes = range(cols).map(() => 10 ** Math.floor(5 * rng.uniform()));
    const isLone = cols === 1 && !key && !hasCategory;
    const values = tabulate(rows, cols, (_, j) =>
      rng.uniform() < 0.08 && (missing || key) ? Number.NaN : Number((sizes[j] * rng.normal()).toFixed(2)) || 1,
    );
    // Nothing marks these as labels, and one number above others is a value.
    fc.pre(header ? !(isLone && header(0) === '2001') : !/^(customer_id)?$/.test(key?.name ?? 'x') || key.isDate);
    const text = write(values, spelling);
    const { table, warnings } = await observe(text, 'history');
    const { matrix } = table.selectInTime(table.measures, false);
    const isSame =
      String(matrix.toArray()) === String(values) &&
      String(matrix.colLabels) === String(header && range(cols).map(header));
    tried++;
    doubted += Number(!isSame);
    expect(isSame || warnings.some((warning) => !warning.includes('reversed')), text).toBe(true);
  });
  await fc.assert(property, { seed: 28, numRuns: 1500 });
  expect(doubted / tried).toBeLessThan(0.02);
});
