// The rows of a regression, as users give them.

import {
  checkEntries,
  type Dense,
  matrixShape,
  readMatrix,
  readVector,
  requireLength,
  sizeOf,
} from '../../input/arrays.js';
import { isSparseInput, readSparse, type Sparse } from '../../input/sparse.js';
import { Columns } from '../../linalg/columns.js';
import { uploadTransposed } from '../../linalg/dense.js';
import { requireRoom } from '../../wasm/engine.js';
import { type Mat, mat } from '../../wasm/index.js';

/** A sparse A is stored densely if that takes no more than these doubles, or this multiple of its entries. */
const DENSE = { doubles: 2 ** 18, multiple: 4 };

/** The entries of a large dense matrix are checked only by `uploadColumns`. */
export function readRows(given: unknown): Dense | Sparse {
  if (!isSparseInput(given))
    return readMatrix(given, 'A', { uncheckedAbove: 1e6, onShape: (shape) => requireRoom(sizeOf(shape)) });
  const A = readSparse(given, 'A', ({ rows, cols }) => requireRoom(20 * (rows + cols)));
  const { rows, cols, values } = A.triplets;
  if (A.rows * A.cols > Math.max(DENSE.doubles, DENSE.multiple * values.length)) return A;
  const data = new Float64Array(A.rows * A.cols);
  for (let p = 0; p < values.length; p++) data[rows[p] * A.cols + cols[p]] += values[p];
  return { ...matrixShape(A.rows, A.cols), data };
}

export function readObservations(given: { A: unknown; b: unknown }): { A: Dense | Sparse; b: Float64Array } {
  const [A, b] = [readRows(given.A), readVector(given.b, 'b')];
  requireLength(b, A.rows, 'b');
  return { A, b };
}

/** Writes each column of A as a row. */
export const uploadColumns = (A: Dense, out = mat(A.cols, A.rows)): Mat =>
  uploadTransposed(A, out, (block) => Number.isFinite(block.sum()) || checkEntries(A, 'A'));

/** Newly allocated. */
export const columnsOf = (A: Dense | Sparse): Columns =>
  'triplets' in A ? Columns.compressed(A) : new Columns(uploadColumns(A), A.rows);
