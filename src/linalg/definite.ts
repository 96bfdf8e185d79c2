// Tests of a symmetric matrix that do not depend on the units of its variables.

import { EPSILON, kernel, type Mat, mat, scoped, type Vec } from '../wasm/index.js';
import { cholesky, symmetricGemm } from './dense.js';

/** The rounding in a pivot of a matrix with a unit diagonal, for each of its rows. */
export const PIVOT_ROUNDING = 4 * EPSILON;
/** Stands in for a diagonal entry of 0, beside which any other entry of its row is too large. */
const TINY = 1e-280;

/** A copy of A with a diagonal of ±1 or 0, and the roots that it was divided by on both sides. */
export function withUnitDiagonal(a: Mat): { scaled: Mat; roots: Vec } {
  const roots = a.diagonal().abs().replaceZeros(TINY).sqrt();
  return { scaled: a.clone().scaleBothSides(roots.reciprocal()), roots };
}

/** Whether A − floor·I is positive semidefinite but for rounding. */
export function isSemidefinite(a: Mat, floor = 0): boolean {
  return scoped(() => {
    const { scaled } = withUnitDiagonal(a.clone().addDiagonal(-floor));
    return cholesky(scaled.addDiagonal(a.rows * PIVOT_ROUNDING * Math.min(scaled.norm() || 1, a.rows))) === 0;
  });
}

/** Whether A − floor·I is positive definite, with every eigenvalue above `margin` once its diagonal is 1. */
export function isDefinite(a: Mat, floor = 0, margin = 0): boolean {
  const diagonal = (): Vec =>
    a
      .diagonal()
      .addScalar(-floor)
      .scale(1 - margin);
  return scoped(() => cholesky(a.clone().setDiagonal(diagonal())) === 0);
}

/** The transpose of L⁻¹ for a lower triangular L, newly allocated. */
function transposedInverse(factor: Mat): Mat {
  const n = factor.rows;
  const columns = mat(n, n).fill(0).addDiagonal(1);
  for (let i = 0; i < n; i++)
    kernel.solveLower(n - i, factor.row(i).slice(i).at, factor.cols, columns.row(i).slice(i).at);
  return columns;
}

/** out = A⁻¹, unless A is not positive definite. Returns whether it is. */
export function invertDefinite(a: Mat, out: Mat): boolean {
  out.set(a);
  if (cholesky(out) > 0) return false;
  scoped(() => {
    const columns = transposedInverse(out);
    symmetricGemm(1, columns, columns, 'NT', 0, out);
  });
  return true;
}

/** A factor with no pivot below this is taken as it is, which also ends the rise of the floor. */
const SMALL_PIVOT = 1e-3;

/**
 * The Cholesky factor L of a Gram matrix of unit rows, in place, with a pivot of 1 for each row that depends on earlier
 * ones. Returns how many do. The rounding in a pivot grows as the earlier rows near dependence, so a small pivot alone
 * does not tell: the floor on the squared pivots rises from `resolution` until ‖L⁻¹‖² ≤ 1/resolution.
 */
export function factorGram(gram: Mat, resolution: number): number {
  return scoped(() => {
    const original = gram.clone();
    for (let floor = resolution; ; floor *= 100) {
      const dependent = cholesky(gram, floor);
      if (gram.diagonal().min() >= SMALL_PIVOT) return dependent;
      if (scoped(() => transposedInverse(gram).norm()) ** 2 * resolution <= 1) return dependent;
      gram.set(original);
    }
  });
}
