// Symmetric matrices as the tasks take and return them.
import type { Dense } from '../input/arrays.js';
import { Matrix } from '../input/matrix.js';
import { transpose } from '../linalg/dense.js';
import type { ImplicitMatrix } from '../linalg/implicit.js';
import { CONFIRMED, Spectrum } from '../linalg/spectrum.js';
import { axpy, greatest, least, zeros } from '../linalg/vector.js';
import { scoped } from '../wasm/arena.js';

export const SYMMETRISED_NOTE = ' The input was not symmetric, and was symmetrised.';

export interface SymmetricData {
  n: number;
  z: Float64Array;
  weights: Float64Array | undefined;
  /** Whether two known mirror entries differed. */
  symmetrised: boolean;
}

/** Replaces each pair of mirror entries by the mean that leaves the nearest symmetric matrix the same. */
export function makeSymmetric({ rows: n, data }: Dense, given: Float64Array | undefined): SymmetricData {
  const z = data.slice();
  const weights = given?.slice();
  let symmetrised = false;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      const p = i * n + j;
      const q = j * n + i;
      const own = weights ? weights[p] ** 2 : 1;
      const other = weights ? weights[q] ** 2 : 1;
      if (weights && own !== other) weights[p] = weights[q] = Math.sqrt((own + other) / 2);
      if (z[p] === z[q]) continue;
      symmetrised ||= own > 0 && other > 0;
      z[p] = z[q] =
        own === 0 && (other > 0 || Number.isNaN(z[p]))
          ? z[q]
          : other === 0
            ? z[p]
            : (own * z[p] + other * z[q]) / (own + other);
    }
  }
  return { n, z, weights, symmetrised };
}

/** ½‖weights ∘ (x − z)‖² */
export function halfSquaredDistance(x: Float64Array, { z, weights }: Pick<SymmetricData, 'z' | 'weights'>): number {
  let total = 0;
  for (let k = 0; k < x.length; k++) {
    const weight = weights ? weights[k] : 1;
    if (weight > 0) total += (weight * (x[k] - z[k])) ** 2;
  }
  return total / 2;
}

/** The n×k factor L, with L Lᵀ the best positive semidefinite approximation of that rank to `share` of the matrix. */
export function leadingFactor(matrix: ImplicitMatrix, n: number, k: number, share = 1): Matrix {
  return scoped(() => {
    const factor = zeros(k * n).asMatrix(k, n);
    const spectrum = new Spectrum({ rows: n, cols: n, symmetric: true }, Math.min(k, n));
    const { values, right, active } = spectrum.decompose(matrix, 0, CONFIRMED);
    for (let j = 0; j < active; j++) {
      // Of the two signs, the one that makes the largest entry positive.
      const sign = greatest(right.row(j)) >= -least(right.row(j)) ? 1 : -1;
      axpy(sign * Math.sqrt(share * values[j]), right.row(j), factor.row(j));
    }
    return new Matrix(n, k, transpose(factor).download());
  });
}
