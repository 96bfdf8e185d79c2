// Means along the diagonals or antidiagonals of a matrix: the projection onto Toeplitz or Hankel matrices.

import { at, doubles, get, mark, release, set } from '../memory';
import { axpy, combine, fill } from './vector';

function firstBand(row: i32, rows: i32, anti: bool): i32 {
  return anti ? row : rows - 1 - row;
}

/** Writes the rows + cols − 1 means. */
export function bandMeans(rows: i32, cols: i32, anti: bool, a: usize, means: usize): void {
  const bands = rows + cols - 1;
  fill(bands, 0, means);
  for (let i = 0; i < rows; i++) axpy(cols, 1, at(a, i * cols), at(means, firstBand(i, rows, anti)));
  for (let k = 0; k < bands; k++) set(means, k, get(means, k) / <f64>min(min(k + 1, bands - k), min(rows, cols)));
}

/** out = A less the mean of each entry's band. */
export function subtractBandMeans(rows: i32, cols: i32, anti: bool, a: usize, out: usize): void {
  const position = mark();
  const means = doubles(rows + cols - 1);
  bandMeans(rows, cols, anti, a, means);
  for (let i = 0; i < rows; i++) {
    combine(cols, 1, at(a, i * cols), -1, at(means, firstBand(i, rows, anti)), at(out, i * cols));
  }
  release(position);
}
