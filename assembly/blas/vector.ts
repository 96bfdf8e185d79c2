// Operations on contiguous vectors. Outputs may alias inputs.

import { at, get, getInt, set } from '../memory';
import { laneSum, madd } from '../simd';

/**
 * A longer sum is taken by halves. That gathers less rounding, and a host that optimises a kernel only between calls
 * can do so during the first one.
 */
const LONG = 16384;

export function dot(n: i32, x: usize, y: usize): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  let i = 0;
  for (; i + 4 <= n; i += 4) {
    even = madd(v128.load(at(x, i)), v128.load(at(y, i)), even);
    odd = madd(v128.load(at(x, i), 16), v128.load(at(y, i), 16), odd);
  }
  let total = laneSum(f64x2.add(even, odd));
  for (; i < n; i++) total += get(x, i) * get(y, i);
  return total;
}

/** y += a·x */
export function axpy(n: i32, a: f64, x: usize, y: usize): void {
  const factor = f64x2.splat(a);
  let i = 0;
  for (; i + 2 <= n; i += 2) v128.store(at(y, i), madd(factor, v128.load(at(x, i)), v128.load(at(y, i))));
  if (i < n) set(y, i, get(y, i) + a * get(x, i));
}

/** out = a·x + b·y */
export function combine(n: i32, a: f64, x: usize, b: f64, y: usize, out: usize): void {
  const first = f64x2.splat(a);
  const second = f64x2.splat(b);
  let i = 0;
  for (; i + 2 <= n; i += 2) {
    v128.store(at(out, i), madd(first, v128.load(at(x, i)), f64x2.mul(second, v128.load(at(y, i)))));
  }
  if (i < n) set(out, i, a * get(x, i) + b * get(y, i));
}

/** out = a·x */
export function scale(n: i32, a: f64, x: usize, out: usize): void {
  const factor = f64x2.splat(a);
  let i = 0;
  for (; i + 2 <= n; i += 2) v128.store(at(out, i), f64x2.mul(factor, v128.load(at(x, i))));
  if (i < n) set(out, i, a * get(x, i));
}

/** out = x ∘ y */
export function multiply(n: i32, x: usize, y: usize, out: usize): void {
  let i = 0;
  for (; i + 2 <= n; i += 2) v128.store(at(out, i), f64x2.mul(v128.load(at(x, i)), v128.load(at(y, i))));
  if (i < n) set(out, i, get(x, i) * get(y, i));
}

export function fill(n: i32, value: f64, x: usize): void {
  const pair = f64x2.splat(value);
  let i = 0;
  for (; i + 2 <= n; i += 2) v128.store(at(x, i), pair);
  if (i < n) set(x, i, value);
}

export function copy(n: i32, x: usize, out: usize): void {
  scale(n, 1, x, out);
}

export function sum(n: i32, x: usize): f64 {
  if (n > LONG) return sum(n / 2, x) + sum(n - n / 2, at(x, n / 2));
  let pair = f64x2.splat(0);
  let i = 0;
  for (; i + 2 <= n; i += 2) pair = f64x2.add(pair, v128.load(at(x, i)));
  return laneSum(pair) + (i < n ? get(x, i) : 0);
}

/** The largest magnitude; NaN entries are passed over. */
export function maxAbs(n: i32, x: usize): f64 {
  let pair = f64x2.splat(0);
  let i = 0;
  for (; i + 2 <= n; i += 2) pair = f64x2.pmax(pair, f64x2.abs(v128.load(at(x, i))));
  const most = max(f64x2.extract_lane(pair, 0), f64x2.extract_lane(pair, 1));
  return i < n && abs(get(x, i)) > most ? abs(get(x, i)) : most;
}

/** A power of two that brings `magnitude` near 1. Both it and its reciprocal are normal numbers. */
export function unitFactor(magnitude: f64): f64 {
  if (magnitude === 0) return 1;
  const exponent = <i64>(reinterpret<u64>(magnitude) >> 52);
  return reinterpret<f64>(min<i64>(max<i64>(2046 - exponent, 2), 2044) << 52);
}

function sumOfSquares(n: i32, x: usize): f64 {
  return n > LONG ? sumOfSquares(n / 2, x) + sumOfSquares(n - n / 2, at(x, n / 2)) : dot(n, x, x);
}

/** Whether a plain sum of squares has lost nothing to overflow or underflow. */
export function isSafeSquare(squares: f64): bool {
  return squares > 1e-280 && squares < 1e300;
}

/** The Euclidean norm, free of overflow and underflow. */
export function norm(n: i32, x: usize): f64 {
  const plain = sumOfSquares(n, x);
  if (isSafeSquare(plain)) return sqrt(plain);
  const factor = unitFactor(maxAbs(n, x));
  let total: f64 = 0;
  for (let i = 0; i < n; i++) total += get(x, i) * factor * (get(x, i) * factor);
  return sqrt(total) / factor;
}

/** Σ weightsᵢ (xᵢ − yᵢ)², with unit weights when `weights` is 0. */
export function distanceSquared(n: i32, x: usize, y: usize, weights: usize): f64 {
  if (n > LONG) {
    const half = n / 2;
    const rest = distanceSquared(n - half, at(x, half), at(y, half), weights ? at(weights, half) : 0);
    return distanceSquared(half, x, y, weights) + rest;
  }
  let pair = f64x2.splat(0);
  let i = 0;
  for (; i + 2 <= n; i += 2) {
    const d = f64x2.sub(v128.load(at(x, i)), v128.load(at(y, i)));
    pair = madd(weights ? f64x2.mul(d, v128.load(at(weights, i))) : d, d, pair);
  }
  if (i === n) return laneSum(pair);
  const last = get(x, i) - get(y, i);
  return laneSum(pair) + last * last * (weights ? get(weights, i) : 1);
}

/** (x, y) = (c·x + s·y, c·y − s·x) */
export function rotate(n: i32, c: f64, s: f64, x: usize, y: usize): void {
  const cos = f64x2.splat(c);
  const sin = f64x2.splat(s);
  let i = 0;
  for (; i + 2 <= n; i += 2) {
    const p = v128.load(at(x, i));
    const q = v128.load(at(y, i));
    v128.store(at(x, i), madd(cos, p, f64x2.mul(sin, q)));
    v128.store(at(y, i), f64x2.sub(f64x2.mul(cos, q), f64x2.mul(sin, p)));
  }
  if (i === n) return;
  const last = get(x, i);
  set(x, i, c * last + s * get(y, i));
  set(y, i, c * get(y, i) - s * last);
}

/** outᵢ = x[indexᵢ] */
export function gather(n: i32, index: usize, x: usize, out: usize): void {
  for (let i = 0; i < n; i++) set(out, i, get(x, getInt(index, i)));
}

/** out[indexᵢ] = xᵢ */
export function scatter(n: i32, index: usize, x: usize, out: usize): void {
  for (let i = 0; i < n; i++) set(out, getInt(index, i), get(x, i));
}

/** out[indexᵢ] += xᵢ */
export function scatterAdd(n: i32, index: usize, x: usize, out: usize): void {
  for (let i = 0; i < n; i++) set(out, getInt(index, i), get(out, getInt(index, i)) + get(x, i));
}
