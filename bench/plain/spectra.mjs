// The symmetric eigendecomposition as in assembly/eigen, and the SVD. That has QR sweeps in place of divide and conquer,
// which only matters for large matrices: the solves decompose small ones.
import { backTransform, makeReflector, reflectRows } from './factor.mjs';
import { doubles, heap, withScratch } from './heap.mjs';
import { identity } from './matrix.mjs';
import { combineRows, dotRows, gemm, symv } from './products.mjs';
import { divideAndConquer, tridiagonalQl } from './tridiagonal.mjs';
import { axpy, copyStrided, dot, maxAbs, rotate, scale } from './vector.mjs';

const PANEL = 16;
const MAX_SWEEPS = 100;

/** Within a panel the matrix is held as A − Lᵀ R, where L has the rows v₀, w₀, v₁, … and R has w₀, v₀, w₁, … */
function tridiagonalise(n, a, d, e, tau) {
  const [left, right, small] = [2 * PANEL * n, 2 * PANEL * n, 2 * PANEL].map(doubles);
  for (let i = 0, held = 0; i < n; i++) {
    const [row, rest] = [a + i * n + i, n - i - 1];
    combineRows(1, rest + 1, held, -1, left + i, 0, n, right + i, n, 0, 1, row, 0);
    heap[d + i] = heap[row];
    if (rest === 0) break;
    const [v, w] = [row + 1, right + held * n + i + 1];
    heap[e + i] = makeReflector(rest, v, tau + i);
    symv(rest, row + n + 1, n, v, w);
    dotRows(1, held, rest, 1, v, 0, left + i + 1, n, 0, 0, small, 0, 1);
    combineRows(1, rest, held, -1, small, 0, 1, right + i + 1, n, 0, 1, w, 0);
    scale(rest, heap[tau + i], w, w);
    axpy(rest, -0.5 * heap[tau + i] * dot(rest, w, v), v, w);
    scale(rest, 1, v, w + n);
    scale(rest, 1, v, left + held * n + i + 1);
    scale(rest, 1, w, left + (held + 1) * n + i + 1);
    held += 2;
    if (held < 2 * PANEL) continue;
    gemm(rest, rest, held, -1, left + i + 1, 1, n, right + i + 1, n, 1, 1, row + n + 1, n, true);
    held = 0;
  }
}

/** Sorts d downwards into `values`, and the rows of each [address, width] alike. */
function sortDescending(n, d, values, matrices) {
  const order = Array.from({ length: n }, (_, i) => i).sort((i, j) => heap[d + j] - heap[d + i]);
  for (const [rows, width] of matrices) {
    const copy = doubles(n * width);
    scale(n * width, 1, rows, copy);
    for (const [i, from] of order.entries()) scale(width, 1, copy + from * width, rows + i * width);
  }
  for (const [i, from] of order.entries()) heap[values + i] = heap[d + from];
}

export function eigh(n, a, wanted, values, vectors) {
  return withScratch(() => {
    const [d, e, tau] = [n, n, n].map(doubles);
    tridiagonalise(n, a, d, e, tau);
    if (wanted > 0) {
      identity(n, n, vectors);
      divideAndConquer(n, d, e, vectors, n);
    } else tridiagonalQl(n, d, e, vectors, 0, 0);
    sortDescending(n, d, values, wanted > 0 ? [[vectors, n]] : []);
    backTransform(wanted, n - 1, n - 1, a + 1, n, tau, vectors + 1, n);
    return 1;
  });
}

/** Leaves d on the diagonal and e below it, the rows' reflectors in A, and the columns' in `columns`. */
function bidiagonalise(m, n, a, d, e, rowTau, columns, columnTau) {
  const image = doubles(n);
  for (let i = 0; i < m; i++) {
    const [v, u, below, beyond] = [a + i * n + i, columns + i * m + i + 1, m - i - 1, n - i - 1];
    heap[d + i] = makeReflector(beyond + 1, v, rowTau + i);
    if (below === 0) break;
    reflectRows(below, beyond + 1, v, heap[rowTau + i], v + n, n);
    copyStrided(below, v + n, n, u, 1);
    heap[e + i] = makeReflector(below, u, columnTau + i);
    combineRows(1, beyond, below, -heap[columnTau + i], u, 0, 1, v + n + 1, n, 0, 0, image, 0);
    for (let k = 0; k < below; k++) axpy(beyond, heap[u + k], image, v + (k + 1) * n + 1);
  }
}

/** One shifted QR sweep on rows first to last of an upper bidiagonal matrix (Golub and Kahan). */
function sweep(first, last, d, e, [left, leftWidth], [right, rightWidth]) {
  const [p, q, r] = [heap[d + last - 1], heap[e + last - 1], heap[d + last]];
  const half = (p * p - q * q - r * r) / 2;
  const shift = q * q + r * r - (p * q * p * q) / (half + (half < 0 ? -1 : 1) * Math.hypot(half, p * q));
  let [y, z] = [heap[d + first] ** 2 - shift, heap[d + first] * heap[e + first]];
  for (let k = first; k < last; k++) {
    let length = Math.sqrt(y * y + z * z);
    let [cos, sin] = length > 0 ? [y / length, z / length] : [1, 0];
    if (k > first) heap[e + k - 1] = length;
    y = cos * heap[d + k] + sin * heap[e + k];
    z = sin * heap[d + k + 1];
    const [above, next] = [cos * heap[e + k] - sin * heap[d + k], cos * heap[d + k + 1]];
    rotate(rightWidth, cos, sin, right + k * rightWidth, right + (k + 1) * rightWidth);
    length = heap[d + k] = Math.sqrt(y * y + z * z);
    [cos, sin] = length > 0 ? [y / length, z / length] : [1, 0];
    y = heap[e + k] = cos * above + sin * next;
    heap[d + k + 1] = cos * next - sin * above;
    z = k + 1 < last ? sin * heap[e + k + 1] : 0;
    if (k + 1 < last) heap[e + k + 1] *= cos;
    rotate(leftWidth, cos, sin, left + k * leftWidth, left + (k + 1) * leftWidth);
  }
}

export function svd(m, n, a, wanted, values, u, v) {
  withScratch(() => {
    const [d, e, rowTau, columnTau, columns] = [m, m, m, m, m * m].map(doubles);
    bidiagonalise(m, n, a, d, e, rowTau, columns, columnTau);
    identity(m, m, u);
    identity(m, n, v);
    const negligible = Number.EPSILON * (maxAbs(m, d) + maxAbs(m - 1, e));
    for (let last = m - 1; last > 0; last--) {
      for (let sweeps = 0; sweeps < MAX_SWEEPS && Math.abs(heap[e + last - 1]) > negligible; sweeps++) {
        let first = last - 1;
        while (first > 0 && Math.abs(heap[e + first - 1]) > negligible) first--;
        // Read as an upper bidiagonal matrix it is the transpose, so the two sides trade places.
        sweep(first, last, d, e, [v, n], [u, m]);
      }
    }
    for (let i = 0; i < m; i++) {
      if (heap[d + i] < 0) scale(m, -1, u + i * m, u + i * m);
      heap[d + i] = Math.abs(heap[d + i]);
    }
    sortDescending(m, d, values, [
      [u, m],
      [v, n],
    ]);
    backTransform(wanted, m - 1, m - 1, columns + 1, m, columnTau, u + 1, m);
    backTransform(wanted, n, m, a, n, rowTau, v, n);
  });
}
