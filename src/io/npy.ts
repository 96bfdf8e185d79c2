// NumPy's .npy: a magic string, a version, a Python dictionary that describes the array, and its bytes.

import { describe } from '../input/errors.js';
import type { Matrix } from '../input/matrix.js';
import { ascii, IS_LITTLE_ENDIAN, NUMBER_TYPES, storedMatrix, viewOf } from './binary.js';
import { checkSize, fail, plainSource, type Request, type Source } from './source.js';

const MAX_HEADER = 65536;

export function readNpy(bytes: Uint8Array, { name }: Request): Source {
  if (bytes[0] !== 0x93 || ascii(bytes, 1, 6) !== 'NUMPY') fail(name, 'this is not a .npy file');
  if (bytes.length < 12) fail(name, 'the file is truncated');
  const view = viewOf(bytes);
  const [start, length] = bytes[6] === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  if (length > MAX_HEADER || start + length > bytes.length) fail(name, 'the header is truncated or damaged');
  const header = ascii(bytes, start, start + length);
  const descr = /['"]descr['"]:\s*['"]([<>|=]?)([^'"]*)['"]/.exec(header);
  const order = /['"]fortran_order['"]:\s*(True|False)/.exec(header);
  const shape = /['"]shape['"]:\s*\(([\d\s,L]*)\)/.exec(header)?.[1].match(/\d+|^$/g);
  if (!order || !shape) fail(name, 'the header is damaged');
  const type =
    NUMBER_TYPES.get(descr?.[2] ?? '') ??
    fail(name, `the type ${describe(descr?.[2] ?? 'record')} is not a real number; save with dtype=float`);
  if (shape.length > 2) fail(name, `the array has ${shape.length} dimensions, and a matrix has 2`);
  const [rows, cols = 1] = shape.map((size) => Number(size || 1));
  checkSize(name, rows, cols);
  const offset = start + length;
  const [needed, found] = [rows * cols * type.size, bytes.length - offset];
  if (found !== needed)
    fail(
      name,
      `the file is ${found < needed ? 'truncated' : 'damaged'}: ${rows}×${cols} entries need ${needed} bytes, and it has ${found}`,
    );
  const stored = { bytes: bytes.subarray(offset), type, little: descr?.[1] !== '>' };
  return plainSource(name, storedMatrix(stored, rows, cols, order[1] === 'True'));
}

export function* npyChunks({ rows, cols, data }: Matrix): Generator<Uint8Array> {
  const dictionary = `{'descr': '${IS_LITTLE_ENDIAN ? '<' : '>'}f8', 'fortran_order': False, 'shape': (${rows}, ${cols}), }`;
  // The data starts on a multiple of 64 bytes.
  const header = `${dictionary.padEnd(117)}\n`;
  yield Uint8Array.from([
    0x93,
    ...new TextEncoder().encode('NUMPY'),
    1,
    0,
    header.length,
    0,
    ...new TextEncoder().encode(header),
  ]);
  yield new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}
