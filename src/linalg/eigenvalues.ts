// Eigenvalues without their vectors, for telling how far a symmetric matrix is from being semidefinite.

import type { Matrix } from '../input/matrix.js';
import { EPSILON, kernel, type Mat, mat, randomFiller, scoped, uploadMatrix, vec } from '../wasm/index.js';
import { withUnitDiagonal } from './definite.js';
import { eigendecompose, matvec, product, vecmat } from './dense.js';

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
    const [a, basis, images] = [uploadMatrix(matrix), mat(LANCZOS_STEPS, n), mat(LANCZOS_STEPS, n)];
    const [next, overlaps] = [vec(n), vec(LANCZOS_STEPS)];
    a.symmetrise();
    randomFiller(1)(next);
    let steps = 0;
    for (let before = 0; steps < LANCZOS_STEPS && next.norm() > Math.sqrt(EPSILON) * before; ) {
      next.scaled(1 / next.norm(), basis.row(steps));
      kernel.symv(n, a.at, n, basis.row(steps).at, images.row(steps).at);
      next.set(images.row(steps++));
      before = next.norm();
      for (let pass = 0; pass < 2; pass++) {
        matvec(1, basis.rowRange(0, steps), next, 0, overlaps);
        vecmat(-1, basis.rowRange(0, steps), overlaps, 1, next);
      }
    }
    return descending(product(basis.rowRange(0, steps), images.rowRange(0, steps), 'NT'))[steps - 1];
  });
}
