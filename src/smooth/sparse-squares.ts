// g(x) = ½‖A x − b‖² for a sparse A, which stays sparse as the soft rows of a dual too.

import type { Operator } from '../constraints/constraint.js';
import { sparseOperator } from '../constraints/sparse-operator.js';
import { type Sparse, transposedTriplets } from '../input/sparse.js';
import { type Compressed, compress } from '../linalg/compressed.js';
import { imagesOfUnits } from '../linalg/implicit.js';
import { filled, Ints, kernel, type Mat, mat, scoped, upload, type Vec, vec, zeros } from '../wasm/index.js';
import { triangularFactor } from './least-squares.js';
import type { Gram, SmoothTerm } from './smooth-term.js';
import {
  type ColumnAdder,
  compensatedResidual,
  type DesignMatrix,
  squaresTerm,
  withoutMean,
} from './sum-of-squares.js';

/** Newton's method over sparse soft rows costs about as much as this many gradient steps. */
const PRICE = 300;
/** The fewest rows that are added to a triangular factor at a time. */
const BLOCK_ROWS = 256;

/** The columns of [A b], or if it is tall those of its triangular factor, to which blocks of rows are added in turn. */
function factorByBlocks({ starts, cols: index, values }: Compressed, b: Vec, means: Vec): Mat {
  const [cols, width] = [means.length, means.length + 1];
  const shifts = zeros(width).subtract(means);
  const factor = zeros(Math.min(width, b.length) * width).asMatrix(Math.min(width, b.length), width);
  const blockRows = Math.max(BLOCK_ROWS, width);
  const writeRows = (first: number, block: Mat): void => {
    const [out, right] = [block.view, b.view];
    for (let i = 0; i < block.rows; i++) {
      for (let p = starts[first + i]; p < starts[first + i + 1]; p++) out[i * width + index[p]] = values[p];
      out[i * width + cols] = right[first + i];
    }
    block.addBroadcast(undefined, shifts);
  };
  writeRows(0, factor);
  for (let first = factor.rows; first < b.length; first += blockRows) {
    scoped(() => {
      const height = width + Math.min(blockRows, b.length - first);
      const stacked = mat(height, width).fill(0).set(factor);
      writeRows(first, stacked.rowRange(width, height));
      triangularFactor(stacked.transposed()).transposed(factor);
    });
  }
  return factor.transposed();
}

/** The same map with the mean taken off its image. Its sizes are those of A, which are no smaller. */
const withCentring = (A: Operator): Operator => ({
  ...A,
  sparseRows: undefined,
  apply(x, out) {
    A.apply(x, out);
    withoutMean(out);
  },
  addAdjoint: (y, out) => scoped(() => A.addAdjoint(withoutMean(y.clone()), out)),
});

/** With `centred`, A stands for its columns less their means, and the right side must have the mean 0. */
export function sparseSquaresTerm({ rows, cols, triplets }: Sparse, right: Float64Array, centred = false): SmoothTerm {
  const byRows = compress(triplets, rows);
  const byColumns = compress(transposedTriplets(triplets), cols);
  const bind = (): Operator => (centred ? withCentring(sparseOperator(byRows, cols)) : sparseOperator(byRows, cols));
  const [A, transposed] = [bind(), sparseOperator(byColumns, rows)];
  const [b, curvatures, means] = [upload(right), vec(cols), zeros(cols)];
  transposed.rowSquares?.(undefined, curvatures);
  if (centred) transposed.apply(filled(rows, 1 / rows), means);
  curvatures.addProducts(means, means.scaled(-rows));
  const addColumn: ColumnAdder = (j, a, high, low) =>
    scoped(() => {
      const [start, end] = byColumns.starts.subarray(j);
      const values = upload(byColumns.values.subarray(start, end));
      kernel.compensatedAxpy(
        end - start,
        a,
        values.at,
        Ints.from(byColumns.cols.subarray(start, end)).at,
        high.at,
        low.at,
      );
    });
  const design: DesignMatrix = {
    curvatures,
    apply: A.apply,
    entries: () => triplets,
    centred,
    applyTransposed: transposed.apply,
    applyMagnitudes: (x, out) => A.magnitudes().apply(x, out),
    exactResidual: (x) => compensatedResidual(addColumn, x, b, centred),
  };
  function form(): ReturnType<Gram['form']> {
    const [c, image] = [vec(cols), vec(rows)];
    transposed.apply(b, c);
    const Q = imagesOfUnits(cols, cols, (x, out) => {
      A.apply(x, image);
      transposed.apply(image, out);
    });
    return { Q, c: c.scale(-1), constant: b.dot(b) / 2 };
  }
  const factor = { form: () => factorByBlocks(byRows, b, means), cost: 2 * rows * cols * Math.min(rows, cols) };
  return squaresTerm(design, b, {
    price: PRICE,
    gram: { form, cost: cols * (A.cost + rows), rank: Math.min(rows, cols), factor },
    // A's least singular value is not known, so the bounds come from the soft rows alone.
    absorb: () => 0,
    softForm: () => ({
      rows: { lower: right, upper: right, ...(centred ? { doubles: 2 * byRows.values.length, bind } : { triplets }) },
    }),
  });
}
