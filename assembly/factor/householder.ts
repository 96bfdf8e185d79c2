// Reflectors H = I − τ v vᵀ. A sequence is stored a row each: vᵢ starts, with an explicit 1, at column i.

import { gemm } from '../blas/gemm';
import { axpy, copy, dot, fill, maxAbs, norm, scale, unitFactor } from '../blas/vector';
import { at, doubles, get, mark, release, set } from '../memory';

const BLOCK = 48;

/** Overwrites x with the v that maps it to β e₁, stores τ and returns β. */
export function makeReflector(n: i32, x: usize, tau: usize): f64 {
  let tail = norm(n - 1, at(x, 1));
  let head = get(x, 0);
  if (tail === 0) {
    store<f64>(tau, 0);
    set(x, 0, 1);
    return head;
  }
  let factor: f64 = 1;
  const size = max(tail, abs(head));
  if (size < 1e-140 || size > 1e140) {
    factor = unitFactor(maxAbs(n, x));
    scale(n, factor, x, x);
    tail = norm(n - 1, at(x, 1));
    head = get(x, 0);
  }
  const beta = -copysign(sqrt(head * head + tail * tail), head);
  store<f64>(tau, (beta - head) / beta);
  scale(n, 1 / (head - beta), x, x);
  set(x, 0, 1);
  return beta / factor;
}

/** Y = Y H */
export function reflectRows(rows: i32, n: i32, v: usize, tau: f64, y: usize, ldy: i32): void {
  if (tau === 0) return;
  for (let r = 0; r < rows; r++) axpy(n, -tau * dot(n, v, at(y, r * ldy)), v, at(y, r * ldy));
}

/** Y = Y H₀ ⋯ Hₖ₋₁, or the reverse product, through the compact form H₀ ⋯ Hₖ₋₁ = I − Vᵀ T V. */
export function reflectRowsByBlock(
  rows: i32,
  n: i32,
  k: i32,
  v: usize,
  ldv: i32,
  tau: usize,
  reverse: bool,
  y: usize,
  ldy: i32,
): void {
  const position = mark();
  const block = doubles(k * n);
  const gram = doubles(k * k);
  const t = doubles(k * k);
  const dots = doubles(rows * k);
  const mixed = doubles(rows * k);
  for (let i = 0; i < k; i++) {
    fill(i, 0, at(block, i * n));
    copy(n - i, at(v, i * ldv + i), at(block, i * n + i));
  }
  gemm(k, k, n, 1, block, n, 1, block, 1, n, 0, gram, k, true);
  fill(k * k, 0, t);
  for (let i = k - 1; i >= 0; i--) {
    const row = at(t, i * k);
    for (let j = i + 1; j < k; j++) axpy(k - j, -get(tau, i) * get(gram, i * k + j), at(t, j * k + j), at(row, j));
    set(row, i, get(tau, i));
  }
  gemm(rows, k, n, 1, y, ldy, 1, block, 1, n, 0, dots, k, false);
  gemm(rows, k, k, 1, dots, k, 1, t, reverse ? 1 : k, reverse ? k : 1, 0, mixed, k, false);
  gemm(rows, n, k, -1, mixed, k, 1, block, n, 1, 1, y, ldy, false);
  release(position);
}

/** Y = Y Hₖ₋₁ ⋯ H₀: each row y becomes H₀ ⋯ Hₖ₋₁ y. */
export function backTransform(rows: i32, n: i32, k: i32, v: usize, ldv: i32, tau: usize, y: usize, ldy: i32): void {
  if (rows < 16 || n < 40) {
    for (let i = k - 1; i >= 0; i--) reflectRows(rows, n - i, at(v, i * ldv + i), get(tau, i), at(y, i), ldy);
    return;
  }
  const size = n < 300 ? BLOCK / 3 : BLOCK;
  for (let i = ((k - 1) / size) * size; i >= 0; i -= size) {
    reflectRowsByBlock(rows, n - i, min(size, k - i), at(v, i * ldv + i), ldv, at(tau, i), true, at(y, i), ldy);
  }
}
