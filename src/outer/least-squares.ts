// g(x) = ½‖A x − b‖²

import { diagonalOf, matvec, transpose, vecmat } from '../linalg/dense.js';
import { absolute, copy, dot, dropSmall, multiply, zeros } from '../linalg/vector.js';
import { squaresRounding } from '../verdict/criteria.js';
import { NONE } from '../wasm/address.js';
import { kernel, lazy, type Mat, mat, scoped, type Vec, vec } from '../wasm/arena.js';
import { absorbByFactor, densePrice, denseRows, type SmoothTerm } from './smooth-term.js';

/** A column this near to the span of the earlier ones, for its length, leaves the curvature in doubt. */
const DEPENDENT = 1e-12;

/** For m ≤ n: the m×m lower triangular L with L Lᵀ = M Mᵀ. Overwrites M. */
export function triangularFactor(M: Mat): Mat {
  const factor = mat(M.rows, M.rows);
  scoped(() => kernel.factorRows(M.rows, M.cols, M.at, vec(M.rows).at, factor.at));
  return factor;
}

export function leastSquaresTerm(A: Mat, b: Vec): SmoothTerm {
  const { rows, cols } = A;
  const [residual, curvatures] = [vec(rows), vec(cols)];
  kernel.columnSquares(rows, cols, A.at, NONE, curvatures.at);
  const residualAt = (x: Vec): Vec => {
    copy(b, residual);
    matvec(1, A, x, -1, residual);
    return residual;
  };
  // That of [A b]ᵀ, whose transpose has the same residual norms. A square A gets a row of zeros, to be tall.
  const factor = lazy(() => {
    const height = Math.max(rows, cols + 1);
    const columns = zeros((cols + 1) * height).asMatrix(cols + 1, height);
    kernel.transpose(rows, cols, A.at, cols, columns.at, height);
    copy(b, columns.row(cols));
    return triangularFactor(columns);
  });
  const hasFullRank = (): boolean =>
    rows >= cols &&
    scoped(() => {
      const pivots = diagonalOf(factor()).slice(0, cols);
      multiply(pivots, pivots, pivots);
      return dropSmall(DEPENDENT ** 2, curvatures, pivots) === cols;
    });
  return {
    convex: true,
    nonnegative: true,
    curvatures,
    evaluate(x, gradient) {
      vecmat(1, A, residualAt(x), 0, gradient);
      return dot(residual, residual) / 2;
    },
    rounding: (x) =>
      scoped(() => {
        const [sizes, terms] = [vec(cols), vec(rows)];
        absolute(x, sizes);
        absolute(b, terms);
        kernel.addMagnitudeDots(rows, cols, A.at, sizes.at, terms.at);
        return squaresRounding(residualAt(x), terms);
      }),
    quadratic: {
      price: densePrice(Math.min(rows, cols)),
      absorb: (e) => (hasFullRank() ? absorbByFactor(factor().rowRange(0, cols), e) : 0),
      softForm: () => ({
        rows: rows > cols + 1 ? denseRows(transpose(factor().rowRange(0, cols)), factor().row(cols)) : denseRows(A, b),
      }),
    },
  };
}
