// Numbers as .npy and .mat files store them.

import { Matrix } from '../input/matrix.js';
import { fillMatrix } from './source.js';

export interface NumberType {
  size: number;
  read(view: DataView, offset: number, littleEndian: boolean): number;
}

function half(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const magnitude =
    exponent === 31
      ? fraction
        ? Number.NaN
        : Infinity
      : exponent
        ? 2 ** (exponent - 15) * (1 + fraction)
        : 2 ** -14 * fraction;
  return bits >> 15 ? -magnitude : magnitude;
}

/** By NumPy's names: the kind, then the size in bytes. */
export const NUMBER_TYPES = new Map<string, NumberType>([
  ['f8', { size: 8, read: (view, offset, little) => view.getFloat64(offset, little) }],
  ['f4', { size: 4, read: (view, offset, little) => view.getFloat32(offset, little) }],
  ['f2', { size: 2, read: (view, offset, little) => half(view.getUint16(offset, little)) }],
  ['i8', { size: 8, read: (view, offset, little) => Number(view.getBigInt64(offset, little)) }],
  ['u8', { size: 8, read: (view, offset, little) => Number(view.getBigUint64(offset, little)) }],
  ['i4', { size: 4, read: (view, offset, little) => view.getInt32(offset, little) }],
  ['u4', { size: 4, read: (view, offset, little) => view.getUint32(offset, little) }],
  ['i2', { size: 2, read: (view, offset, little) => view.getInt16(offset, little) }],
  ['u2', { size: 2, read: (view, offset, little) => view.getUint16(offset, little) }],
  ['i1', { size: 1, read: (view, offset) => view.getInt8(offset) }],
  ['u1', { size: 1, read: (view, offset) => view.getUint8(offset) }],
  ['b1', { size: 1, read: (view, offset) => view.getUint8(offset) }],
]);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

function transposeInPlace({ rows: n, data }: Matrix): void {
  // In strips, so that the mirror entries stay in cache.
  for (let first = 0; first < n; first += 32) {
    for (let i = first; i < n; i++) {
      for (let j = first, end = Math.min(i, first + 32); j < end; j++) {
        const below = data[i * n + j];
        data[i * n + j] = data[j * n + i];
        data[j * n + i] = below;
      }
    }
  }
}

/** A run of numbers in a file. */
export interface Stored {
  bytes: Uint8Array;
  type: NumberType;
  little: boolean;
}

/** Where the bytes are this machine's doubles, the matrix takes them over: fresh memory would cost more than all the reading. */
export function storedMatrix({ bytes, type, little }: Stored, rows: number, cols: number, byColumns: boolean): Matrix {
  const isNative = type === NUMBER_TYPES.get('f8') && little === IS_LITTLE_ENDIAN && bytes.byteOffset % 8 === 0;
  if (!isNative || (byColumns && rows !== cols)) {
    const view = viewOf(bytes);
    return fillMatrix(rows, cols, byColumns, (k) => type.read(view, k * type.size, little));
  }
  const matrix = new Matrix(rows, cols, new Float64Array(bytes.buffer, bytes.byteOffset, rows * cols));
  if (byColumns) transposeInPlace(matrix);
  return matrix;
}

export const ascii = (bytes: Uint8Array, start: number, end: number): string =>
  new TextDecoder('latin1').decode(bytes.subarray(start, end));
