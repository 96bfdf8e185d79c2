// A matrix known by its action, and the orthogonalisation that Krylov methods on it share.

import { EPSILON, type Mat, scoped, type Vec, vec } from '../wasm/index.js';
import { gemm, matvec, vecmat } from './dense.js';

export interface ImplicitMatrix {
  /** An upper estimate of the Frobenius norm of what is summed in a product. It sets the rounding level. */
  readonly size: number;
  /** Each row of `out` = M · that row of `block`. */
  times(block: Mat, out: Mat): void;
  timesTransposed(block: Mat, out: Mat): void;
  /** Writes M. Of a symmetric M, `out` may take only the first rows. */
  form(out: Mat): void;
  /** Present if M is a sparse change of a matrix that stays the same while `base` does. */
  readonly change?: { readonly base: object; add(block: Mat, out: Mat): void };
}

/** Values and residuals below this are rounding. */
export const roundingOf = (matrix: ImplicitMatrix): number => 4 * EPSILON * matrix.size;

export function explicit(a: Mat, size = a.norm()): ImplicitMatrix {
  return {
    size,
    times: (block, out) => gemm(1, block, a, 'NT', 0, out),
    timesTransposed: (block, out) => gemm(1, block, a, 'NN', 0, out),
    form: (out) => out.set(a.rowRange(0, out.rows)),
  };
}

/** −M, for a symmetric M. */
export function negated(matrix: ImplicitMatrix): ImplicitMatrix {
  const times = (block: Mat, out: Mat): void => {
    matrix.times(block, out);
    out.scale(-1);
  };
  const form = (out: Mat): void => {
    matrix.form(out);
    out.scale(-1);
  };
  return { size: matrix.size, times, timesTransposed: times, form };
}

/**
 * Makes x a unit vector orthogonal to the orthonormal rows of `basis`, by Gram-Schmidt repeated while it cancels.
 * Returns the length of the orthogonal part, or 0, leaving x unusable, if there is none.
 */
export function orthogonalise(basis: Mat, x: Vec): number {
  return scoped(() => {
    const coefficients = vec(basis.rows);
    let length = x.norm();
    if (!(length > 1e-300)) return 0;
    x.scale(1 / length);
    for (let pass = 0; pass < 4; pass++) {
      matvec(1, basis, x, 0, coefficients);
      vecmat(-1, basis, coefficients, 1, x);
      const kept = x.norm();
      if (!(kept > 1e-100)) break;
      x.scale(1 / kept);
      length *= kept;
      if (kept > 0.7) return length;
    }
    return 0;
  });
}
