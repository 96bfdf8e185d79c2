// The eigenvalues of a small real matrix that need not be symmetric: Hessenberg form, then Francis's double-shift steps.

import { copyStrided } from '../blas/entrywise';
import { maxAbs } from '../blas/vector';
import { makeReflector, reflectRows } from '../factor/householder';
import { at, doubles, EPSILON, get, mark, release, set } from '../memory';

/** Steps on one block before it is split where it stands. Every tenth has an unusual shift, to break a cycle. */
const MOST_STEPS = 100;

/** A = H A H, for the reflector H on `length` coordinates from `first` that maps v onto its first axis. */
function reflectBothSides(n: i32, a: usize, first: i32, length: i32, v: usize): void {
  makeReflector(length, v, at(v, length));
  const tau = get(v, length);
  reflectRows(n, length, v, tau, at(a, first), n);
  for (let j = 0; j < n; j++) {
    const column = at(a, first * n + j);
    let along: f64 = 0;
    for (let k = 0; k < length; k++) along += tau * get(v, k) * get(column, k * n);
    for (let k = 0; k < length; k++) set(column, k * n, get(column, k * n) - along * get(v, k));
  }
}

/** Clears column `first` − 1 below its subdiagonal, which reaches `length` rows down. */
function clearColumn(n: i32, a: usize, first: i32, length: i32, v: usize): void {
  copyStrided(length, at(a, first * n + first - 1), n, v, 1);
  reflectBothSides(n, a, first, length, v);
  for (let k = 1; k < length; k++) set(a, (first + k) * n + first - 1, 0);
}

/** One step on rows `low` to `high`, with the shifts centre ± i √square. */
function francisStep(n: i32, a: usize, low: i32, high: i32, centre: f64, square: f64, v: usize): void {
  const corner = at(a, low * n + low);
  const head = get(corner, 0) - centre;
  set(v, 0, head * head + square + get(corner, 1) * get(corner, n));
  set(v, 1, get(corner, n) * (head + get(corner, n + 1) - centre));
  set(v, 2, get(corner, n) * get(corner, 2 * n + 1));
  reflectBothSides(n, a, low, 3, v);
  for (let first = low + 1; first < high; first++) clearColumn(n, a, first, min(3, high + 1 - first), v);
}

/** Overwrites A, and writes each eigenvalue as (re, im). Of a conjugate pair, the one with im > 0 comes first. */
export function eigenvalues(n: i32, a: usize, out: usize): void {
  const position = mark();
  const v = doubles(n + 1);
  for (let first = 1; first < n - 1; first++) clearColumn(n, a, first, n - first, v);
  const negligible = EPSILON * maxAbs(n * n, a);
  for (let high = n - 1, steps = 0; high >= 0; steps++) {
    let low = high;
    while (low > 0 && abs(get(a, low * n + low - 1)) > negligible) low--;
    if (low > 0) set(a, low * n + low - 1, 0);
    const last = get(a, high * n + high);
    if (low === high) {
      v128.store(at(out, 2 * high--), f64x2(last, 0));
      steps = 0;
      continue;
    }
    const below = get(a, high * n + high - 1);
    const half = (get(a, (high - 1) * (n + 1)) - last) / 2;
    const square = -(half * half + below * get(a, (high - 1) * n + high));
    if (low < high - 1 && steps < MOST_STEPS) {
      francisStep(n, a, low, high, last + half + (steps % 10 === 9 ? 0.75 * abs(below) : 0), square, v);
      continue;
    }
    const spread = square > 0 ? f64x2(0, sqrt(square)) : f64x2(sqrt(-square), 0);
    v128.store(at(out, 2 * high--), f64x2.sub(f64x2(last + half, 0), spread));
    v128.store(at(out, 2 * high--), f64x2.add(f64x2(last + half, 0), spread));
    steps = 0;
  }
  release(position);
}
