// A matrix known by its action, and the orthogonalisation that Krylov methods on it share.

import { EPSILON, type Mat, mat, randomFiller, scoped, type Vec, vec, zeros } from '../wasm/index.js';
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

/** The matrix whose row i is the image of the ith unit vector, newly allocated. */
export function imagesOfUnits(rows: number, cols: number, map: (v: Vec, out: Vec) => void): Mat {
  const [matrix, unit] = [mat(rows, cols), zeros(rows)];
  for (let i = 0; i < rows; i++) {
    unit.view[i] = 1;
    map(unit, matrix.row(i));
    unit.view[i] = 0;
  }
  return matrix;
}

/** The power method's estimate, from below, of the largest eigenvalue of a semidefinite map. */
export function largestEigenvalue(n: number, times: (v: Vec, out: Vec) => void, steps: number, seed: number): number {
  return scoped(() => {
    const [v, image] = [vec(n), randomFiller(seed)(vec(n))];
    for (let step = 0; step < steps && image.norm() > 0; step++) times(image.scaled(1 / image.norm(), v), image);
    return image.norm();
  });
}
