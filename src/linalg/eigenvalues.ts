// Eigenvalues without their vectors, for telling how far a symmetric matrix is from being semidefinite.

import type { Matrix } from '../input/matrix.js';
import { kernel, type Mat, mat, randomFiller, scoped, uploadMatrix, vec } from '../wasm/index.js';
import { withUnitDiagonal } from './definite.js';
import { eigendecompose, product } from './dense.js';
import { orthogonalise } from './implicit.js';

/** Above this order, all the eigenvalues would cost a good share of a repair. */
export const MOST_EXACT = 1000;
const LANCZOS_STEPS = 60;

function descending(a: Mat): Float64Array {
  const values = vec(a.rows);
  a.symmetrise();
  eigendecompose(a, 0, values, mat(0, 0));
  return values.download();
}

/** Of the symmetric part, in descending order. With `scaled`, of that with a unit diagonal. */
export function eigenvaluesOf(matrix: Matrix, scaled = false): Float64Array {
  return scoped(() => descending(scaled ? withUnitDiagonal(uploadMatrix(matrix)).scaled : uploadMatrix(matrix)));
}

/** Above the order `MOST_EXACT` this is a Ritz value of Lanczos's method, which can only be too high. */
export function leastEigenvalue(matrix: Matrix): number {
  const n = matrix.rows;
  if (n <= MOST_EXACT) return eigenvaluesOf(matrix)[n - 1];
  return scoped(() => {
    const [a, basis, images] = [uploadMatrix(matrix).symmetrise(), mat(LANCZOS_STEPS, n), mat(LANCZOS_STEPS, n)];
    const next = randomFiller(1)(vec(n));
    let steps = 0;
    for (; steps < LANCZOS_STEPS && orthogonalise(basis.rowRange(0, steps), next) > 0; steps++) {
      kernel.symv(n, a.at, n, basis.row(steps).set(next).at, next.at);
      images.row(steps).set(next);
    }
    return descending(product(basis.rowRange(0, steps), images.rowRange(0, steps), 'NT'))[steps - 1];
  });
}
