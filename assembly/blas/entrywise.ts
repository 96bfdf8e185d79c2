// Vector operations beyond those of the BLAS. Outputs may alias inputs.
import { at, get, set } from '../memory';
import { madd } from '../simd';

/** out += x ∘ y */
export function addProducts(n: i32, x: usize, y: usize, out: usize): void {
  let i = 0;
  for (; i + 2 <= n; i += 2)
    v128.store(at(out, i), madd(v128.load(at(x, i)), v128.load(at(y, i)), v128.load(at(out, i))));
  if (i < n) set(out, i, get(out, i) + get(x, i) * get(y, i));
}

/** out = x / y, and 0 where y is. */
export function divide(n: i32, x: usize, y: usize, out: usize): void {
  for (let i = 0; i < n; i++) set(out, i, get(y, i) === 0 ? 0 : get(x, i) / get(y, i));
}

export function replaceZeros(n: i32, value: f64, x: usize, out: usize): void {
  for (let i = 0; i < n; i++) set(out, i, get(x, i) === 0 ? value : get(x, i));
}

/** Gives each NaN the mean of the other entries. */
export function fillUnknown(n: i32, x: usize): void {
  let total: f64 = 0;
  let known = 0;
  for (let i = 0; i < n; i++) {
    if (isNaN(get(x, i))) continue;
    total += get(x, i);
    known++;
  }
  for (let i = 0; i < n; i++) if (isNaN(get(x, i))) set(x, i, total / <f64>known);
}

/** Σ weightsᵢ xᵢ² */
export function weightedSquares(n: i32, x: usize, weights: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < n; i++) total += get(weights, i) * get(x, i) * get(x, i);
  return total;
}

/** The greatest entry, or the least. */
export function extreme(n: i32, x: usize, greatest: bool): f64 {
  const sign: f64 = greatest ? 1 : -1;
  let most = -Infinity;
  for (let i = 0; i < n; i++) if (sign * get(x, i) > most) most = sign * get(x, i);
  return sign * most;
}

export function absolute(n: i32, x: usize, out: usize): void {
  let i = 0;
  for (; i + 2 <= n; i += 2) v128.store(at(out, i), f64x2.abs(v128.load(at(x, i))));
  if (i < n) set(out, i, abs(get(x, i)));
}

export function squareRoot(n: i32, x: usize, out: usize): void {
  let i = 0;
  for (; i + 2 <= n; i += 2) v128.store(at(out, i), f64x2.sqrt(v128.load(at(x, i))));
  if (i < n) set(out, i, sqrt(get(x, i)));
}

export function copyStrided(n: i32, x: usize, xStride: i32, out: usize, outStride: i32): void {
  for (let i = 0; i < n; i++) set(out, i * outStride, get(x, i * xStride));
}

/** out = 1 / (x + shift) */
export function reciprocal(n: i32, x: usize, shift: f64, out: usize): void {
  for (let i = 0; i < n; i++) set(out, i, 1 / (get(x, i) + shift));
}

export function addScalar(n: i32, a: f64, x: usize): void {
  for (let i = 0; i < n; i++) set(x, i, get(x, i) + a);
}

/** Writes 1 to `known` where x is a number, and 0 to both where it is NaN. */
export function splitKnown(n: i32, x: usize, known: usize): void {
  for (let i = 0; i < n; i++) {
    const isGap = Number.isNaN(get(x, i));
    set(known, i, isGap ? 0 : 1);
    if (isGap) set(x, i, 0);
  }
}
