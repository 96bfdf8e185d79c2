// Entrywise operations on dense matrices. Those that cross the diagonal work in blocks that stay in cache.
import { at, get, set } from '../memory';
import { laneSum, madd } from '../simd';
import { axpy, dot, fill, multiply, scale, sum } from './vector';

const BLOCK = 16;

function symmetricEntry(n: i32, i: i32, j: i32, a: usize, mirrored: f64, out: usize): f64 {
  const upper = get(a, i * n + j);
  const lower = mirrored === 0 ? upper : get(a, j * n + i);
  if (out) {
    set(out, i * n + j, (1 - mirrored) * upper + mirrored * lower);
    set(out, j * n + i, get(out, i * n + j));
  }
  return (upper - lower) * (upper - lower);
}

/** Rows first.. of the upper triangle, in 2×2 blocks. `mirrored`, 0 or ½, is the share of each entry's mirror image. */
function symmetricStrip(n: i32, first: i32, a: usize, mirrored: f64, out: usize): f64 {
  const half = f64x2.splat(0.5);
  const step = (<usize>n) << 3;
  let pairs = f64x2.splat(0);
  let skew: f64 = 0;
  let j = first;
  for (; j + 2 <= n; j += 2) {
    for (let i = first, end = min(first + BLOCK, j); i < end; i += 2) {
      const above = (<usize>(i * n + j)) << 3;
      const below = (<usize>(j * n + i)) << 3;
      let top = v128.load(a + above);
      let bottom = v128.load(a + above + step);
      if (mirrored !== 0) {
        const left = v128.load(a + below);
        const right = v128.load(a + below + step);
        const topImage = v128.shuffle<f64>(left, right, 0, 2);
        const bottomImage = v128.shuffle<f64>(left, right, 1, 3);
        const topSkew = f64x2.sub(top, topImage);
        const bottomSkew = f64x2.sub(bottom, bottomImage);
        pairs = f64x2.add(pairs, f64x2.add(f64x2.mul(topSkew, topSkew), f64x2.mul(bottomSkew, bottomSkew)));
        if (!out) continue;
        top = f64x2.add(f64x2.mul(half, top), f64x2.mul(half, topImage));
        bottom = f64x2.add(f64x2.mul(half, bottom), f64x2.mul(half, bottomImage));
        v128.store(out + above, top);
        v128.store(out + above + step, bottom);
      }
      v128.store(out + below, v128.shuffle<f64>(top, bottom, 0, 2));
      v128.store(out + below + step, v128.shuffle<f64>(top, bottom, 1, 3));
    }
    if (j >= first + BLOCK) continue;
    symmetricEntry(n, j, j, a, mirrored, out);
    symmetricEntry(n, j + 1, j + 1, a, mirrored, out);
    skew += symmetricEntry(n, j, j + 1, a, mirrored, out);
  }
  if (j < n) for (let i = first; i < min(first + BLOCK, n); i++) skew += symmetricEntry(n, i, j, a, mirrored, out);
  return skew + laneSum(pairs);
}

/** out = (A + Aᵀ)/2, unless `out` is 0. Returns ‖A − out‖². `out` may be `a`. */
export function symmetrise(n: i32, a: usize, out: usize): f64 {
  let skew: f64 = 0;
  for (let i = 0; i < n; i += BLOCK) skew += symmetricStrip(n, i, a, 0.5, out);
  return skew / 2;
}

/** Copies the upper triangle onto the lower. */
export function mirrorUpper(n: i32, a: usize): void {
  for (let i = 0; i < n; i += BLOCK) symmetricStrip(n, i, a, 0, a);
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

/** Aᵢⱼ = Aᵢⱼ (factorsᵢ factorsⱼ) */
export function scaleBothSides(n: i32, factors: usize, a: usize): void {
  for (let i = 0; i < n; i++) {
    const row = at(a, i * n);
    const own = get(factors, i);
    for (let j = 0; j < n; j++) set(row, j, get(row, j) * (own * get(factors, j)));
  }
}

export function rowSums(rows: i32, cols: i32, a: usize, out: usize): void {
  for (let i = 0; i < rows; i++) set(out, i, sum(cols, at(a, i * cols)));
}

export function rowSquares(rows: i32, cols: i32, a: usize, out: usize): void {
  for (let i = 0; i < rows; i++) set(out, i, dot(cols, at(a, i * cols), at(a, i * cols)));
}

function squared(pair: v128): v128 {
  return f64x2.mul(pair, pair);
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

function squaresOfFourRows(cols: i32, a: usize, ofRows: usize, ofColumns: usize): void {
  const step = (<usize>cols) << 3;
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  for (let p = a, out = ofColumns, end = at(a, cols & ~1); p < end; p += 16, out += 16) {
    const r0 = squared(v128.load(p));
    const r1 = squared(v128.load(p + step));
    const r2 = squared(v128.load(p + 2 * step));
    const r3 = squared(v128.load(p + 3 * step));
    s0 = f64x2.add(s0, r0);
    s1 = f64x2.add(s1, r1);
    s2 = f64x2.add(s2, r2);
    s3 = f64x2.add(s3, r3);
    v128.store(out, f64x2.add(v128.load(out), f64x2.add(f64x2.add(r0, r1), f64x2.add(r2, r3))));
  }
  set(ofRows, 0, laneSum(s0));
  set(ofRows, 1, laneSum(s1));
  set(ofRows, 2, laneSum(s2));
  set(ofRows, 3, laneSum(s3));
  for (let i = 0; i < 4 && cols & 1; i++) {
    const last = get(a, (i + 1) * cols - 1);
    set(ofRows, i, get(ofRows, i) + last * last);
    set(ofColumns, cols - 1, get(ofColumns, cols - 1) + last * last);
  }
}

/** In one pass, writes each row's sum of squares and adds each column's to `ofColumns`. */
export function squaresBothWays(rows: i32, cols: i32, a: usize, ofRows: usize, ofColumns: usize): void {
  let i = 0;
  for (; i + 4 <= rows; i += 4) squaresOfFourRows(cols, at(a, i * cols), at(ofRows, i), ofColumns);
  rowSquares(rows - i, cols, at(a, i * cols), at(ofRows, i));
  for (; i < rows; i++) addSquares(cols, 1, at(a, i * cols), ofColumns);
}

/** out = |A|ᵀ x. Rows of A are read only where x is not 0. */
export function combineMagnitudes(rows: i32, cols: i32, a: usize, x: usize, out: usize): void {
  fill(cols, 0, out);
  for (let i = 0; i < rows; i++) {
    if (get(x, i) === 0) continue;
    const row = at(a, i * cols);
    const factor = v128.load64_splat(at(x, i));
    let j = 0;
    for (; j + 2 <= cols; j += 2)
      v128.store(at(out, j), madd(factor, f64x2.abs(v128.load(at(row, j))), v128.load(at(out, j))));
    if (j < cols) set(out, j, get(out, j) + get(x, i) * abs(get(row, j)));
  }
}

/** out += |A| x */
export function addMagnitudeDots(rows: i32, cols: i32, a: usize, x: usize, out: usize): void {
  for (let i = 0; i < rows; i++) {
    const row = at(a, i * cols);
    let pair = f64x2.splat(0);
    let j = 0;
    for (; j + 2 <= cols; j += 2) pair = madd(f64x2.abs(v128.load(at(row, j))), v128.load(at(x, j)), pair);
    set(out, i, get(out, i) + laneSum(pair) + (j < cols ? abs(get(row, j)) * get(x, j) : 0));
  }
}

function addToRow(n: i32, value: f64, x: usize): void {
  const pair = f64x2.splat(value);
  let j = 0;
  for (; j + 2 <= n; j += 2) v128.store(at(x, j), f64x2.add(v128.load(at(x, j)), pair));
  if (j < n) set(x, j, get(x, j) + value);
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
