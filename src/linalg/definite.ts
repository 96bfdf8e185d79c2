// Tests of a symmetric matrix that do not depend on the units of its variables.

import { kernel, type Mat, scoped, type Vec, vec } from '../wasm/arena.js';
import { addDiagonal, cholesky, diagonalOf, scaleBothSides, setDiagonal, symmetricGemm } from './dense.js';
import {
  absolute,
  addScalar,
  clone,
  copy,
  EPSILON,
  least,
  norm,
  reciprocal,
  replaceZeros,
  scale,
  squareRoot,
  zeros,
} from './vector.js';

/** The rounding in a pivot of a matrix with a unit diagonal, for each of its rows. */
export const PIVOT_ROUNDING = 4 * EPSILON;
/** Stands in for a diagonal entry of 0, beside which any other entry of its row is too large. */
const TINY = 1e-280;

/** A copy of A with a diagonal of ±1 or 0, and the roots that it was divided by on both sides. */
export function withUnitDiagonal(a: Mat): { scaled: Mat; roots: Vec } {
  const [roots, scaled] = [diagonalOf(a), clone(a).asMatrix(a.rows, a.cols)];
  absolute(roots, roots);
  replaceZeros(TINY, roots);
  squareRoot(roots, roots);
  scoped(() => {
    const factors = vec(a.rows);
    reciprocal(roots, 0, factors);
    scaleBothSides(factors, scaled);
  });
  return { scaled, roots };
}

/** Whether A − floor·I is positive semidefinite but for rounding. */
export function isSemidefinite(a: Mat, floor = 0): boolean {
  return scoped(() => {
    const shifted = clone(a).asMatrix(a.rows, a.cols);
    addDiagonal(-floor, shifted);
    const { scaled } = withUnitDiagonal(shifted);
    addDiagonal(a.rows * PIVOT_ROUNDING * Math.min(norm(scaled) || 1, a.rows), scaled);
    return cholesky(scaled) === 0;
  });
}

/** Whether A − floor·I is positive definite, with every eigenvalue above `margin` once its diagonal is 1. */
export function isDefinite(a: Mat, floor = 0, margin = 0): boolean {
  return scoped(() => {
    const shifted = clone(a).asMatrix(a.rows, a.cols);
    const diagonal = diagonalOf(a);
    addScalar(-floor, diagonal);
    scale(1 - margin, diagonal);
    setDiagonal(diagonal, shifted);
    return cholesky(shifted) === 0;
  });
}

/** The transpose of L⁻¹ for a lower triangular L, newly allocated. */
export function transposedInverse(factor: Mat): Mat {
  const n = factor.rows;
  const columns = zeros(n * n).asMatrix(n, n);
  addDiagonal(1, columns);
  for (let i = 0; i < n; i++)
    kernel.solveLower(n - i, factor.row(i).slice(i).at, factor.cols, columns.row(i).slice(i).at);
  return columns;
}

/** out = A⁻¹, unless A is not positive definite. Returns whether it is. */
export function invertDefinite(a: Mat, out: Mat): boolean {
  copy(a, out);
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
    const original = clone(gram);
    for (let floor = resolution; ; floor *= 100) {
      const dependent = cholesky(gram, floor);
      if (least(diagonalOf(gram)) >= SMALL_PIVOT) return dependent;
      if (scoped(() => norm(transposedInverse(gram))) ** 2 * resolution <= 1) return dependent;
      copy(original, gram);
    }
  });
}
