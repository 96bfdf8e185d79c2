// Sums and fills along a series.

import { axpy, copy } from '../blas/vector';
import { at, get, set } from '../memory';

/** Gives each entry whose weight is 0 its value on the line between its known neighbours, or that of the only one. */
export function bridgeGaps(n: i32, weights: usize, x: usize): void {
  for (let before = -1, t = 0; t <= n; t++) {
    if (t < n && get(weights, t) === 0) continue;
    const left = get(x, before < 0 ? t : before);
    const right = t < n ? get(x, t) : left;
    for (let k = before + 1; k < t; k++) set(x, k, left + ((right - left) * (k - before)) / (t - before));
    before = t;
  }
}

/** outₜ = the number of entries on antidiagonal t of a matrix of this shape. */
export function bandLengths(rows: i32, cols: i32, out: usize): void {
  for (let t = 0, n = rows + cols - 1; t < n; t++) set(out, t, min(min(t + 1, n - t), min(rows, cols)));
}

/** outₜ = xₜ·t·step */
export function multiplyByTime(n: i32, step: f64, x: usize, out: usize): void {
  for (let t = 0; t < n; t++) set(out, t, get(x, t) * t * step);
}

/**
 * The upper triangle of the Gram matrix of the first `rows` rows of x's trajectory matrix. `lags` holds its first row, and
 * moves on to that of the next such block. x must have `rows` entries to spare.
 */
export function trajectoryGram(rows: i32, cols: i32, x: usize, lags: usize, out: usize): void {
  for (let i = 0; i < rows; i++) {
    copy(rows - i, lags, at(out, i * rows + i));
    axpy(rows, get(x, i + cols), at(x, i + cols), lags);
    axpy(rows, -get(x, i), at(x, i), lags);
  }
}
