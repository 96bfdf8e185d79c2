// Householder QR of the matrix whose columns are the rows of A. In terms of A itself: A = L Q.

import { identity } from '../blas/matrix';
import { copy, fill } from '../blas/vector';
import { at, doubles, get, mark, release, set } from '../memory';
import { backTransform, makeReflector, reflectRows, reflectRowsByBlock } from './householder';

const PANEL = 32;

/** For m ≤ n: writes L (m×m) and leaves the reflectors in A and `tau`. */
export function factorRows(m: i32, n: i32, a: usize, tau: usize, l: usize): void {
  fill(m * m, 0, l);
  for (let first = 0; first < m; first += PANEL) {
    const end = min(m, first + PANEL);
    for (let i = first; i < end; i++) {
      const v = at(a, i * n + i);
      copy(i, at(a, i * n), at(l, i * m));
      set(l, i * m + i, makeReflector(n - i, v, at(tau, i)));
      reflectRows(end - i - 1, n - i, v, get(tau, i), at(v, n), n);
    }
    if (end === m) break;
    const panel = at(a, first * n + first);
    reflectRowsByBlock(m - end, n - first, PANEL, panel, n, at(tau, first), false, at(a, end * n + first), n);
  }
}

/** Replaces the m ≤ n rows of A by orthonormal rows Q, also when they are dependent, and writes L. */
export function orthonormaliseRows(m: i32, n: i32, a: usize, l: usize): void {
  const position = mark();
  const reflectors = doubles(m * n);
  const tau = doubles(m);
  copy(m * n, a, reflectors);
  factorRows(m, n, reflectors, tau, l);
  identity(m, n, a);
  backTransform(m, n, m, reflectors, n, tau, a, n);
  release(position);
}
