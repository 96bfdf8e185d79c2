// The graph of a matrix, as a constraint on x and its image together.
import type { Dense } from '../input/arrays.js';
import type { Sparse } from '../input/sparse.js';
import type { Constraint } from './constraint.js';
import { linear } from './linear.js';

function sparseGraphOf({ rows, cols, triplets }: Sparse): Constraint {
  const count = triplets.values.length;
  const extended = (given: ArrayLike<number>, next: (i: number) => number): Float64Array =>
    Float64Array.from({ length: count + rows }, (_, p) => (p < count ? given[p] : next(p - count)));
  const A = {
    rows,
    cols: cols + rows,
    rowIndices: extended(triplets.rows, (i) => i),
    colIndices: extended(triplets.cols, (i) => cols + i),
    values: extended(triplets.values, () => -1),
  };
  return linear({ A, b: 0 });
}

/** [A, −I] (x, w) = 0. The identity is stored densely only while that at most triples a dense matrix. */
export function graphOf(A: Dense | Sparse): Constraint {
  if ('triplets' in A) return sparseGraphOf(A);
  const { rows, cols, data } = A;
  const width = cols + rows;
  if (rows <= Math.max(2 * cols, 500)) {
    const joined = new Float64Array(rows * width);
    for (let i = 0; i < rows; i++) {
      joined.set(data.subarray(i * cols, (i + 1) * cols), i * width);
      joined[i * width + cols + i] = -1;
    }
    return linear({ A: { rows, cols: width, data: joined }, b: 0 });
  }
  const rowPointers = Int32Array.from({ length: rows + 1 }, (_, i) => i * (cols + 1));
  const colIndices = new Int32Array(rows * (cols + 1));
  const values = new Float64Array(rows * (cols + 1)).fill(-1);
  for (let i = 0; i < rows; i++) {
    values.set(data.subarray(i * cols, (i + 1) * cols), rowPointers[i]);
    for (let j = 0; j <= cols; j++) colIndices[rowPointers[i] + j] = j < cols ? j : cols + i;
  }
  return linear({ A: { rows, cols: width, rowPointers, colIndices, values }, b: 0 });
}
