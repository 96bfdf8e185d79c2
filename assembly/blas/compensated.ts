// Sums of products in twice the working precision, by the error-free transformations of Dekker and Knuth.

import { get, getInt, set } from '../memory';

/** 2²⁷ + 1, which splits a double into two halves whose products are exact. */
const SPLITTER: f64 = 134217729;

function upperHalf(value: f64): f64 {
  const scaled = SPLITTER * value;
  return scaled - (scaled - value);
}

/** high + low += a·x, where entry k of x belongs to entry index[k] of the sums, or to entry k if there is no index. */
export function compensatedAxpy(n: i32, a: f64, x: usize, index: usize, high: usize, low: usize): void {
  const a1 = upperHalf(a);
  const a2 = a - a1;
  for (let k = 0; k < n; k++) {
    const i = index ? getInt(index, k) : k;
    const x1 = upperHalf(get(x, k));
    const x2 = get(x, k) - x1;
    const product = a * get(x, k);
    const productError = a2 * x2 - (product - a1 * x1 - a2 * x1 - a1 * x2);
    const total = get(high, i) + product;
    const added = total - get(high, i);
    const sumError = get(high, i) - (total - added) + (product - added);
    set(high, i, total);
    set(low, i, get(low, i) + (productError + sumError));
  }
}
