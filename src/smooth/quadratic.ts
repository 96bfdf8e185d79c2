// g(x) = ½ xᵀ Q x + cᵀ x. Q is judged and factorised with a unit diagonal, so that the variables' units do not matter.

import { isSemidefinite, PIVOT_ROUNDING, withUnitDiagonal } from '../linalg/definite.js';
import { cholesky, matvec } from '../linalg/dense.js';
import { ROUNDING } from '../verdict/limits.js';
import { kernel, lazy, type Mat, mat, scoped, type Vec, zeros } from '../wasm/index.js';
import { absorbByFactor, type ConvexQuadratic, densePrice, denseRows, type SmoothTerm } from './smooth-term.js';

/** A pivot must be this many times its rounding for the curvature to be trusted. */
const SAFETY = 64;

/** Q is symmetrised in place. */
export function quadraticTerm(Q: Mat, c: Vec): SmoothTerm {
  const n = Q.rows;
  Q.symmetrise();
  const curvatures = Q.diagonal();
  curvatures.abs(curvatures);
  const convex = isSemidefinite(Q);
  const nonnegative = convex && c.norm() === 0;
  const definite = lazy(() => {
    const { scaled: factor, roots } = withUnitDiagonal(Q);
    const isSafe = cholesky(factor, SAFETY * n * PIVOT_ROUNDING) === 0;
    factor.scaleRows(roots);
    return { factor, isSafe };
  });
  const quadratic: ConvexQuadratic = {
    price: densePrice(n),
    gram: { form: () => ({ Q, c, constant: 0 }), cost: 0, rank: n },
    absorb: (e) => (definite().isSafe ? absorbByFactor(definite().factor, e) : 0),
    softForm() {
      const B = mat(n, n).fill(0);
      const { scaled, roots } = withUnitDiagonal(Q);
      const rank = kernel.pivotedCholesky(n, scaled.at, n * PIVOT_ROUNDING, B.at);
      B.scaleColumns(roots);
      const rows = Math.max(rank, 1);
      return { rows: denseRows(B.rowRange(0, rows), zeros(rows)), linear: c };
    },
  };
  return {
    convex,
    nonnegative,
    curvatures,
    quadratic: convex ? quadratic : undefined,
    evaluate(x, gradient) {
      matvec(1, Q, x, 0, gradient);
      const value = x.dot(gradient) / 2 + x.dot(c);
      gradient.add(c);
      return nonnegative ? Math.max(0, value) : value;
    },
    rounding: (x) =>
      scoped(() => {
        const sizes = x.abs();
        const terms = c.abs();
        kernel.addMagnitudeDots(n, n, Q.at, sizes.at, terms.at);
        return (ROUNDING / 4) * sizes.dot(terms);
      }),
  };
}
