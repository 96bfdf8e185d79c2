// The binary and structured formats: known bytes, round trips and damage.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { InputError, readMatrix, writeMatrix } from '../../src/io/index.js';
import { writeAtomically } from '../../src/io/write.js';
import { read } from '../support/reading.js';

const folder = mkdtempSync(join(tmpdir(), 'dualprox-'));
afterAll(() => rmSync(folder, { recursive: true }));

const M = [
  [1, 2, 3],
  [4, 0, 6],
];
const BY_COLUMNS = [1, 4, 2, 0, 3, 6];
const parse = async (bytes, request) => (await read(bytes, { name: 'f', ...request })).matrix;

function pack(Type, values, little) {
  const bytes = Buffer.from(Type.from(values, Type.name.startsWith('Big') ? BigInt : Number).buffer);
  return little || Type.BYTES_PER_ELEMENT === 1 ? bytes : bytes[`swap${8 * Type.BYTES_PER_ELEMENT}`]();
}

function npy(descr, fortran, shape, data) {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape}), }\n`;
  return Buffer.concat([
    Buffer.from('\x93NUMPY\x01\x00', 'latin1'),
    pack(Uint16Array, [header.length], true),
    Buffer.from(header),
    data,
  ]);
}

function matFile(variables, { little = true, compressed = false, version = 0x100, claimed } = {}) {
  const element = (type, data, size = data.length) =>
    Buffer.concat([pack(Uint32Array, [type, size], little), data, Buffer.alloc(type === 15 ? 0 : -data.length & 7)]);
  const ints = (values) => element(5, pack(Int32Array, values, little));
  const bodies = variables.map(({ name, shape = [2, 3], values = BY_COLUMNS, sparse, flags = sparse ? 5 : 6 }) => {
    const fields = [
      ints([flags, 0]),
      ints(shape),
      element(1, Buffer.from(name)),
      ...(sparse ?? []).map(ints),
      element(9, pack(Float64Array, values, little)),
    ];
    const body = element(14, Buffer.concat(fields), claimed);
    return compressed ? element(15, deflateSync(body)) : body;
  });
  return Buffer.concat([
    Buffer.from('MATLAB 5.0 MAT-file'.padEnd(124)),
    pack(Uint16Array, [version, 0x4d49], little),
    ...bodies,
  ]);
}

const SPARSE = {
  name: 'S',
  sparse: [
    [0, 1, 0, 0, 1],
    [0, 2, 3, 5],
  ],
  values: [1, 4, 2, 3, 6],
};
const mtx = (banner, ...lines) => `%%MatrixMarket matrix ${banner}\n% a comment\n${lines.join('\n')}\n`;
const workbook = await writeWorkbook([
  { sheet: 'Notes', data: [] },
  { sheet: 'Data', data: [['A title'], [], [null, 'a', 'b', 'c'], ['u', ...M[0]], ['v', ...M[1]]] },
  { sheet: 'Other', data: [[1.234, 5]] },
]).toBuffer();

describe('reading', () => {
  const types = {
    f8: Float64Array,
    f4: Float32Array,
    i8: BigInt64Array,
    i4: Int32Array,
    u2: Uint16Array,
    i1: Int8Array,
  };
  test.each(Object.keys(types))('.npy of type %s in both orders and byte orders', async (type) => {
    for (const [fortran, little] of [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ]) {
      expect(
        (
          await parse(
            npy(
              (little ? '<' : '>') + type,
              fortran,
              '2, 3',
              pack(types[type], fortran ? BY_COLUMNS : M.flat(), little),
            ),
          )
        ).toArray(),
      ).toEqual(M);
    }
  });

  test.each([0, 1])('a square .npy whose doubles are used where they lie (by columns: %i)', async (fortran) => {
    const n = 70;
    const stored = Array.from({ length: n * n }, (_, k) => k);
    const expected = stored.map((k) => (fortran ? (k % n) * n + Math.floor(k / n) : k));
    const path = join(folder, 'square.npy');
    // Spaces in the shape take the data through every alignment.
    for (let spaces = 0; spaces < 8; spaces++) {
      writeFileSync(path, npy('<f8', fortran, `${n},${' '.repeat(spaces)}${n}`, pack(Float64Array, stored, true)));
      expect([...new Float64Array((await readMatrix(path)).data.buffer)]).toEqual(expected);
    }
  });

  test.each([
    ['a half-precision vector', npy('<f2', false, '2,', pack(Uint16Array, [0x3c00, 0xc100], true)), [[1], [-2.5]]],
    ['.mat', matFile([{ name: 'A' }]), M],
    ['big-endian compressed .mat', matFile([{ name: 'A' }], { little: false, compressed: true }), M],
    ['sparse .mat beside text', matFile([{ name: 'note', flags: 4 }, SPARSE]), M],
    ['coordinates', mtx('coordinate real general', '2 3 5', '1 1 1', '2 1 4', '1 2 2', '1 3 3', '2 3 6e0'), M],
    ['an array', mtx('array integer general', '2 3', ...BY_COLUMNS), M],
    [
      'a symmetric array',
      mtx('array real symmetric', '2 2', 1, 2, 3),
      [
        [1, 2],
        [2, 3],
      ],
    ],
    [
      'a skew array',
      mtx('array real skew-symmetric', '2 2', 5),
      [
        [0, -5],
        [5, 0],
      ],
    ],
    [
      'a symmetric pattern',
      mtx('coordinate pattern symmetric', '2 2 1', '2 1'),
      [
        [0, 1],
        [1, 0],
      ],
    ],
    [
      'a sparse logical, whose bytes MATLAB tags as doubles',
      matFile([
        { ...SPARSE, flags: 0x205, values: [...new Float64Array(Uint8Array.of(0, 1, 1, 1, 1, 0, 0, 0).buffer)] },
      ]),
      M.map((row, i) => row.map((value, j) => (i + j === 0 ? 0 : Math.sign(value)))),
    ],
    ['unsigned integers', mtx('array unsigned-integer general', '2 3', ...BY_COLUMNS), M],
    ['JSON rows', '[[1, null]]', [[1, Number.NaN]]],
    ['JSON from pandas', '{"columns": ["a"], "index": [0, 1], "data": [[1], [2]]}', [[1], [2]]],
    [
      'a stored result of version 1',
      readFileSync('test/stored/result-v1.json'),
      [
        [1, 0.9999999999999998],
        [0.9999999999999998, 1],
      ],
    ],
  ])('%s', async (_, bytes, expected) => expect((await parse(bytes)).toArray()).toEqual(expected));

  test('a variable or a sheet can be chosen', async () => {
    expect((await parse(matFile([{ name: 'A' }, { name: 'B', shape: [3, 2] }]), { variable: 'B' })).rows).toBe(3);
    const first = await parse(workbook);
    expect([first.toArray(), first.rowLabels, first.colLabels]).toEqual([M, ['u', 'v'], ['a', 'b', 'c']]);
    for (const sheet of ['Other', 3, '3']) expect((await parse(workbook, { sheet })).toArray()).toEqual([[1.234, 5]]);
    await expect(parse(workbook, { sheet: 'Nope' })).rejects.toThrow('the sheets are Notes, Data, Other');
  });

  const inflated = Buffer.from(workbook);
  inflated.writeUInt32LE(2 ** 30, inflated.lastIndexOf('xl/workbook.xml') - 22);
  test.each([
    [npy('<f8', false, '100000, 100000', Buffer.alloc(8)), 'over the limit'],
    [npy('<f8', false, '5000, 5000', Buffer.alloc(8)), 'truncated'],
    [npy('<c16', false, '1,', Buffer.alloc(16)), 'not a real number'],
    [npy('<f8', false, '1, 1, 1', Buffer.alloc(8)), '3 dimensions'],
    [matFile([{ name: 'A' }], { version: 0x200 }), "v7.3 (HDF5) file; save it again with save(file, name, '-v7')"],
    [matFile([{ name: 'A' }, { name: 'B' }]), 'A (2×3), B (2×3)'],
    [matFile([{ name: 'A', flags: 0x806 }]), 'complex'],
    [matFile([{ ...SPARSE, shape: [1e9, 3] }]), 'over the limit'],
    [matFile([{ name: 'A' }], { compressed: true, claimed: 4e9 }), 'over the limit'],
    [matFile([{ name: 'A', values: Array(1e5).fill(0) }], { compressed: true, claimed: 200 }), 'damaged'],
    [mtx('coordinate real general', '1000000 1000000 0'), 'a 1000000×1000000 matrix is over the limit'],
    [mtx('coordinate real general', '2 2 2', '1 1 1'), 'truncated'],
    [mtx('coordinate real general', '2 2 1', '1 3 1'), 'line 4, column 2: "3" is not an integer from 1 to 2'],
    [mtx('coordinate real symmetric', '2 2 2', '1 2 1', '2 1 1'), 'lists one triangle'],
    ['[[1, 2],\n [3 4]]', 'line 2, column 5'],
    [inflated, 'damaged'],
  ])('refusal %#', async (bytes, message) => {
    await expect(parse(bytes)).rejects.toThrow(InputError);
    await expect(parse(bytes)).rejects.toThrow(message);
  });
});

test.each(['csv', 'json', 'npy', 'mtx', 'xlsx'])('any finite matrix survives .%s', async (ending) => {
  const path = join(folder, `m.${ending}`);
  const entry = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const matrices = fc
    .integer({ min: 1, max: 5 })
    .chain((cols) => fc.array(fc.array(entry, { minLength: cols, maxLength: cols }), { minLength: 1, maxLength: 5 }));
  const property = fc.asyncProperty(matrices, async (rows) => {
    await writeMatrix(path, rows);
    expect((await readMatrix(path)).toArray()).toEqual(rows);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

describe.each([
  ['npy', npy('<f8', false, '2, 3', pack(Float64Array, M.flat(), true))],
  ['mat', matFile([{ name: 'A' }])],
  ['mat', matFile([SPARSE])],
  ['mat', matFile([SPARSE], { compressed: true })],
  ['mtx', Buffer.from(mtx('coordinate real general', '2 3 2', '1 1 1', '2 3 6').trimEnd())],
  ['json', Buffer.from(JSON.stringify({ rows: 2, cols: 3, data: M.flat() }))],
  ['xlsx', workbook],
  ['csv', Buffer.from('T\n,"a",b,c\na,1,,\nb,0.5,1,\nc,NA,2%,1\n')],
])('damage to .%s (%#)', (ending, bytes) => {
  const name = `f.${ending}`;

  test.skipIf(ending === 'csv')('every truncation is refused', async () => {
    for (let length = 0; length < bytes.length; length += Math.ceil(bytes.length / 300))
      await expect(parse(bytes.subarray(0, length), { name })).rejects.toThrow(InputError);
  });

  test('changed bytes give a matrix or an InputError', async () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from(',\n" 01#')));
    const property = fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(bytes.length - 1), byte), { minLength: 1, maxLength: 4 }),
      async (changes) => {
        const damaged = Buffer.from(bytes);
        for (const [at, value] of changes) damaged[at] = value;
        const outcome = await parse(damaged, { name }).catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(InputError);
        else expect(outcome.data.length).toBe(outcome.rows * outcome.cols);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

test('a write that fails leaves the old file and nothing else', async () => {
  const own = mkdtempSync(join(folder, 'atomic-'));
  const path = join(own, 'kept.csv');
  writeFileSync(path, 'old');
  function* failing() {
    yield 'new';
    throw new Error('interrupted');
  }
  await expect(writeAtomically(path, failing())).rejects.toThrow('interrupted');
  expect([readdirSync(own), readFileSync(path, 'utf8')]).toEqual([['kept.csv'], 'old']);
});
