// As assembly/factor: blocked Cholesky and Householder QR.
import { doubles, heap, withScratch } from './heap.mjs';
import { identity } from './matrix.mjs';
import { gemm } from './products.mjs';
import { axpy, dot, fill, norm, scale } from './vector.mjs';

const PANEL = 32;

export function solveLower(count, l, ld, x) {
  for (let i = 0; i < count; i++) heap[x + i] = (heap[x + i] - dot(i, l + i * ld, x)) / heap[l + i * ld + i];
}

export function solveLowerTransposed(n, l, x) {
  for (let i = n - 1; i >= 0; i--) {
    heap[x + i] /= heap[l + i * n + i];
    axpy(i, -heap[x + i], l + i * n, x);
  }
}

export function cholesky(n, a, floor) {
  let replaced = 0;
  for (let first = 0; first < n; first += PANEL) {
    const [width, rows, corner] = [Math.min(PANEL, n - first), a + first * n, a + first * n + first];
    if (first > 0) gemm(n - first, width, first, -1, rows, n, 1, rows, 1, n, 1, corner, n, false);
    for (let i = 0; i < n - first; i++) {
      const row = corner + i * n;
      solveLower(Math.min(i, width), corner, n, row);
      if (i >= width) continue;
      const pivot = heap[row + i] - dot(i, row, row);
      if (!(pivot > floor)) replaced++;
      heap[row + i] = pivot > floor ? Math.sqrt(pivot) : 1;
    }
  }
  return replaced;
}

/** Overwrites x with the v of I − τ v vᵀ that maps it to β e₁, stores τ and returns β. */
export function makeReflector(n, x, tau) {
  const [head, tail] = [heap[x], norm(n - 1, x + 1)];
  const beta = tail === 0 ? head : -(Math.sign(head) || 1) * Math.hypot(head, tail);
  heap[tau] = tail === 0 ? 0 : (beta - head) / beta;
  if (tail !== 0) scale(n, 1 / (head - beta), x, x);
  heap[x] = 1;
  return beta;
}

export function reflectRows(rows, n, v, tau, y, ldy) {
  for (let r = 0; r < rows; r++) axpy(n, -tau * dot(n, v, y + r * ldy), v, y + r * ldy);
}

/** Y = Y H₀ ⋯ Hₖ₋₁, or the reverse product, through the compact form I − Vᵀ T V. */
function reflectRowsByBlock(rows, n, k, v, ldv, tau, reverse, y, ldy) {
  withScratch(() => {
    const [block, gram, t, dots, mixed] = [k * n, k * k, k * k, rows * k, rows * k].map(doubles);
    fill(k * n, 0, block);
    fill(k * k, 0, t);
    for (let i = 0; i < k; i++) scale(n - i, 1, v + i * ldv + i, block + i * n + i);
    gemm(k, k, n, 1, block, n, 1, block, 1, n, 0, gram, k, true);
    for (let i = k - 1; i >= 0; i--) {
      for (let j = i + 1; j < k; j++)
        axpy(k - j, -heap[tau + i] * heap[gram + i * k + j], t + j * k + j, t + i * k + j);
      heap[t + i * k + i] = heap[tau + i];
    }
    gemm(rows, k, n, 1, y, ldy, 1, block, 1, n, 0, dots, k, false);
    gemm(rows, k, k, 1, dots, k, 1, t, reverse ? 1 : k, reverse ? k : 1, 0, mixed, k, false);
    gemm(rows, n, k, -1, mixed, k, 1, block, n, 1, 1, y, ldy, false);
  });
}

/** Y = Y Hₖ₋₁ ⋯ H₀ */
export function backTransform(rows, n, k, v, ldv, tau, y, ldy) {
  const size = rows < 16 || n < 100 ? 1 : PANEL;
  for (let i = (Math.ceil(k / size) - 1) * size; i >= 0; i -= size) {
    if (size === 1) reflectRows(rows, n - i, v + i * ldv + i, heap[tau + i], y + i, ldy);
    else reflectRowsByBlock(rows, n - i, Math.min(size, k - i), v + i * ldv + i, ldv, tau + i, true, y + i, ldy);
  }
}

export function orthonormaliseRows(m, n, a, l) {
  withScratch(() => {
    const [work, tau] = [m * n, m].map(doubles);
    scale(m * n, 1, a, work);
    fill(m * m, 0, l);
    for (let first = 0; first < m; first += PANEL) {
      const end = Math.min(m, first + PANEL);
      for (let i = first; i < end; i++) {
        const v = work + i * n + i;
        scale(i, 1, work + i * n, l + i * m);
        heap[l + i * m + i] = makeReflector(n - i, v, tau + i);
        reflectRows(end - i - 1, n - i, v, heap[tau + i], v + n, n);
      }
      if (end < m)
        reflectRowsByBlock(
          m - end,
          n - first,
          PANEL,
          work + first * n + first,
          n,
          tau + first,
          false,
          work + end * n + first,
          n,
        );
    }
    identity(m, n, a);
    backTransform(m, n, m, work, n, tau, a, n);
  });
}
