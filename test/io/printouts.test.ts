// What programs print or export, where a line or a column could be dropped or taken for data.
import { describe, expect, test } from 'vitest';
import { range, table } from '../support/naive.js';
import { contentOf, read, readCorrelations, readListing, readSquare } from '../support/reading.js';

const _ = Number.NaN;
const rows = (text) => text.split(';').map((row) => row.trim().split(' ').map(Number));
const C = rows('1 0.5 -0.2; 0.5 1 0.3; -0.2 0.3 1');
const D = rows('0 3 5; 3 0 4; 5 4 0');
const ABC = ['a', 'b', 'c'];
const lines = (...all) => `${all.join('\n')}\n`;

test.each([
  ['MATLAB, scaled', lines('D =', '', '   1.0e-03 *', '', '  0 3000 5000', '  3000 0 4000', '  5000 4000 0'), D],
  [
    'MATLAB, in blocks',
    lines(
      '>> D',
      'D =',
      '  1.0e+01 *',
      '  Columns 1 through 2',
      '0 .3',
      '.3 0',
      '.5 .4',
      '  Column 3',
      '.5',
      '.4',
      '0',
    ),
    D,
  ],
  ['Octave, in blocks', lines('D =', ' Columns 1 and 2:', '0 3', '3 0', '5 4', ' Column 3:', '5', '4', '0'), D],
  [
    'R, without names',
    lines(
      '     [,1] [,2]',
      '[1,]    0    3',
      '[2,]    3    0',
      '[3,]    5    4',
      '     [,3]',
      '[1,]    5',
      '[2,]    4',
      '[3,]    0',
    ),
    D,
  ],
  ['R, a numbered dist', lines('  1 2', '2 3  ', '3 5 4'), D, ['1', '2', '3']],
  [
    'R, a wrapped dist',
    lines(
      '         New York',
      'Le Havre        3',
      'Rome            5',
      '         Le Havre',
      'Le Havre',
      'Rome            4',
    ),
    D,
    ['New York', 'Le Havre', 'Rome'],
  ],
  [
    'pandas, wrapped',
    lines('   a  b  \\', 'a  0  3', 'b  3  0', 'c  5  4', '', '   c', 'a  5', 'b  4', 'c  0'),
    D,
    ABC,
  ],
  [
    'Stata, wrapped',
    lines(
      '(obs=74)',
      '             |        a displa~t',
      '-------------+------------------',
      '           a |        0',
      'displacement |        3        0',
      '           c |        5        4',
      '',
      '             |        c',
      '-------------+---------',
      '           c |        0',
    ),
    D,
    ['a', 'displacement', 'c'],
  ],
  ['PHYLIP, square', lines('   3', 'a 0 3 5', 'b 3 0 4', 'c 5 4 0'), D, ABC],
  ['PHYLIP, with long rows folded', lines('3', 'a 0 3', ' 5', 'b 3 0', ' 4', 'c 5 4', ' 0'), D, ABC],
  ['PHYLIP, lower', lines('3', 'a', 'b\t3', 'c\t5\t4'), D, ABC],
  ['PHYLIP, upper', lines('3', 'a 3 5', 'b 4', 'c'), D, ABC],
  [
    'PHYLIP, names of ten characters',
    lines('3', 'E. coli 120 3 5', 'Gorilla   3 0 4', 'Mouse     5 4 0'),
    D,
    ['E. coli 12', 'Gorilla', 'Mouse'],
  ],
  ['a count above a bare triangle', lines('3', '0', '3 0', '5 4 0'), D, ['1', '2', '3']],
  [
    'labels that start like comments',
    lines('# note, 1', ',% a,b,# c', '% a,0,3,5', 'b,3,0,4', '# c,5,4,0'),
    D,
    ['% a', 'b', '# c'],
  ],
  ['a header that starts like a comment', lines('#,a,b,c', 'a,0,3,5', 'b,3,0,4', 'c,5,4,0'), D, ABC],
  ['a commented-out row', lines('0,3,5', '# 9,9,9', '3,0,4', '5,4,0'), D],
  [
    'labels in brackets',
    lines('Variable,(1),(2),(3)', '(1),0,3,5', '(2),3,0,4', '(3),5,4,0'),
    D,
    ['(1)', '(2)', '(3)'],
  ],
  [
    "R's escaped quotes",
    lines('"a \\"x\\"" "5\\" disk" "c"', '"a \\"x\\"" 0 3 5', '"5\\" disk" 3 0 4', '"c" 5 4 0'),
    D,
    ['a "x"', '5" disk', 'c'],
  ],
  [
    "R's escaped quotes, with commas",
    lines('"","a\\"","b","c"', '"a\\"",0,3,5', '"b",3,0,4', '"c",5,4,0'),
    D,
    ['a"', 'b', 'c'],
  ],
  [
    'a MultiIndex with names',
    lines('k,,x,x,y', 'n,,1,2,1', 'k,n,,,', 'x,1,0,3,5', 'x,2,3,0,4', 'y,1,5,4,0'),
    D,
    ['x / 1', 'x / 2', 'y / 1'],
  ],
  [
    'a MultiIndex of years',
    lines(',,x,x,y', ',,2020,2021,2020', 'x,2020,0,3,5', 'x,2021,3,0,4', 'y,2020,5,4,0'),
    D,
    ['x / 2020', 'x / 2021', 'y / 2020'],
  ],
  [
    'a MultiIndex in merged cells',
    lines(',,x,,y', ',,a,b,a', 'x,a,0,3,5', ',b,3,0,4', 'y,a,5,4,0'),
    D,
    ['x / a', 'x / b', 'y / a'],
  ],
  ['a column of descriptions', lines('id,name,a,b,c', 'a,Ant,0,3,5', 'b,Bee,3,0,4', 'c,Cat,5,4,0'), D, ABC],
  ['a row of units', lines(',a,b,c', ',km,km,km', 'a,0,3,5', 'b,3,0,4', 'c,5,4,0'), D, ABC],
  ['dashes for units', lines('id,a,b,c', ',-,-,-', 'a,0,3,5', 'b,3,0,4', 'c,5,4,0'), D, ABC],
  [
    'a title with a number, and a note',
    lines('n,25', '', ',a,b,c', 'a,0,3,5', 'b,3,0,4', 'c,5,4,0', '', 'By,us'),
    D,
    ABC,
  ],
  ['a bare triangle above a padded note', lines(',a,b,c', 'a', 'b,3', 'c,5,4', 'Notes,,,'), D, ABC],
  ['columns in another order', lines(',c,a,b', 'a,5,0,3', 'b,4,3,0', 'c,0,5,4'), D, ABC],
])('%s', async (_name, text, expected, names) => {
  const source = await readSquare(text, 0);
  expect(contentOf(source)).toEqual([expected, names, names]);
});

test.each([
  [',a,b,c,note\na,0,3,5,seen\nb,3,0,4,\nc,5,4,0,new\n', /column 5.*"note".*left out/],
  ['c,b,a,\n5,3,0,a\n4,0,3,b\n0,4,5,c\n', /column 4.*read as labels/],
])('a column of text among the numbers: %j', async (text, warning) => {
  const source = await readSquare(text, 0);
  expect([contentOf(source), source.warnings]).toEqual([[D, ABC, ABC], [expect.stringMatching(warning)]]);
});

describe.each([
  ['whole numbers', (i, j) => 7 + ((5 * i + 3 * j * j) % 11)],
  ['fractions', (i, j) => (1 + 5 * i + 3 * j * j) / 8],
])('a table of %s with one value missing', (_name, entry) => {
  test.each([
    ['no labels', undefined, undefined],
    ['a header', [], undefined],
    ['row labels', undefined, ['p', 'q', 'r', 's', 't']],
    ['both', [''], ['p', 'q', 'r', 's', 't']],
    ['both, and a named corner', ['id'], ['p', 'q', 'r', 's', 't']],
  ])('and %s is read whole', async (_labels, corner, rowLabels) => {
    const misread = [];
    for (const [cols, blank] of [2, 3, 4].flatMap((cols) => ['', 'NA'].map((blank) => [cols, blank]))) {
      for (const place of range(5 * cols)) {
        const values = table(5, cols, (i, j) => (i * cols + j === place ? Number.NaN : entry(i, j)));
        const body = values.map((row, i) => [...(rowLabels?.slice(i, i + 1) ?? []), ...row.map((v) => v || blank)]);
        const text = lines(...(corner ? [[...corner, ...['a', 'b', 'c', 'd'].slice(0, cols)]] : []), ...body);
        // Without other labels, a blank corner is how pandas marks numbers as labels.
        const labels = text.startsWith(',') && !corner ? 'none' : undefined;
        const { matrix } = await read(text, { isRectangular: true, labels });
        if (String(matrix.toArray()) !== String(values)) misread.push(text);
      }
    }
    expect(misread).toEqual([]);
  });
});

test.each([
  ['-,-,$', ABC, []],
  ['km,km,h', ABC, []],
  ['km,kg,h', ['km', 'kg', 'h'], [expect.stringMatching('line 2: this was read as the header, and line 1 as a title')]],
])('the units %s do not silently replace a header', async (units, names, warnings) => {
  const source = await read(lines(ABC, units, ...D));
  expect([contentOf(source), source.warnings]).toEqual([[D, undefined, names], warnings]);
});

test('a mistake in the first row of a series is not taken for its header', async () => {
  await expect(read('2024-01-01,about 1\n2024-01-02,2\n2024-01-03,3')).rejects.toThrow('line 1, column 2');
  expect((await read('level\n~1\n2\n3')).warnings).toEqual([expect.stringMatching('"~1" was read as a header')]);
  await expect(read('12:00,about 1\n12:30,2\n13:00,3')).rejects.toThrow('line 1, column 2');
  await expect(read('a,b\nA,x,8\nB,2,3\nC,4,5')).rejects.toThrow('line 2, column 2');
  await expect(read('t,note,y\n1,ok,2\n2,ok,3\n3,ok,x')).rejects.toThrow('line 4, column 3');
});

test('a second header row of numbers is no row of data', async () => {
  expect(contentOf(await read(lines(',x,x', ',2020,2021', 'a,1.5,2', 'b,3,4.5')))).toEqual([
    rows('1.5 2; 3 4.5'),
    ['a', 'b'],
    ['x / 2020', 'x / 2021'],
  ]);
});

test('a labelled vector of two is no triangle, and a column that starts with its length is no PHYLIP file', async () => {
  expect(contentOf(await read(',w\na,1\nb,2'))).toEqual([[[1], [2]], ['a', 'b'], ['w']]);
  expect([...(await read('3\n1\n2\n3')).matrix.data]).toEqual([3, 1, 2, 3]);
});

test.each([
  [lines('4', 'a 0 3 5', 'b 3 0 4', 'c 5 4 0'), 'line 1: this counts 4 rows'],
  [lines(' Columns 1 and 2', '0 3', '3 0', ' Column 4', '5', '4'), 'line 4: column 3 should come next'],
  [lines('  a b', 'a 0 3', 'b 3 0', '  a b', 'a 0 4', 'b 4 0'), 'is this a second one?'],
  [lines('1.0e+03 *', '0 3', '3 x'), 'line 3, column 2: "x" is not a number'],
])('a damaged printout is refused: %j', async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});

describe('a bare triangle', () => {
  test.each([
    ['1\n.5,1\n-.2,.3,1', 1, 3, false],
    ['.9999\n.5,.9999\n-.2,.3,1', 1, 3, true],
    ['.99\n.5,.98\n-.2,.3,.97', 1, 4, true],
    ['1\n.5,.5\n-.2,-.2,.3', 1, 4, true],
    ['100\n50,100\n-20,30,100', 1, 3, false],
    ['0\n3,0\n5,4,0', 0, 3, false],
    ['1e-7\n3,0\n5,4,1e-7', 0, 3, true],
    ['0\n3,3\n5,5,4', 0, 4, true],
  ])('%j with %d on the diagonal has order %d', async (text, diagonal, order, isGuess) => {
    const { matrix, warnings } = await readSquare(text, diagonal);
    expect([matrix.rows, warnings]).toEqual([order, isGuess ? [expect.stringMatching('--triangle')] : []]);
  });

  test('is read as the option says', async () => {
    for (const [triangle, order] of [
      ['full', 2],
      ['strict', 3],
    ]) {
      const { matrix, warnings } = await readSquare('.9\n.5,.9', 1, { triangle });
      expect([matrix.rows, warnings]).toEqual([order, []]);
    }
  });
});

test.each([
  ['100,50,-20\n50,100,30\n-20,30,100', /percent/, C],
  [',50,-20\n50,,30\n-20,30,', /percent/, C],
  ['1,0,0\n0.5,1,0\n-0.2,0.3,1', /triangle is all zeros/, C],
  ['4,1\n1,9', /line 1, column 1 holds 4.*dualprox covariance/],
  ['1,50\n50,1', /holds 50.*percent/],
  ['1,0.5,0.2\n0.5,1,0.3\n-0.2,0.3,1', /line 1, column 3 holds 0.2, but its mirror image holds -0.2/],
  [',a,b,Cash\na,1,.5,\nb,.5,1,\nCash,,,', /no correlation of Cash is known/],
  [',a,b\nx,1,0\ny,0,1', /labels differ/],
  ['a,1,.5\n# b,.5,1', /"# b" was read as a label/],
])('correlations that draw a warning: %j', async (text, warning, expected) => {
  const { matrix, warnings } = await readCorrelations(text);
  expect(warnings).toEqual([expect.stringMatching(warning)]);
  if (expected) expect(matrix.toArray()).toEqual(expected);
});

test('another code page is noted, and can be named', async () => {
  const bytes = Buffer.from(',\xc0,\xc1\n\xc0,1,0\n\xc1,0,1', 'latin1');
  expect((await read(bytes)).notes).toEqual([expect.stringMatching(/Windows-1252.*--encoding/)]);
  expect(await read(bytes, { encoding: 'cp1251' })).toMatchObject({ matrix: { rowLabels: ['А', 'Б'] }, notes: [] });
  await expect(read(bytes, { encoding: 'utf-8' })).rejects.toThrow('this is not text in utf-8');
});

test.each([
  ['from,to,km\nb,a,3\nb,c,4\n', ['b', 'a', 'c']],
  ['A title\n\nb;a;3,0\n# note\nb;c;4\n', ['b', 'a', 'c']],
  [',level_0,level_1,0\n0,b,a,3\n1,b,c,4\n', ['b', 'a', 'c']],
  ['Roads,in km,\nb,a,3\nb,c,4\n,,\nSource,a map,\n', ['b', 'a', 'c']],
  [',,from,to,km\n,0,Town 2,Town 1,3\n,1,Town 2,Town 3,4\n', ['Town 2', 'Town 1', 'Town 3']],
  ['9 10 3\n9 200 4\n', ['9', '10', '200']],
  ['[{"from":"b","to":"a","km":3},{"from":"b","to":"c","km":4}]', ['b', 'a', 'c']],
])('a list of pairs: %j', async (text, names) => {
  expect(await readListing(text, { pairs: true, diagonal: 0 })).toMatchObject({
    rowIndices: [0, 0],
    colIndices: [1, 2],
    values: [3, 4],
    rowLabels: names,
    warnings: [],
  });
});

test.each([
  ['a,b,x\nb,c,y\n', 'line 2, column 3'],
  ['from,to,km\na,b,about 3\nb,c,4\nc,d,5\n', 'line 2, column 3'],
  ['1,2,x\n2,3,4\n', 'line 1, column 3'],
  ['a,b,3\nb,4\n', 'line 2: a pair needs two names and a value'],
])('a damaged list is refused: %j', async (text, message) => {
  await expect(readListing(text, { pairs: true })).rejects.toThrow(message);
});

test('a first pair with no value keeps its place', async () => {
  expect((await readListing('b,x,\na,x,1\nb,y,2\n', { pairs: true })).rowLabels).toEqual(['b', 'a']);
});

test('names in a list that differ only in case stay two, with a warning', async () => {
  const { rowLabels, warnings } = await readListing('Ann,x,1\nann,y,2\n', { pairs: true });
  expect([rowLabels, warnings]).toEqual([['Ann', 'ann'], [expect.stringMatching('"Ann" and "ann" were read as two')]]);
});
