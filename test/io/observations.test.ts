// Tables of observations: what each column is taken for, where the rows begin and end, and their order in time.
import { describe, expect, test } from 'vitest';
import { choosePredictors, designOf, responseIn, rowsToPredict } from '../../src/io/design.js';
import { timesOf } from '../../src/io/table/dates.js';
import { range } from '../support/naive.js';
import { contentOf, observe } from '../support/reading.js';

const _ = Number.NaN;
const lines = (text) => text.replaceAll(' | ', '\n');
const warned = (pattern) => (pattern ? [expect.stringMatching(pattern)] : []);
const columns = (header, ...entries) => [header, ...range(8).map((i) => entries.map((entry) => entry(i)))].join('\n');
const noise = (i) => (Math.sin(i + 1) * 10).toFixed(2);

test.each([
  ['matrix', columns('userId,a', (i) => 101 + 7 * i, noise), 'identifier number'],
  ['matrix', columns('t,a', (i) => i + 1, noise), 'identifier number'],
  ['regression', columns('t,a', (i) => i + 1, noise), 'number number'],
  ['regression', columns('a,Id', noise, (i) => 9 - i), 'number identifier'],
  ['regression', columns('paid,a', (i) => 3 * i * i, noise), 'number number'],
  ['regression', columns('year,a', (i) => 1970 + (i % 3), noise), 'number number'],
  ['regression', columns('YearBuilt,a', (i) => 1970 + ((7 * i) % 8), noise), 'number number'],
  ['regression', columns('a,month', noise, (i) => 202001 + (i % 4)), 'number date'],
  [
    'history',
    columns(
      'Year,Month,a',
      () => 2020,
      (i) => i + 1,
      noise,
    ),
    'date identifier number',
  ],
  ['history', columns('when,a', (i) => 20200101 + i, noise), 'date number'],
  [
    'regression',
    columns(
      'sex,name,a,note',
      (i) => 'MF'[i % 2],
      (i) => `n${i}`,
      noise,
      (i) => `x${i % 7}`,
    ),
    'category identifier number text',
  ],
  ['regression', columns('a,fence', noise, (i) => ['NA', 'Wood', '?'][i % 3]), 'number category'],
])('the kinds for a %s in %j', async (need, text, kinds) => {
  expect((await observe(text, need)).table.columns.map(({ kind }) => kind).join(' ')).toBe(kinds);
});

test.each([
  ['series', '3 | 1 | 4 |  | 3 | 5', undefined, [3, 1, 4, _, 3, 5], /blank lines/],
  ['series', '3 | 1 | 4 | 2 |  | 3', undefined, [3, 1, 4, 2, _, 3], /blank lines/],
  ['matrix', '5,2 | 3,9 | 7,6 |  | 5,2', undefined, [5, 2, 3, 9, 7, 6, 5, 2]],
  ['matrix', '5,2 | 3,9 | 7,6 |  | 5,2 | 1,8', undefined, [5, 2, 3, 9, 7, 6, 5, 2, 1, 8]],
  ['matrix', '5,2 | 3,9 | 7,6 |  | 5,2 | 1,8', 'columns', [3, 9, 7, 6], /line 5: a second table/],
  [
    'matrix',
    '0,1,2 | 4,.5,6 | 7,.8,9 |  | 0,1,2 | 3,.2,1',
    undefined,
    [4, 0.5, 6, 7, 0.8, 9],
    /line 5: a second table/,
  ],
  ['matrix', '0,1,2 | 4,.5,6 | 7,.8,9 |  | 0,1,2', 'none', [0, 1, 2, 4, 0.5, 6, 7, 0.8, 9, 0, 1, 2]],
])(
  'a first line that comes again ends a %s only if it is the header: %j, labels %s',
  async (need, text, labels, values, warning) => {
    const { table, warnings } = await observe(lines(text), need, { labels });
    expect(table.select().matrix.toArray().flat()).toEqual(values);
    expect(warnings).toEqual(warned(warning));
  },
);

describe('a matrix of observations', () => {
  const DATA = [
    [1.5, 2.5],
    [3.5, 4.5],
  ];
  test.each([
    ['land,2019,2020 | A,1.5,2.5 | B,3.5,4.5', ['A', 'B'], ['2019', '2020']],
    ['date,0.5,10 | 2020-01-02,1.5,2.5 | 2020-01-03,3.5,4.5', ['2020-01-02', '2020-01-03'], ['0.5', '10'], /header/],
    [',0,1 | 0,1.5,2.5 | 1,3.5,4.5', ['0', '1'], ['0', '1']],
    ['a b | 1 1.5 2.5 | 2 3.5 4.5', ['1', '2'], ['a', 'b']],
    ['# a,b | 1.5,2.5 | 3.5,4.5', undefined, ['a', 'b']],
    [
      'Price,Close,Close | Ticker,A,B | Date,, | 2020-01-02,1.5,2.5 | 2020-01-03,3.5,4.5',
      ['2020-01-02', '2020-01-03'],
      ['A', 'B'],
    ],
    ['a,b | $1.50,"2.50 €" | £3.5,4.5 |  | Source: a survey, 2020', undefined, ['a', 'b']],
    ['a,b | 1.5,2.5 | 3.5,4.5 |  | Yearly | a,b | 7,8', undefined, ['a', 'b'], /line 5: a second table/],
    ['a,flag,b | 1.5,P,2.5 | 3.5,,4.5', undefined, ['a', 'b'], /left out: flag/],
    ['site,a,b | ,-,- | A,1.5,2.5 | B,3.5,4.5', ['A', 'B'], ['a', 'b']],
    ['a,b | A,1.5,2.5 | B,3.5,4.5', ['A', 'B'], ['a', 'b'], /one name too few/],
    ['a::b | 1.5::2.5 | 3.5::4.5', undefined, ['a', 'b']],
    ['x,y,a,b | u,p,1.5,2.5 | u,q,3.5,4.5', ['u / p', 'u / q'], ['a', 'b']],
    [',,a,b | u,1,1.5,2.5 | ,2,3.5,4.5', ['u / 1', 'u / 2'], ['a', 'b']],
    [',x,x | ,2020,2021 | A,1.5,2.5 | B,3.5,4.5', ['A', 'B'], ['x / 2020', 'x / 2021']],
    ['n,25 |  | ,a,b | A,1.5,2.5 | B,3.5,4.5', ['A', 'B'], ['a', 'b']],
    ['2024 | a,b | 1.5,2.5 | 3.5,4.5', undefined, ['a', 'b']],
    ['item,a,b | (1),1.5,2.5 | (2),3.5,4.5', ['(1)', '(2)'], ['a', 'b']],
    [',65,25 | 65,1.5,2.5 | 25,3.5,4.5', ['65', '25'], ['65', '25']],
    [',1000,4701 | 7,1.5,2.5 | 3,3.5,4.5', ['7', '3'], ['1000', '4701']],
    ['site,2019,2020 | ,-,- | A,1.5,2.5 | B,3.5,4.5', ['A', 'B'], ['2019', '2020']],
    ['"net | price","gross | price" | 1.5,2.5 | 3.5,4.5', undefined, ['net\nprice', 'gross\nprice']],
    ['t,a | ,mm | 1.5,2.5 | 3.5,4.5', undefined, ['t', 'a']],
    ['Source,a bank,March | ,a,b | 1990,1.5,2.5 | 1991,3.5,4.5', ['1990', '1991'], ['a bank', 'March'], /as labels/],
    ['a b | 1 1,5 2,5 | 2 3,5 4,5', ['1', '2'], ['a', 'b']],
    ['a b | A 1,5e+0 2,5e+0 | B 3,5e+0 4,5e+0', ['A', 'B'], ['a', 'b']],
    [',a,b | "A | net",1.5,2.5 | "B | net",3.5,4.5 |  | Source,a bank,', ['A\nnet', 'B\nnet'], ['a', 'b']],
    ['a,b, | A,1.5,2.5, | B,3.5,4.5,', ['A', 'B'], ['a', 'b'], /one name too few/],
    [',a,b | A,1.5,2.5 | B,3.5,4.5 | N = 2,,', ['A', 'B'], ['a', 'b']],
  ])('%j', async (text, rowLabels, colLabels, warning) => {
    const { table, warnings } = await observe(lines(text), 'matrix');
    expect(contentOf(table.select())).toEqual([DATA, rowLabels, colLabels]);
    expect(warnings).toEqual(warned(warning));
  });

  test('has its own marks for what is missing, and the usual ones', async () => {
    const { table, notes } = await observe(lines('id,a,b,c | 7,..,***,#N/A N/A | 8,-999.0,x,1 | 9,1,2,3'), 'matrix', {
      missing: ['-999', 'x'],
    });
    expect(table.select().matrix.toArray()).toEqual([
      [_, _, _],
      [_, _, 1],
      [1, 2, 3],
    ]);
    expect(notes).toEqual(['3 rows and 3 columns were read from t.csv; labels from id']);
  });

  test('has two columns of whole numbers under names with line breaks', async () => {
    const { table, warnings } = await observe('"a\nnet","b\nnet"\n1,2\n3,4\n5,6', 'matrix');
    expect([table.select().matrix.cols, warnings]).toEqual([2, []]);
  });

  test.each(['', '\nnet'])('doubts a first row that stands apart, above labels that end in %j', async (end) => {
    const { warnings } = await observe(`n,25\n\n,1000\n"A${end}",1.5\n"B${end}",2.5\n"C${end}",3.5`, 'matrix');
    expect(warnings).toEqual(warned(/line 1: this was read as data/));
  });

  test.each(['A', '2020-01-02'])(
    'is not cut at the thousands of its last column, after the label %s',
    async (label) => {
      const { table, warnings } = await observe(`${label} 21.8 2,353.99\n`.repeat(3), 'matrix');
      expect([table.select().matrix.toArray()[0], warnings]).toEqual([[21.8, 2353.99], []]);
    },
  );

  test('doubts a header above a line that numbers the columns and names the first', async () => {
    const { warnings } = await observe(lines('Source,a bank,March | id,(1),(2) | 7,1.5,2.5 | 3,3.5,4.5'), 'matrix');
    expect(warnings).toEqual(warned(/line 1: this was read as the header, and line 2/));
  });

  test('keeps a column of identifiers as data if it is told to', async () => {
    const { table } = await observe(lines('id,a | 7,1 | 8,2'), 'matrix', { labels: 'columns' });
    expect(table.select().matrix.toArray()).toEqual([
      [7, 1],
      [8, 2],
    ]);
  });

  test.each([
    ['a,b | 1,2 | 3,x4 | 5,6', 'line 3, column 2: "x4" is not a number'],
    ['1,2x,3 | 4,5,6 | 7,8,9', 'line 1, column 2: "2x" is not a number'],
    ['a,b,c | 1,2,3 | 4,5 | 6,7,8 | 9,1,2 | 3,4,5', 'line 3, column 3: this row has 2 values'],
    ['a,b | 1.5,2,3 | 4.5,5,6', 'the header has 2 names for 3 columns'],
    ['day,a | 2020-01-01,about 5 | 2020-01-02,6 | 2020-01-03,7', 'line 2, column 2: "about 5" is not a number'],
    ['a,b | x,y', 'no column of numbers'],
  ])('%j is refused', async (text, message) => {
    await expect(observe(lines(text), 'matrix').then(({ table }) => table.select())).rejects.toThrow(message);
  });
});

test.each([
  ['level\nNA\n1\n\n3\n# note\n4\n', [_, 1, _, 3, 4], /blank lines/],
  ['level\n\n1\n2\n""\n\n', [_, 1, 2, _], /blank lines/],
  ['1\n\n2\n\n3\n', [1, 2, 3]],
  ['""\n0\n""\n2\n', [_, 0, _, 2]],
  [',1,2,,', [_, 1, 2, _, _]],
  ['Table 3\n25,19\n27,37\n', [25.19, 27.37], /one number/],
  ['day,level\nMon,\nTue,1\nWed,\nThu,2\nFri,\n', [_, 1, _, 2, _]],
  ['day,level\n2020-01,\n2020-02,1\n2020-03,2\n2020-04,\n', [_, 1, 2, _]],
  ['day,level\nMon,1\nTue,2\n# revised\nWed,NA\n', [1, 2, _]],
  ['day,level\n\nMon,1\n\nTue,2\n\nWed,\n', [1, 2, _]],
  ['t\n25,06\n24,27\n', [25.06, 24.27]],
  ['25,16\n24,27\n', [25.16, 24.27], /one number/],
  ['t,a\n02.01.2020 13,353.5\n03.01.2020 13,354.5', [353.5, 354.5]],
  [lines('date price | 2001-01-01 2,353.99 | 2001-02-01 2,179.07'), [2353.99, 2179.07]],
  [lines('Prices |  | year price | 2001 23,5 | 2002 NA | 2003 20,7'), [23.5, _, 20.7], /one number/],
  [lines('2001-01-01 9,35 | 2001-01-01 10,36'), [35, 36]],
  [lines('Asset 1,353.99 | Asset 2,179.07'), [353.99, 179.07]],
  ['No.,"price\nnet"\n1,181.8\n2,295.67', [181.8, 295.67]],
  [',"price\nnet"\n,4\n,3', [4, 3]],
  ['"price\nnet"\n1,181.8\n2,295.67', [1181.8, 2295.67]],
  ['"price, net"\n25,06\n24,27', [25.06, 24.27]],
  ['1,352.80\n987.5\n', [1352.8, 987.5]],
  [
    lines('m,v | 2020-01,1 | 2020-02,2 | 2020-04,4 | 2020-05,5'),
    [1, 2, _, 4, 5],
    /1 absent date is a gap, the first 2020-03/,
  ],
  [lines('Year,v | 1999,1 | 2000,2 | 2003,5 | 2004,6'), [1, 2, _, _, 5, 6], /2 absent dates/],
  [lines('q,v | 2020Q4,3 | 2020Q3,2 | 2020Q2,1'), [1, 2, 3], /reversed/],
  [lines('d,v | 31/01/2020,1 | 29/02/2020,2 | 31/03/2020,3'), [1, 2, 3]],
  [lines('d,v | 2024-07-02,1 | 2024-07-03,2 | 2024-07-05,3 | 2024-07-08,4 | 2024-07-09,5'), [1, 2, 3, 4, 5]],
  [lines('d,v | 2024-07-05,1 | 2024-07-06,2 | 2024-07-08,4 | 2024-07-09,5'), [1, 2, _, 4, 5], /2024-07-07/],
  [lines('d,v | 2024-07-05 22:00,1 | 2024-07-05 23:00,2 | 2024-07-06 01:00,4'), [1, 2, _, 4], /first 2024-07-06/],
  [lines('d,v | 2024-07-01,1 | 2024-07-04,2 | 2024-07-11,3'), [1, 2, 3], /not evenly spaced/],
  [lines('d,v | 2024-07,1 | 2024-07,2 | 2024-08,3'), [1, 2, 3], /repeat/],
])('the series in %j', async (text, values, warning) => {
  const { table, warnings } = await observe(text, 'series');
  expect([...table.series().matrix.data]).toEqual(values);
  expect(warnings).toEqual(warned(warning));
});

test.each([',4 | ,3', '1,2e+0 | 2,3e+0'])('a series such as %j may be two columns under a title', async (rows) => {
  expect((await observe(lines(`Prices | ${rows}`), 'series')).warnings).toEqual(warned(/one number, and not as two/));
});

test('an empty row among undated ones is not skipped in silence', async () => {
  const { warnings } = await observe(lines('a,b | 1.5,2.5 | 3.5,4.5 | , | 5.5,6.5'), 'history');
  expect(warnings).toEqual(warned(/line 4: this empty row/));
});

test('a column is counted among those of numbers, and the others may hold anything', async () => {
  const { table, warnings } = await observe(
    lines('day,Year,a,b | Mon,2001,1,5 | Tue,2002,<2,6 | Wed,2003,3,7'),
    'series',
  );
  expect([[...table.series('3').matrix.data], warnings]).toEqual([[5, 6, 7], []]);
  expect(() => table.series('a')).toThrow('line 3, column 3: "<2" is not a number');
});

test.each([
  [['01/11/2020', '01/12/2020', '01/01/2021'], '2020-12-01'],
  [['11/01/2020', '12/01/2020', '01/01/2021'], '2020-12-01'],
  [['1/13/20', '1/2/20'], '2020-01-02'],
  [['Nov-99', 'Dec-99'], '1999-12-01'],
  [['1 Jan 2020', 'Feb 2, 2020 3:30 PM'], '2020-02-02T15:30'],
  [['2020M01', '2020-03-29T03:00:00+02:00'], '2020-03-29T01:00'],
])('the second of the dates %j', (cells, iso) => expect(new Date(timesOf(cells)[1]).toISOString()).toContain(iso));

describe('a regression', () => {
  const TEXT = lines('Id,kind,x,rare,y | 1,b,1,,yes | 2,a,2,,no | 3,b,,5,no | 4,NA,4,,yes | 5,b,5,, | 6,a,6,,yes');

  test('takes two spellings of a level for one', async () => {
    const { table, warnings } = await observe(
      lines('zone,y | in,1 | out,2 | In,3 | out,4 | in,5 | out,6'),
      'regression',
    );
    expect(choosePredictors(table, table.find('y'), true)).toMatchObject([{ base: 'in', levels: ['out'] }]);
    expect(warnings).toEqual(warned(/"In" was taken for "in"/));
  });

  test('has indicators for its categories, and leaves out what is missing', async () => {
    const { table, warnings } = await observe(TEXT, 'regression');
    const predictors = choosePredictors(table, table.find('y'), true);
    const { A, b } = designOf(table, predictors, responseIn(table, table.find('y'), true));
    expect([A.colLabels, A.toArray(), [...b]]).toEqual([
      ['kind=NA', 'kind=a', 'x'],
      [
        [0, 0, 1],
        [0, 1, 2],
        [1, 0, 4],
        [0, 1, 6],
      ],
      [1, 0, 1, 1],
    ]);
    expect(warnings).toEqual([
      expect.stringMatching(/mostly missing.*rare/),
      expect.stringMatching(/line 4: .*2 rows of 6/),
    ]);

    const fresh = await observe(lines('x,name,kind | 7,p,a | 8,q,c'), 'regression');
    expect(contentOf({ matrix: rowsToPredict(fresh.table, predictors) }).slice(0, 2)).toEqual([
      [
        [0, 1, 7],
        [0, 0, 8],
      ],
      ['p', 'q'],
    ]);
    expect(fresh.warnings).toEqual(warned(/has not seen "c" in kind, and takes it as "b"/));
  });
});
