// g(x) = ½‖A x − b‖² for a sparse A, which stays sparse as the soft rows of a dual too.

import { type Compressed, compress, sparseOperator } from '../constraints/sparse-operator.js';
import type { Sparse } from '../input/sparse.js';
import { formHessian } from '../solvers/newton-system.js';
import { squaresRounding } from '../verdict/criteria.js';
import { Ints, kernel, type Mat, mat, scoped, upload, type Vec, vec, zeros } from '../wasm/index.js';
import { triangularFactor } from './least-squares.js';
import { type ColumnAdder, compensatedResidual, refinerOf } from './refined-squares.js';
import type { Gram, SmoothTerm } from './smooth-term.js';

/** Newton's method over sparse soft rows costs about as much as this many gradient steps. */
const PRICE = 300;
/** The fewest rows that are added to a triangular factor at a time. */
const BLOCK_ROWS = 256;

/** The columns of [A b], or if it is tall those of its triangular factor, to which blocks of rows are added in turn. */
function factorByBlocks({ starts, cols: index, values }: Compressed, b: Vec, cols: number): Mat {
  const width = cols + 1;
  const factor = zeros(Math.min(width, b.length) * width).asMatrix(Math.min(width, b.length), width);
  const blockRows = Math.max(BLOCK_ROWS, width);
  const writeRows = (first: number, block: Mat): void => {
    const [out, right] = [block.view, b.view];
    for (let i = 0; i < block.rows; i++) {
      for (let p = starts[first + i]; p < starts[first + i + 1]; p++) out[i * width + index[p]] = values[p];
      out[i * width + cols] = right[first + i];
    }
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

export function sparseSquaresTerm({ rows, cols, triplets }: Sparse, right: Float64Array): SmoothTerm {
  const byRows = compress(triplets, rows);
  const byColumns = compress({ ...triplets, rows: triplets.cols, cols: triplets.rows }, cols);
  const [A, transposed] = [sparseOperator(byRows, cols), sparseOperator(byColumns, rows)];
  const [b, residual, curvatures] = [upload(right), vec(rows), vec(cols)];
  transposed.rowSquares?.(undefined, curvatures);
  const residualAt = (x: Vec): Vec => {
    A.apply(x, residual);
    residual.subtract(b);
    return residual;
  };
  const addColumn: ColumnAdder = (j, a, high, low) =>
    scoped(() => {
      const [start, end] = byColumns.starts.subarray(j);
      const [values, index] = [
        upload(byColumns.values.subarray(start, end)),
        Ints.from(byColumns.cols.subarray(start, end)),
      ];
      kernel.compensatedAxpy(end - start, a, values.at, index.at, high.at, low.at);
    });
  function form(): ReturnType<Gram['form']> {
    const c = vec(cols);
    transposed.apply(b, c);
    c.scale(-1);
    const times = (x: Vec, out: Vec): void => {
      A.apply(x, residual);
      transposed.apply(residual, out);
    };
    return { Q: formHessian({ times }, cols), c, constant: b.dot(b) / 2 };
  }
  return {
    convex: true,
    nonnegative: true,
    curvatures,
    evaluate(x, gradient) {
      transposed.apply(residualAt(x), gradient);
      return residual.dot(residual) / 2;
    },
    rounding: (x) =>
      scoped(() => {
        const terms = vec(rows);
        const sizes = x.abs();
        A.magnitudes().apply(sizes, terms);
        b.abs(residual);
        terms.add(residual);
        return squaresRounding(residualAt(x), terms);
      }),
    refine: refinerOf(curvatures, b, (x) => compensatedResidual(addColumn, x, b)),
    quadratic: {
      price: PRICE,
      gram: {
        form,
        cost: cols * (A.cost + rows),
        rank: Math.min(rows, cols),
        factor: { form: () => factorByBlocks(byRows, b, cols), cost: 2 * rows * cols * Math.min(rows, cols) },
      },
      // A's least singular value is not known, so the bounds come from the soft rows alone.
      absorb: () => 0,
      softForm: () => ({ rows: { lower: right, upper: right, triplets } }),
    },
  };
}
