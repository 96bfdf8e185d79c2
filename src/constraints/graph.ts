// The graph of a matrix, as a constraint on x and its image together.
import type { Dense } from '../input/arrays.js';
import type { Constraint } from './constraint.js';
import { linear } from './linear.js';

/** [A, −I] (x, w) = 0. The identity is stored densely only while that at most triples the matrix. */
export function graphOf({ rows, cols, data }: Dense): Constraint {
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
