// Checks, from a fresh random start, that nothing above a threshold lies outside the vectors found.
//
// Lanczos on the deflated operator B gives unit vectors qₖ = pₖ(B) q₀. If B had an eigenvalue λ ≥ τ, with τ above
// every Ritz value, then q₀'s component along its eigenvector would be at most 1/pₖ(λ) ≤ 1/pₖ(τ). A random q₀ has a
// component below δ with probability about δ√n, so pₖ(τ) ≥ √n / RISK settles it (van Dorsselaer, Hochstenbach and
// van der Vorst). A sign change in pₖ(τ) means that a Ritz value has passed τ: something was missed.

import { type Mat, mat, scoped, type Vec, vec } from '../wasm/index.js';
import { eigendecompose, vecmat } from './dense.js';
import { type ImplicitMatrix, orthogonalise } from './implicit.js';
import type { Dimensions } from './krylov-space.js';

const RISK = 1e-12;
const MAX_STEPS = 400;
/** After a miss shows, these further steps sharpen the vector handed back. */
const POLISH_STEPS = 8;

export type Confirmation = 'confirmed' | 'missed' | 'undecided';

function leadingRitzVector(diagonal: number[], offDiagonal: number[], basis: Mat, out: Vec): void {
  const k = diagonal.length;
  const tridiagonal = mat(k, k).fill(0);
  const vectors = mat(k, k);
  const { view } = tridiagonal;
  for (let i = 0; i < k; i++) {
    view[i * k + i] = diagonal[i];
    if (i + 1 < k) view[i * k + i + 1] = offDiagonal[i];
  }
  eigendecompose(tridiagonal, 1, vec(k), vectors);
  vecmat(1, basis.rowRange(0, k), vectors.row(0), 0, out);
}

/** `found` holds right vectors as rows. On a miss, `missed` receives an approximation of the vector. */
export function confirmNothingAbove(
  matrix: Omit<ImplicitMatrix, 'form'>,
  { rows, cols, symmetric }: Dimensions,
  found: Mat,
  threshold: number,
  randomise: (x: Vec) => void,
  missed: Vec,
  maxSteps = MAX_STEPS,
): Confirmation {
  return scoped(() => {
    const steps = Math.min(maxSteps, cols - found.rows - 1, Math.ceil(Math.min(rows, cols) / 2));
    const between = mat(1, rows);
    const tau = symmetric ? threshold / matrix.size : (threshold / matrix.size) ** 2;
    const diagonal: number[] = [];
    const offDiagonal: number[] = [];
    const basis = mat(found.rows + steps + 1, cols).set(found);
    randomise(basis.row(found.rows));
    orthogonalise(found, basis.row(found.rows));
    let before = 0;
    let value = 1;
    let missedAt = Infinity;
    for (let k = 0; k < steps && k < missedAt + POLISH_STEPS; k++) {
      const index = found.rows + k;
      const q = basis.rowRange(index, index + 1);
      const next = basis.rowRange(index + 1, index + 2);
      matrix.times(q, symmetric ? next : between);
      if (!symmetric) {
        between.scale(1 / matrix.size);
        matrix.timesTransposed(between, next);
      }
      next.scale(1 / matrix.size);
      diagonal.push(q.dot(next));
      offDiagonal.push(orthogonalise(basis.rowRange(0, index + 1), next));
      [before, value] = [value, ((tau - diagonal[k]) * value - (offDiagonal[k - 1] ?? 0) * before) / offDiagonal[k]];
      if (!(value > 0)) missedAt = Math.min(missedAt, k);
      if (missedAt === Infinity && value >= Math.sqrt(cols) / RISK) return 'confirmed';
      if (offDiagonal[k] === 0) break;
    }
    if (missedAt === Infinity) return 'undecided';
    leadingRitzVector(diagonal, offDiagonal, basis.rowRange(found.rows, basis.rows), missed);
    return 'missed';
  });
}
