// The symmetric eigendecomposition of a matrix that fits in the first cache. Blocking and merging cost more than they
// save there, so this is the unblocked reduction, and then the QL iteration on the reflectors' product.

import { identity, mirrorUpper } from '../blas/matrix';
import { axpy, dot } from '../blas/vector';
import { makeReflector } from '../factor/householder';
import { at, get, set } from '../memory';
import { madd } from '../simd';
import { tridiagonalQl } from './ql';

/** row −= a·x + b·y */
function subtractBoth(n: i32, a: f64, x: usize, b: f64, y: usize, row: usize): void {
  const first = f64x2.splat(-a);
  const second = f64x2.splat(-b);
  let i = 0;
  for (; i + 2 <= n; i += 2) {
    const once = madd(first, v128.load(at(x, i)), v128.load(at(row, i)));
    v128.store(at(row, i), madd(second, v128.load(at(y, i)), once));
  }
  if (i < n) set(row, i, get(row, i) - a * get(x, i) - b * get(y, i));
}

/**
 * Reads the upper triangle of A, and overwrites all of it. Writes the eigenvalues to d in no order, and their vectors
 * to the rows of `vectors`. Returns false if the iteration did not converge.
 */
export function smallEigh(n: i32, a: usize, d: usize, e: usize, tau: usize, vectors: usize): bool {
  mirrorUpper(n, a);
  const w = vectors;
  for (let i = 0; i < n; i++) {
    const rest = n - i - 1;
    const v = at(a, i * n + i + 1);
    set(d, i, get(v, -1));
    if (rest === 0) break;
    set(e, i, makeReflector(rest, v, at(tau, i)));
    const factor = get(tau, i);
    for (let k = 0; k < rest; k++) set(w, k, factor * dot(rest, at(v, (k + 1) * n), v));
    axpy(rest, -0.5 * factor * dot(rest, w, v), v, w);
    for (let k = 0; k < rest; k++) subtractBoth(rest, get(v, k), w, get(w, k), v, at(v, (k + 1) * n));
  }
  identity(n, n, vectors);
  for (let i = n - 2; i >= 0; i--) {
    const rest = n - i - 1;
    const v = at(a, i * n + i + 1);
    for (let k = i + 1; k < n; k++) {
      const row = at(vectors, k * n + i + 1);
      axpy(rest, -get(tau, i) * dot(rest, row, v), v, row);
    }
  }
  return tridiagonalQl(n, d, e, vectors, n, n);
}
