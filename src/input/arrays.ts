// Reads the vectors and matrices that users pass. Data that is already a Float64Array is checked, not copied.

import { describe, InputError } from './errors.js';
import { asListInJson, Matrix } from './matrix.js';
import { readNumber } from './options.js';

/** The form of x. A vector has one column. */
export interface Shape {
  readonly rows: number;
  readonly cols: number;
  readonly isMatrix: boolean;
}

export interface Dense extends Shape {
  readonly data: Float64Array;
}

export interface Reading {
  allowNaN?: boolean;
  allowInfinite?: boolean;
  /** With more entries than this, checking that they are finite is left to the caller. */
  uncheckedAbove?: number;
  /** Sees the shape before any entry is read, so that an oversized problem is refused at once. */
  onShape?: (shape: Shape) => void;
}

export const sizeOf = ({ rows, cols }: Shape): number => rows * cols;
export const vectorShape = (length: number): Shape => ({ rows: length, cols: 1, isMatrix: false });
export const matrixShape = (rows: number, cols: number): Shape => ({ rows, cols, isMatrix: true });
export const describeShape = (shape: Shape): string =>
  shape.isMatrix ? `a ${shape.rows}×${shape.cols} matrix` : `a vector of length ${shape.rows}`;
export const describePosition = (shape: Shape, k: number): string =>
  shape.isMatrix ? `[${Math.floor(k / shape.cols)}][${k % shape.cols}]` : `[${k}]`;

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

function copyEntries(list: ArrayLike<unknown>, data: Float64Array, offset: number, name: string, shape: Shape): void {
  const typed = ArrayBuffer.isView(list);
  for (let j = 0; j < list.length; j++) {
    const entry = list[j];
    if (typeof entry === 'number') data[offset + j] = entry;
    else if (typed) data[offset + j] = Number(entry);
    else throw new InputError(`${name}${describePosition(shape, offset + j)} must be a number, not ${describe(entry)}`);
  }
}

/** x − x is NaN exactly when x is not finite. Called on short runs, so that it is optimised early. */
function isFiniteRun(data: Float64Array, from: number, to: number): boolean {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  let k = from;
  for (; k + 4 <= to; k += 4) {
    a += data[k] * 0;
    b += data[k + 1] * 0;
    c += data[k + 2] * 0;
    d += data[k + 3] * 0;
  }
  for (; k < to; k++) a += data[k] * 0;
  return a + b + c + d === 0;
}

const RUN = 1024;
/** Up to this length, two searches by the engine are quicker than one pass that must first be compiled. */
const LONG = 2 ** 21;

export function checkEntries(dense: Dense, name: string, { allowNaN, allowInfinite }: Reading = {}): void {
  const { data } = dense;
  if (allowNaN && allowInfinite) return;
  if (allowNaN && data.length < LONG && !(data.includes(Infinity) || data.includes(-Infinity))) return;
  for (let from = 0; from < data.length; from += RUN) {
    const to = Math.min(data.length, from + RUN);
    if (isFiniteRun(data, from, to)) continue;
    for (let k = from; k < to; k++) {
      if (Number.isFinite(data[k]) || (Number.isNaN(data[k]) ? allowNaN : allowInfinite)) continue;
      const wanted = allowInfinite ? 'a number' : 'finite';
      throw new InputError(`${name}${describePosition(dense, k)} must be ${wanted}, not ${data[k]}`);
    }
  }
}

const withData = ({ rows, cols, isMatrix }: Shape, data: Float64Array): Dense => ({ rows, cols, isMatrix, data });

function fromFlat(list: ArrayLike<unknown>, shape: Shape, name: string, reading: Reading): Dense {
  reading.onShape?.(shape);
  if (list instanceof Float64Array) return withData(shape, list);
  const data = new Float64Array(list.length);
  copyEntries(list, data, 0, name, shape);
  return withData(shape, data);
}

function fromRows(rows: ArrayLike<unknown>, cols: number, name: string, reading: Reading): Dense {
  const shape = matrixShape(rows.length, cols);
  reading.onShape?.(shape);
  const data = new Float64Array(sizeOf(shape));
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (!isList(row)) throw new InputError(`${name}[${i}] must be a row of numbers, not ${describe(row)}`);
    if (row.length !== cols) throw new InputError(`${name}[${i}] has ${row.length} entries, but row 0 has ${cols}`);
    copyEntries(row, data, i * cols, name, shape);
  }
  return withData(shape, data);
}

function unpack(value: unknown, name: string, reading: Reading): Dense {
  let list = value;
  if (!isList(value) && typeof value === 'object' && value !== null) {
    const { rows, cols, data, to2DArray, toArray } = value as Record<string, unknown>;
    if (cols !== undefined && isList(data)) {
      const count = { integer: true, atLeast: 0 };
      const shape = matrixShape(readNumber(rows, `${name}.rows`, count), readNumber(cols, `${name}.cols`, count));
      if (data.length === sizeOf(shape)) return fromFlat(data, shape, name, reading);
      reading.onShape?.(shape);
      throw new InputError(`${name}.data has ${data.length} entries, but ${describeShape(shape)} has ${sizeOf(shape)}`);
    }
    const convert = to2DArray ?? toArray;
    if (typeof convert === 'function') list = convert.call(value);
  }
  if (!isList(list)) throw new InputError(`${name} must be a vector or a matrix, not ${describe(value)}`);
  const first = list[0];
  return isList(first)
    ? fromRows(list, first.length, name, reading)
    : fromFlat(list, vectorShape(list.length), name, reading);
}

/** A nonempty vector or matrix. */
export function readArray(value: unknown, name: string, reading: Reading = {}): Dense {
  const dense = unpack(value, name, reading);
  if (dense.data.length === 0) throw new InputError(`${name} is empty`);
  if (dense.data.length <= (reading.uncheckedAbove ?? Infinity)) checkEntries(dense, name, reading);
  return dense;
}

export function readMatrix(value: unknown, name: string, reading: Reading = {}): Dense {
  const dense = readArray(value, name, reading);
  requireMatrix(dense, name);
  return dense;
}

/** A copy of a possibly empty vector. A single row or column counts as one. */
export function readVector(value: unknown, name: string, reading: Reading = {}): Float64Array {
  const dense = unpack(value, name, reading);
  if (Math.min(dense.rows, dense.cols) > 1)
    throw new InputError(`${name} must be a vector, not ${describeShape(dense)}`);
  checkEntries(dense, name, reading);
  return dense.data.slice();
}

export function readIndices(value: unknown, name: string): Int32Array {
  const given = readVector(value, name);
  const indices = new Int32Array(given);
  for (let k = 0; k < given.length; k++)
    if (indices[k] !== given[k] || indices[k] < 0)
      readNumber(given[k], `${name}[${k}]`, { integer: true, atLeast: 0, below: 2 ** 31 });
  return indices;
}

export function requireBelow(indices: Int32Array, count: number, name: string): void {
  const k = indices.findIndex((index) => index >= count);
  if (k >= 0) throw new InputError(`${name}[${k}] is ${indices[k]}, outside the range 0 to ${count - 1}`);
}

export function requireMatrix(shape: Shape, name: string): void {
  if (!shape.isMatrix) throw new InputError(`${name} must be a matrix, not ${describeShape(shape)}`);
}

export function requireSquare(shape: Shape, name: string): void {
  if (!shape.isMatrix || shape.rows !== shape.cols) {
    throw new InputError(`${name} must be a square matrix, not ${describeShape(shape)}`);
  }
}

export function requireShape(shape: Shape, expected: Shape, name: string): void {
  if (shape.rows !== expected.rows || shape.cols !== expected.cols) {
    throw new InputError(`${name} must be ${describeShape(expected)}, not ${describeShape(shape)}`);
  }
}

export function requireLength(vector: ArrayLike<unknown>, length: number, name: string): void {
  if (vector.length !== length) throw new InputError(`${name} has ${vector.length} entries, but ${length} are needed`);
}

/** The answer for an input of this shape. */
export function shaped(shape: Shape, data: Float64Array): Float64Array | Matrix {
  return shape.isMatrix ? new Matrix(shape.rows, shape.cols, data) : asListInJson(data);
}

const MAGNITUDES = { least: 1e-140, most: 1e140 };

export const isInRange = (size: number): boolean => size === 0 || (size >= MAGNITUDES.least && size <= MAGNITUDES.most);

/** `subject` says what has this size. */
export function requireMagnitude(size: number, subject = 'z and the right sides have'): void {
  if (isInRange(size)) return;
  throw new InputError(
    `${subject} size ${size.toPrecision(3)}, whose square is out of range; rescale to between 1e-140 and 1e140`,
  );
}
