// The symmetric eigendecomposition of a matrix that fits in the first cache. Blocking and merging cost more than they
// save there, so this is the unblocked reduction, and then the QL iteration on the reflectors' product.

import { identity, mirrorUpper, reverseRows } from '../blas/matrix';
import { transpose } from '../blas/transpose';
import { combine, copy, dot, fill, scale } from '../blas/vector';
import { makeReflector } from '../factor/householder';
import { at, doubles, get, mark, release, set } from '../memory';
import { tridiagonalQl } from './ql';
import { combineStrips, padded, updateStrips } from './strips';

function copyRows(n: i32, from: usize, ldFrom: i32, to: usize, ldTo: i32): void {
  for (let i = 0; i < n; i++) copy(n, at(from, i * ldFrom), at(to, i * ldTo));
}

/** Row i of the padded A becomes the reflector that acts after column i, with zeros before it. */
function reduce(n: i32, a: usize, d: usize, e: usize, tau: usize, w: usize): void {
  const ld = padded(n);
  for (let i = 0; i < n; i++) {
    const v = at(a, i * ld);
    set(d, i, get(v, i));
    if (i + 1 === n) break;
    fill(i + 1, 0, v);
    set(e, i, makeReflector(n - i - 1, at(v, i + 1), at(tau, i)));
    const factor = get(tau, i);
    combineStrips(i + 1, n, a, ld, v, w);
    combine(n, -factor, w, 0.5 * factor * factor * dot(n, w, v), v, w);
    updateStrips(i + 1, n, a, ld, v, w, w, v);
  }
}

/** Q = H₀ H₁ ⋯, from the right and two reflectors at a time. The last of all is the identity. `work` holds two rows. */
function accumulate(n: i32, reflectors: usize, tau: usize, work: usize, q: usize): void {
  const ld = padded(n);
  const x = work;
  const y = at(work, ld);
  identity(n, ld, q);
  for (let i = (n - 3) | 1; i > 0; i -= 2) {
    const u = at(reflectors, i * ld);
    const v = at(u, -ld);
    combineStrips(i, n, q, ld, u, x);
    combineStrips(i, n, q, ld, v, y);
    scale(n, -get(tau, i), x, x);
    combine(n, -get(tau, i - 1), y, -get(tau, i - 1) * dot(n, u, v), x, y);
    updateStrips(i, n, q, ld, u, x, v, y);
  }
}

/**
 * Reads the upper triangle of A, and overwrites the rest. Writes the eigenvalues to d in no order, and their vectors
 * to the rows of `vectors`. Returns false if the iteration did not converge.
 */
export function smallEigh(n: i32, a: usize, d: usize, e: usize, tau: usize, vectors: usize): bool {
  const position = mark();
  const ld = padded(n);
  const reflectors = doubles((n + 2) * ld);
  const w = at(reflectors, n * ld);
  const q = doubles(n * ld);
  fill((n + 2) * ld, 0, reflectors);
  mirrorUpper(n, a);
  copyRows(n, a, n, reflectors, ld);
  reduce(n, reflectors, d, e, tau, w);
  accumulate(n, reflectors, tau, w, q);
  // The reduction leaves its small entries at the end, and QL converges sooner with those first.
  reverseRows(n, 1, d);
  reverseRows(n - 1, 1, e);
  transpose(n, n, q, ld, at(reflectors, (n - 1) * ld), -ld);
  const converged = tridiagonalQl(n, d, e, reflectors);
  copyRows(n, reflectors, ld, vectors, n);
  release(position);
  return converged;
}

/** The same for a tridiagonal matrix. The rows of `vectors` are `ld` apart. */
export function smallTridiagonal(n: i32, d: usize, e: usize, vectors: usize, ld: i32): bool {
  const position = mark();
  const q = doubles(n * padded(n));
  identity(n, padded(n), q);
  const converged = tridiagonalQl(n, d, e, q);
  copyRows(n, q, padded(n), vectors, ld);
  release(position);
  return converged;
}
