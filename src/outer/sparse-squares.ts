// g(x) = ½‖A x − b‖² for a sparse A, which stays sparse as the soft rows of a dual too.

import { compress, sparseOperator } from '../constraints/sparse-operator.js';
import type { Sparse } from '../input/sparse.js';
import { absolute, axpy, dot, scale } from '../linalg/vector.js';
import { formHessian } from '../solvers/newton-system.js';
import { squaresRounding } from '../verdict/criteria.js';
import { scoped, upload, type Vec, vec } from '../wasm/arena.js';
import type { Gram, SmoothTerm } from './smooth-term.js';

/** Newton's method over sparse soft rows costs about as much as this many gradient steps. */
const PRICE = 300;

export function sparseSquaresTerm({ rows, cols, triplets }: Sparse, right: Float64Array): SmoothTerm {
  const A = sparseOperator(compress(triplets, rows), cols);
  const transposed = sparseOperator(compress({ ...triplets, rows: triplets.cols, cols: triplets.rows }, cols), rows);
  const [b, residual, curvatures] = [upload(right), vec(rows), vec(cols)];
  transposed.rowSquares?.(undefined, curvatures);
  const residualAt = (x: Vec): Vec => {
    A.apply(x, residual);
    axpy(-1, b, residual);
    return residual;
  };
  function form(): ReturnType<Gram['form']> {
    const c = vec(cols);
    transposed.apply(b, c);
    scale(-1, c);
    const times = (x: Vec, out: Vec): void => {
      A.apply(x, residual);
      transposed.apply(residual, out);
    };
    return { Q: formHessian({ times }, cols), c, constant: dot(b, b) / 2 };
  }
  return {
    convex: true,
    nonnegative: true,
    curvatures,
    evaluate(x, gradient) {
      transposed.apply(residualAt(x), gradient);
      return dot(residual, residual) / 2;
    },
    rounding: (x) =>
      scoped(() => {
        const [sizes, terms] = [vec(cols), vec(rows)];
        absolute(x, sizes);
        A.magnitudes().apply(sizes, terms);
        absolute(b, residual);
        axpy(1, residual, terms);
        return squaresRounding(residualAt(x), terms);
      }),
    quadratic: {
      price: PRICE,
      gram: { form, cost: cols * (A.cost + rows), rank: Math.min(rows, cols) },
      // A's least singular value is not known, so the bounds come from the soft rows alone.
      absorb: () => 0,
      softForm: () => ({ rows: { lower: right, upper: right, triplets } }),
    },
  };
}
