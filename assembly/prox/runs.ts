// Proxes whose result is constant on runs of neighbours. Each takes linear time, and its Jacobian averages each run.

import { fill, sum } from '../blas/vector';
import { at, doubles, get, getInt, ints, mark, release, set, setInt } from '../memory';

/** out = the mean of h on each run of equal entries of x, weighted unless `weights` is 0. */
export function averageRuns(n: i32, x: usize, weights: usize, h: usize, out: usize): void {
  for (let first = 0, end = 0; first < n; first = end) {
    let mass: f64 = 0;
    let total: f64 = 0;
    do {
      const weight = weights ? get(weights, end) : 1;
      mass += weight;
      total += weight * get(h, end++);
    } while (end < n && get(x, end) === get(x, first));
    fill(end - first, total / mass, at(out, first));
  }
}

/** The nearest nondecreasing x, weighted unless `weights` is 0, by pooling adjacent violators. */
export function isotonic(n: i32, v: usize, weights: usize, x: usize): void {
  const position = mark();
  const means = doubles(n);
  const masses = doubles(n);
  const starts = ints(n + 1);
  let pools = 0;
  for (let i = 0; i < n; i++) {
    let mean = get(v, i);
    let mass = weights ? get(weights, i) : 1;
    setInt(starts, pools, i);
    while (pools > 0 && get(means, pools - 1) >= mean) {
      const earlier = get(means, --pools);
      const share = mass / (mass + get(masses, pools));
      // From the heavier side, so that a light entry of any size costs no digits.
      mean =
        share < 0.5
          ? earlier + share * (mean - earlier)
          : mean + (get(masses, pools) / (mass + get(masses, pools))) * (earlier - mean);
      mass += get(masses, pools);
    }
    set(means, pools, mean);
    set(masses, pools++, mass);
  }
  setInt(starts, pools, n);
  for (let p = 0; p < pools; p++)
    fill(getInt(starts, p + 1) - getInt(starts, p), get(means, p), at(x, getInt(starts, p)));
  release(position);
}

/**
 * Johnson's dynamic programme. The least cost of the entries up to i, as a function of xᵢ, has a piecewise linear
 * derivative, which is kept as its knots and what each adds to the line. Its next form is that clamped to ±λ, plus
 * x − vᵢ₊₁, and the two places of clamping bound xᵢ given xᵢ₊₁. A knot is added and removed once.
 */
function segment(n: i32, v: usize, level: f64, lambda: f64, x: usize): void {
  const position = mark();
  const highs = doubles(n);
  const knots = doubles(2 * n);
  const slopes = doubles(2 * n);
  const offsets = doubles(2 * n);
  let left = n;
  let right = n - 1;
  for (let i = 0; i < n; i++) {
    const edge = i === 0 ? 0 : lambda;
    // The last entry is where the derivative is 0.
    const reach = i === n - 1 ? 0 : lambda;
    const centre = get(v, i) - level;
    let slope: f64 = 1;
    let offset = -edge - centre;
    for (; left <= right && slope * get(knots, left) + offset <= -reach; left++) {
      slope += get(slopes, left);
      offset += get(offsets, left);
    }
    set(x, i, (-reach - offset) / slope);
    if (i === n - 1) break;
    let lastSlope: f64 = 1;
    let lastOffset = edge - centre;
    for (; right >= left && lastSlope * get(knots, right) + lastOffset >= lambda; right--) {
      lastSlope -= get(slopes, right);
      lastOffset -= get(offsets, right);
    }
    set(highs, i, (lambda - lastOffset) / lastSlope);
    set(knots, --left, get(x, i));
    set(slopes, left, slope);
    set(offsets, left, offset + lambda);
    set(knots, ++right, get(highs, i));
    set(slopes, right, -lastSlope);
    set(offsets, right, lambda - lastOffset);
  }
  for (let i = n - 2; i >= 0; i--) set(x, i, min(max(get(x, i + 1), get(x, i)), get(highs, i)));
  release(position);
}

/** The prox of λ Σ|xᵢ₊₁ − xᵢ|. Returns that sum. */
export function totalVariationProx(n: i32, v: usize, lambda: f64, x: usize): f64 {
  const level = sum(n, v) / <f64>n;
  let running: f64 = 0;
  let flattening: f64 = 0;
  for (let i = 0; i < n - 1; i++) {
    running += get(v, i) - level;
    flattening = max(flattening, abs(running));
  }
  if (lambda === 0) memory.copy(x, v, (<usize>n) << 3);
  else if (lambda >= flattening) fill(n, 0, x);
  else segment(n, v, level, lambda, x);
  // Given the runs and the signs of the jumps, each run's value follows from its own entries, to their own rounding.
  let variation: f64 = 0;
  let before: f64 = 0;
  for (let first = 0, end = 0; first < n; first = end) {
    let total: f64 = 0;
    do total += get(v, end++) - get(v, first);
    while (end < n && get(x, end) === get(x, first));
    const after: f64 = end < n ? copysign(1.0, get(x, end) - get(x, first)) : 0;
    fill(end - first, get(v, first) + (total + lambda * (after - before)) / <f64>(end - first), at(x, first));
    if (first > 0) variation += abs(get(x, first) - get(x, first - 1));
    before = after;
  }
  return variation;
}
