// Blocked reduction of a symmetric matrix to tridiagonal form (Dongarra, Hammarling and Sorensen).
// Within a panel the matrix is held as A − Vᵀ W − Wᵀ V, and the update is applied once, as a product.

import { gemm } from '../blas/gemm';
import { symv } from '../blas/symv';
import { matvec, vecmat } from '../blas/thin';
import { axpy, copy, dot, scale } from '../blas/vector';
import { makeReflector } from '../factor/householder';
import { at, doubles, get, mark, release, set } from '../memory';

/** Swaps neighbours, turning coefficients of (v, w) into those of (w, v). */
function swapPairs(count: i32, source: usize, stride: i32, out: usize): void {
  for (let l = 0; l < count; l += 2) {
    const first = get(source, l * stride);
    set(out, l, get(source, (l + 1) * stride));
    set(out, l + 1, first);
  }
}

/** Reduces row i. `pairs` holds the panel's rows v₀, w₀, v₁, w₁, …, of which `held` are filled. */
function reduceRow(
  n: i32,
  i: i32,
  a: usize,
  pairs: usize,
  held: i32,
  small: usize,
  d: usize,
  e: usize,
  tau: usize,
): void {
  const row = at(a, i * n + i);
  const rest = n - i - 1;
  swapPairs(held, at(pairs, i), n, small);
  vecmat(held, rest + 1, -1, at(pairs, i), n, small, 1, 1, row);
  set(d, i, get(row, 0));
  set(e, i, 0);
  if (rest === 0) return;
  const v = at(pairs, held * n + i + 1);
  const w = at(v, n);
  set(e, i, makeReflector(rest, at(row, 1), at(tau, i)));
  copy(rest, at(row, 1), v);
  symv(rest, at(row, n + 1), n, v, w);
  matvec(held, rest, 1, at(pairs, i + 1), n, v, 0, small);
  swapPairs(held, small, 1, small);
  vecmat(held, rest, -1, at(pairs, i + 1), n, small, 1, 1, w);
  scale(rest, get(tau, i), w, w);
  axpy(rest, -0.5 * get(tau, i) * dot(rest, w, v), v, w);
}

/** Reads the upper triangle. Leaves reflector i in row i, from column i + 1. The last of the n entries of e is 0. */
export function tridiagonalise(n: i32, a: usize, d: usize, e: usize, tau: usize): void {
  const position = mark();
  const panel = n < 600 ? 8 : 16;
  const pairs = doubles(2 * panel * n);
  const swapped = doubles(2 * panel * n);
  const small = doubles(2 * panel);
  for (let first = 0; first < n; first += panel) {
    const end = min(n, first + panel);
    for (let i = first; i < end; i++) reduceRow(n, i, a, pairs, 2 * (i - first), small, d, e, tau);
    const rest = n - end;
    if (rest === 0) break;
    for (let l = 0; l < 2 * panel; l++) copy(rest, at(pairs, (l ^ 1) * n + end), at(swapped, l * n));
    gemm(rest, rest, 2 * panel, -1, at(pairs, end), 1, n, swapped, n, 1, 1, at(a, end * n + end), n, true);
  }
  release(position);
}
