// Files that hold several things or name their parts: workbooks, archives, Octave's text and data frames in JSON.
import { readFileSync } from 'node:fs';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { readMatrix } from '../../src/io/index.js';
import { npyChunks } from '../../src/io/npy.js';
import { Archive } from '../../src/io/zip.js';
import { contentOf, read } from '../support/reading.js';

const M = [
  [1, 2],
  [3, 4],
];
const zip = (members) =>
  zipSync(Object.fromEntries(Object.entries(members).map(([name, data]) => [name, Buffer.from(data)])));

test('a member of an archive is not unpacked beyond the limit', () => {
  expect(() => new Archive(zip({ a: 'x'.repeat(101) }), 'f').read('a', 100)).toThrow('more than the limit');
});

describe('workbooks', () => {
  const relation = (id, kind, target) => `<Relationship Id="${id}" Type="schema/${kind}" Target="${target}"/>`;
  const sheetOf = (rows) =>
    `<worksheet><sheetData>${rows.map((cells) => `<row>${cells.join('')}</row>`).join('')}</sheetData></worksheet>`;
  const number = (value, style = 0) => `<c s="${style}"><v>${value}</v></c>`;
  const workbook = (sheets, settings = '') =>
    zip({
      '_rels/.rels': `<r>${relation('w', 'officeDocument', '/xl/book.xml')}</r>`,
      'xl/_rels/book.xml.rels': `<r>${relation('s', 'styles', 's.xml')}${sheets.map((_, k) => relation(k, 'worksheet', `${k}.xml`)).join('')}</r>`,
      'xl/book.xml': `<w>${settings}${sheets.map(({ state = 'visible' }, k) => `<sheet name="S${k}" state="${state}" r:id="${k}"/>`).join('')}</w>`,
      'xl/s.xml':
        '<s><numFmts><numFmt numFmtId="164" formatCode="0.0&quot; days&quot;"/></numFmts><cellXfs><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs></s>',
      ...Object.fromEntries(sheets.map(({ rows }, k) => [`xl/${k}.xml`, sheetOf(rows)])),
    });
  const plain = M.map((row) => row.map((value) => number(value)));
  const withCell = (cell, settings) => read(workbook([{ rows: [plain[0], [number(3), cell]] }], settings));

  test.each(['chartsheet', 'hidden-sheet', 'styled-far', 'zip64'])('%s.xlsx', async (name) => {
    const matrix = await readMatrix(`test/stored/tables/${name}.xlsx`);
    expect([matrix.rows, matrix.toArray()[0], matrix.warnings]).toEqual([4, [1, 0.6, 0.3, -0.2], undefined]);
  });

  test('labels keep their times, in either calendar', async () => {
    const rows = [45000, 45000.4375, 0.5].map((serial) => [number(serial, 1), number(1)]);
    expect((await read(workbook([{ rows }]))).matrix.rowLabels).toEqual(['2023-03-15', '2023-03-15 10:30', '12:00']);
    expect((await read(workbook([{ rows }], '<workbookPr date1904="1"/>'))).matrix.rowLabels[0]).toBe('2027-03-16');
  });

  test('dates before March 1900 are right', async () => {
    const rows = [-7302, 1, 59, 61].map((serial) => [number(serial, 1), number(1)]);
    expect((await read(workbook([{ rows }]))).matrix.rowLabels).toEqual([
      '1880-01-02',
      '1900-01-01',
      '1900-02-28',
      '1900-03-01',
    ]);
  });

  test('a part may be named by way of its parent folder', async () => {
    const members = unzipSync(workbook([{ rows: plain }]));
    const links = Buffer.from(members['xl/_rels/book.xml.rels']).toString().replace('"0.xml"', '"../xl/./0.xml"');
    expect((await read(zip({ ...members, 'xl/_rels/book.xml.rels': links }))).matrix.toArray()).toEqual(M);
  });

  test('a formula counts by its stored value, and #N/A is missing with a warning', async () => {
    expect((await withCell('<c><f>2+2</f><v>4</v></c>')).matrix.toArray()).toEqual(M);
    const { matrix, warnings } = await withCell('<c r="B2" t="e"><v>#N/A</v></c>');
    expect([matrix.get(1, 1), warnings]).toEqual([Number.NaN, [expect.stringMatching('#N/A.*cell B2')]]);
  });

  test.each([
    ['<c r="B2" t="e"><f>1/0</f><v>#DIV/0!</v></c>', '', 'cell B2: the cell holds the error #DIV/0!'],
    ['<c r="B2"><f>2+2</f><v/></c>', '', 'cell B2: this formula has no stored value'],
    ['<c r="B2"><f>2+2</f></c>', '', 'cell B2: this formula has no stored value'],
    ['<c><f>2+2</f><v>0</v></c>', '<calcPr fullCalcOnLoad="1"/>', 'no stored values but 0'],
  ])('refuses %s', async (cell, settings, message) => {
    await expect(withCell(cell, settings)).rejects.toThrow(message);
  });

  test('a sheet of numbers is preferred to one of text before it', async () => {
    const notes = { rows: [['<c t="inlineStr"><is><t>Read me</t></is></c>']] };
    expect((await read(workbook([notes, { rows: plain }]))).matrix.toArray()).toEqual(M);
  });

  test('a choice among visible sheets is a warning, and a hidden one is read only if asked for', async () => {
    const hidden = { state: 'veryHidden', rows: [[number(9)]] };
    const bytes = workbook([hidden, { rows: plain }, { rows: [[number(7)]] }]);
    const { matrix, warnings } = await read(bytes);
    expect([matrix.toArray(), warnings]).toEqual([M, [expect.stringMatching('"S1" was read, and not S2')]]);
    expect((await read(bytes, { sheet: 'S0' })).matrix.toArray()).toEqual([[9]]);
    await expect(read(workbook([hidden]))).rejects.toThrow('only hidden sheets');
  });
});

describe('.npz', () => {
  const npy = (rows, cols, ...data) => Buffer.concat([...npyChunks({ rows, cols, data: Float64Array.from(data) })]);

  test('one array is read, and several need a choice', async () => {
    expect((await read(readFileSync('test/stored/tables/matrix.npz'))).matrix.get(0, 3)).toBe(-0.2);
    const two = zip({ 'A.npy': npy(2, 2, 1, 2, 3, 4), 'B.npy': npy(1, 1, 5) });
    await expect(read(two)).rejects.toThrow('(--variable): A, B');
    expect((await read(two, { variable: 'A' })).matrix.toArray()).toEqual(M);
  });

  test.each([
    [
      'csr',
      [
        [0, 7],
        [8, 0],
      ],
    ],
    [
      'csc',
      [
        [0, 8],
        [7, 0],
      ],
    ],
  ])("SciPy's %s", async (format, expected) => {
    const parts = {
      'shape.npy': npy(2, 1, 2, 2),
      'data.npy': npy(2, 1, 7, 8),
      'indices.npy': npy(2, 1, 1, 0),
      'indptr.npy': npy(3, 1, 0, 1, 2),
    };
    expect((await read(zip({ ...parts, 'format.npy': `header\n${format}` }))).matrix.toArray()).toEqual(expected);
  });

  test.each([
    ['csr', 'indices.npy'],
    ['coo', 'coords.npy'],
  ])("SciPy's %s vector", async (format, places) => {
    const parts = {
      'shape.npy': npy(1, 1, 3),
      'data.npy': npy(2, 1, 7, 8),
      [places]: npy(2, 1, 2, 0),
      'format.npy': `header\n${format}`,
    };
    expect((await read(zip(parts))).matrix.toArray()).toEqual([[8], [0], [7]]);
  });
});

describe("Octave's text", () => {
  const text = `# Created by Octave
# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n
# name: note\n# type: string\n# elements: 1\n# length: 2\nhi\n
# name: I\n# type: int32 matrix\n# ndims: 2\n 2 2\n 1\n 3\n 2\n 4\n
# name: S\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 2 5\n
# name: E\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n6\n7\n`;

  test.each([
    ['A', M],
    ['I', M],
    [
      'S',
      [
        [0, 5],
        [0, 0],
      ],
    ],
    [
      'E',
      [
        [6, 0],
        [0, 7],
      ],
    ],
  ])('variable %s', async (variable, expected) => {
    expect((await read(text, { variable })).matrix.toArray()).toEqual(expected);
  });

  test('several variables are not stacked, and a short one is refused', async () => {
    await expect(read(text)).rejects.toThrow('A (2×2), I (2×2), S (2×2), E (2×2)');
    await expect(read(text.replace(' 3 4\n', ''), { variable: 'A' })).rejects.toThrow(
      'promises 4 numbers, but 2 follow',
    );
  });

  test('plain text may be called .mat', async () => {
    expect((await read('  1.0e+00  2.0e+00\n  3.0e+00  4.0e+00\n', { name: 'a.mat' })).matrix.toArray()).toEqual(M);
  });
});

describe('JSON', () => {
  test.each([
    ['{"x":{"u":1,"v":3},"data":{"v":4,"u":2}}', [M, ['u', 'v'], ['x', 'data']]],
    ['{"9":{"20":1,"10":3},"7":{"20":2,"10":4}}', [M, ['20', '10'], ['9', '7']]],
    ['[{"9":1,"7":2},{"9":3,"7":4}]', [M, undefined, ['9', '7']]],
    ['[{"id":"NaN u","a":1,"b":2},{"b":4,"id":"v","a":3}]', [M, ['NaN u', 'v'], ['a', 'b']]],
    ['{"schema":{},"data":[{"index":0,"a":1,"b":2},{"index":1,"a":3,"b":4}]}', [M, ['0', '1'], ['a', 'b']]],
    ['{"a":[1,3],"b":[2,4]}', [M, undefined, ['a', 'b']]],
    ['{"u":1,"v":2}', [[[1], [2]], ['u', 'v'], undefined]],
    [
      '[[NaN, -Infinity], [true, null]]',
      [
        [
          [Number.NaN, -Infinity],
          [1, Number.NaN],
        ],
        undefined,
        undefined,
      ],
    ],
  ])('%s', async (text, expected) => expect(contentOf(await read(text))).toEqual(expected));

  test.each([
    ['[{"a":1},{"a":"x"}]', 'row 2, column "a": "x" is not a number'],
    ['[[NaN, NaN 1]]', 'line 1, column 12'],
  ])('refuses %s', async (text, message) => await expect(read(text)).rejects.toThrow(message));

  test('one line may be longer than that of a table', async () => {
    expect((await read(`[[1,2],${' '.repeat(2 ** 26 + 2 ** 16)}[3,4]]`)).matrix.toArray()).toEqual(M);
  });
});

describe('an archive', () => {
  const npyOf = (value) =>
    Buffer.concat(
      [...npyChunks({ rows: 1, cols: 1, data: Float64Array.of(value) })].map((chunk) => Buffer.from(chunk)),
    );

  test('tells names apart by their case', async () => {
    const bytes = zipSync({ 'S.npy': npyOf(1), 's.npy': npyOf(2) });
    for (const [variable, value] of Object.entries({ S: 1, s: 2 }))
      expect((await read(bytes, { variable })).matrix.get(0, 0)).toBe(value);
  });

  test('has its checksums checked', async () => {
    const bytes = Buffer.from(zipSync({ 'a.npy': npyOf(1), 'b.npy': npyOf(2) }, { level: 0 }));
    bytes[bytes.indexOf(Buffer.from(Float64Array.of(1).buffer))] ^= 1;
    await expect(read(bytes, { variable: 'a' })).rejects.toThrow('checksum');
    expect((await read(bytes, { variable: 'b' })).matrix.get(0, 0)).toBe(2);
  });
});
