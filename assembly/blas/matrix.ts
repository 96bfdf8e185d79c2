// Entrywise operations on dense matrices. Those that cross the diagonal work in blocks that stay in cache.
import { at, get, set } from '../memory';
import { axpy, dot, fill, multiply, scale, sum } from './vector';

const BLOCK = 16;

function symmetricStrip(n: i32, first: i32, a: usize, own: f64, mirrored: f64, out: usize): f64 {
  let skew: f64 = 0;
  for (let j = first; j < n; j++) {
    const end = min(first + BLOCK, j + 1);
    for (let i = first; i < end; i++) {
      const upper = get(a, i * n + j);
      const lower = mirrored === 0 ? upper : get(a, j * n + i);
      skew += (upper - lower) * (upper - lower);
      if (!out) continue;
      const value = own * upper + mirrored * lower;
      set(out, i * n + j, value);
      set(out, j * n + i, value);
    }
  }
  return skew;
}

/** out = (A + Aᵀ)/2, unless `out` is 0. Returns ‖A − out‖². `out` may be `a`. */
export function symmetrise(n: i32, a: usize, out: usize): f64 {
  let skew: f64 = 0;
  for (let i = 0; i < n; i += BLOCK) skew += symmetricStrip(n, i, a, 0.5, 0.5, out);
  return skew / 2;
}

/** Copies the upper triangle onto the lower. */
export function mirrorUpper(n: i32, a: usize): void {
  for (let i = 0; i < n; i += BLOCK) symmetricStrip(n, i, a, 1, 0, a);
}

export function identity(rows: i32, cols: i32, a: usize): void {
  fill(rows * cols, 0, a);
  addDiagonal(rows, cols, 1, a);
}

export function addDiagonal(rows: i32, cols: i32, value: f64, a: usize): void {
  for (let i = 0; i < min(rows, cols); i++) set(a, i * cols + i, get(a, i * cols + i) + value);
}

/** C = β C, where β = 0 discards whatever C held. */
export function scaleBlock(rows: i32, cols: i32, beta: f64, c: usize, ldc: i32): void {
  if (beta === 1) return;
  for (let i = 0; i < rows; i++) {
    if (beta === 0) fill(cols, 0, at(c, i * ldc));
    else scale(cols, beta, at(c, i * ldc), at(c, i * ldc));
  }
}

/** out = Diag(factors) A */
export function scaleRows(rows: i32, cols: i32, factors: usize, a: usize, out: usize): void {
  for (let i = 0; i < rows; i++) scale(cols, get(factors, i), at(a, i * cols), at(out, i * cols));
}

/** A = A Diag(factors) */
export function scaleColumns(rows: i32, cols: i32, factors: usize, a: usize): void {
  for (let i = 0; i < rows; i++) multiply(cols, factors, at(a, i * cols), at(a, i * cols));
}

export function rowSums(rows: i32, cols: i32, a: usize, out: usize): void {
  for (let i = 0; i < rows; i++) set(out, i, sum(cols, at(a, i * cols)));
}

export function rowSquares(rows: i32, cols: i32, a: usize, out: usize): void {
  for (let i = 0; i < rows; i++) set(out, i, dot(cols, at(a, i * cols), at(a, i * cols)));
}

function addSquares(n: i32, weight: f64, x: usize, out: usize): void {
  const factor = f64x2.splat(weight);
  let j = 0;
  for (; j + 2 <= n; j += 2) {
    const pair = v128.load(at(x, j));
    v128.store(at(out, j), f64x2.add(v128.load(at(out, j)), f64x2.mul(f64x2.mul(factor, pair), pair)));
  }
  if (j < n) set(out, j, get(out, j) + weight * get(x, j) * get(x, j));
}

/** outⱼ = Σᵢ weightsᵢ Aᵢⱼ², with unit weights when `weights` is 0. */
export function columnSquares(rows: i32, cols: i32, a: usize, weights: usize, out: usize): void {
  fill(cols, 0, out);
  for (let i = 0; i < rows; i++) {
    const weight = weights ? get(weights, i) : 1;
    if (weight !== 0) addSquares(cols, weight, at(a, i * cols), out);
  }
}

function addToRow(n: i32, value: f64, x: usize): void {
  for (let j = 0; j < n; j++) set(x, j, get(x, j) + value);
}

/** Aᵢⱼ += rowTermsᵢ + columnTermsⱼ; either may be 0. */
export function addBroadcast(rows: i32, cols: i32, rowTerms: usize, columnTerms: usize, a: usize): void {
  for (let i = 0; i < rows; i++) {
    if (rowTerms) addToRow(cols, get(rowTerms, i), at(a, i * cols));
    if (columnTerms) axpy(cols, 1, columnTerms, at(a, i * cols));
  }
}

export function reverseRows(rows: i32, cols: i32, a: usize): void {
  for (let i = 0; 2 * i + 1 < rows; i++) {
    const first = at(a, i * cols);
    const last = at(a, (rows - 1 - i) * cols);
    for (let j = 0; j < cols; j++) {
      const held = get(first, j);
      set(first, j, get(last, j));
      set(last, j, held);
    }
  }
}

/** Subtracts from each row its mean. */
export function centreRows(rows: i32, cols: i32, a: usize): void {
  for (let i = 0; i < rows; i++) addToRow(cols, -sum(cols, at(a, i * cols)) / <f64>cols, at(a, i * cols));
}
