// Reads the sparse matrices that users pass.

import {
  type Dense,
  matrixShape,
  readIndices,
  readMatrix,
  readVector,
  requireBelow,
  requireLength,
  type Shape,
} from './arrays.js';
import { InputError } from './errors.js';
import type { VectorInput } from './matrix.js';
import { readNumber, readOptions } from './options.js';

/**
 * A sparse matrix: compressed rows (`rowPointers`) or triplets (`rowIndices`). As coefficients, repeated entries add
 * up. As data, what is not listed is unknown.
 */
export interface SparseMatrixInput {
  rows: number;
  cols: number;
  /** rows + 1 offsets into `colIndices` and `values`. */
  rowPointers?: VectorInput;
  rowIndices?: VectorInput;
  colIndices: VectorInput;
  values: VectorInput;
}

/** Entries of a sparse matrix, in any order. Repeats add up. */
export interface Triplets {
  rows: Int32Array;
  cols: Int32Array;
  values: Float64Array;
}

export interface Sparse {
  rows: number;
  cols: number;
  triplets: Triplets;
}

function expandPointers(pointers: Int32Array, rows: number, count: number, name: string): Int32Array {
  requireLength(pointers, rows + 1, name);
  const k = pointers.findIndex(
    (start, i) => (i === 0 ? start !== 0 : start < pointers[i - 1]) || (i === rows && start !== count),
  );
  if (k >= 0) throw new InputError(`${name}[${k}] is ${pointers[k]}, but the offsets must rise from 0 to ${count}`);
  const indices = new Int32Array(count);
  for (let i = 0; i < rows; i++) indices.fill(i, pointers[i], pointers[i + 1]);
  return indices;
}

/** `onShape` may refuse the shape before any entry is read. */
export function readSparse(
  A: SparseMatrixInput,
  name: string,
  onShape: (shape: Shape) => void,
  allowNaN = false,
): Sparse {
  const given = readOptions(A, name, ['rows', 'cols', 'rowPointers', 'rowIndices', 'colIndices', 'values']);
  const [rows, cols] = (['rows', 'cols'] as const).map((key) =>
    readNumber(given[key], `${name}.${key}`, { integer: true, atLeast: 1 }),
  );
  onShape(matrixShape(rows, cols));
  if ((given.rowPointers === undefined) === (given.rowIndices === undefined))
    throw new InputError(`${name} needs either rowPointers or rowIndices`);
  const values = readVector(given.values, `${name}.values`, { allowNaN });
  const colIndices = readIndices(given.colIndices, `${name}.colIndices`);
  const rowIndices = given.rowIndices
    ? readIndices(given.rowIndices, `${name}.rowIndices`)
    : expandPointers(readIndices(given.rowPointers, `${name}.rowPointers`), rows, values.length, `${name}.rowPointers`);
  requireLength(rowIndices, values.length, `${name}.rowIndices`);
  requireLength(colIndices, values.length, `${name}.colIndices`);
  requireBelow(rowIndices, rows, `${name}.rowIndices`);
  requireBelow(colIndices, cols, `${name}.colIndices`);
  return { rows, cols, triplets: { rows: rowIndices, cols: colIndices, values } };
}

const SPARSE_KEYS = ['rowPointers', 'rowIndices', 'colIndices', 'indptr', 'indices'];

export const isSparseInput = (value: unknown): value is SparseMatrixInput =>
  typeof value === 'object' && value !== null && SPARSE_KEYS.some((key) => key in value);

/** A dense or a sparse matrix. */
export const readEither = (A: unknown, name: string): Dense | Sparse =>
  isSparseInput(A) ? readSparse(A, name, () => {}) : readMatrix(A, name);

/** Every entry of a dense matrix, or those that a sparse one lists. */
export function tripletsOf(A: Dense | Sparse): Triplets {
  if ('triplets' in A) return A.triplets;
  const places = new Int32Array(A.data.length).map((_, k) => k);
  return { rows: places.map((k) => k / A.cols), cols: places.map((k) => k % A.cols), values: A.data };
}

/** The entries whose row and column are not negative. */
export function selectedTriplets({ rows, cols, values }: Triplets): Triplets {
  const kept = new Int32Array(rows.length);
  let count = 0;
  for (let p = 0; p < rows.length; p++) if (rows[p] >= 0 && cols[p] >= 0) kept[count++] = p;
  const places = kept.subarray(0, count);
  return {
    rows: places.map((p) => rows[p]),
    cols: places.map((p) => cols[p]),
    values: new Float64Array(count).map((_, k) => values[places[k]]),
  };
}

/** The entries of a matrix whose column j has these values. */
export const columnAt = (j: number, values: Float64Array): Triplets => ({
  rows: new Int32Array(values.length).map((_, i) => i),
  cols: new Int32Array(values.length).fill(j),
  values,
});

export const transposedTriplets = ({ rows, cols, values }: Triplets): Triplets => ({ rows: cols, cols: rows, values });

/** The entries of all the parts, in their order. */
export function joinedTriplets(parts: readonly Triplets[]): Triplets {
  const count = parts.reduce((total, { values }) => total + values.length, 0);
  const whole = { rows: new Int32Array(count), cols: new Int32Array(count), values: new Float64Array(count) };
  let next = 0;
  for (const part of parts) {
    for (const key of ['rows', 'cols', 'values'] as const) whole[key].set(part[key], next);
    next += part.values.length;
  }
  return whole;
}
