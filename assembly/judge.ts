// The measurements behind a verdict: what is typical of x, how well each row holds, and what rounding can explain.

import { maxAbs } from './blas/vector';
import { doubles, EPSILON, get, mark, release, set } from './memory';
import { selectLargest } from './order';

/** A median of this many entries is robust enough. */
const SAMPLE = 512;
/** Entries below this share of the largest may be zeros that rounding has disturbed. */
const DUST: f64 = 16 * EPSILON;
/** Terms that are computed one by one have vanished once they are below this share of what stands in for them. */
const VANISHED: f64 = 1e-13;

/** The lower median of the magnitudes that are not dust, from one entry in each of up to SAMPLE parts of x. */
export function typicalEntry(n: i32, x: usize): f64 {
  const position = mark();
  const sample = doubles(SAMPLE);
  const part = (n + SAMPLE - 1) / SAMPLE;
  let count = 0;
  for (let first = 0, state: u32 = 1; first < n; first += part) {
    const length = min(part, n - first);
    state = state * 1664525 + 1013904223;
    let i = <i32>((state >> 8) % <u32>length);
    for (let left = length; left > 1 && get(x, first + i) === 0; left--) i = i + 1 === length ? 0 : i + 1;
    set(sample, count++, abs(get(x, first + i)));
  }
  const dust = DUST * maxAbs(count, sample);
  let kept = 0;
  for (let k = 0; k < count; k++) if (get(sample, k) > dust) set(sample, kept++, get(sample, k));
  const median = kept > 0 ? selectLargest(kept, sample, kept / 2) : 0;
  release(position);
  return median;
}

/**
 * Returns the largest ratio of a row's miss to what it is allowed; src/verdict/rows.ts explains the rule. `terms` is
 * |A| |x| and `data` is |A| |z|, or 0 for a stricter test that needs none. `noise` is the rounding that each entry
 * of x carries from the others, which only with `excuseNoise` is allowed in full. Writes to `excess` what is left
 * of each miss beyond rounding.
 */
export function worstRow(
  m: i32,
  image: usize,
  lower: usize,
  upper: usize,
  terms: usize,
  data: usize,
  norms: usize,
  typical: f64,
  noise: f64,
  excuseNoise: bool,
  tolerance: f64,
  rounding: f64,
  loosest: f64,
  chance: f64,
  excess: usize,
): f64 {
  let worst: f64 = 0;
  for (let i = 0; i < m; i++) {
    const bound = min(max(get(image, i), get(lower, i)), get(upper, i));
    const miss = abs(get(image, i) - bound);
    set(excess, i, 0);
    if (miss === 0) continue;
    const own = abs(bound) + get(terms, i);
    const given = data ? get(data, i) : 0;
    const usual = typical * get(norms, i);
    const carried = noise * get(norms, i);
    const rounded = rounding * (own + given) + carried;
    const vanishes = abs(bound) <= min(rounded, tolerance * usual);
    const standIn = !vanishes ? 0 : data !== 0 && given <= DUST * usual + carried ? usual : min(usual, chance * given);
    const size = max(own, max(min(usual, chance * own), noise > 0 ? standIn : 0));
    const isZero = vanishes && own <= max(rounded, VANISHED * standIn);
    const allowed = max(max(tolerance * size, min(rounded, loosest * size)), excuseNoise ? carried : 0);
    worst = max(worst, isZero ? 0 : miss / allowed);
    if (!isZero) set(excess, i, max(0, miss - rounded));
  }
  return worst;
}

/**
 * By how much ½ Σ weightsᵢ residualᵢ² would fall if each residual were smaller by its rounding: `share` of the larger
 * of sizesᵢ and `least`. Unless `weights` is given, they are 1.
 */
export function squaresRounding(n: i32, residual: usize, sizes: usize, least: f64, share: f64, weights: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < n; i++) {
    const size = abs(get(residual, i));
    const cut = min(size, share * max(abs(get(sizes, i)), least));
    total += (weights ? get(weights, i) : 1) * cut * (size - cut / 2);
  }
  return total;
}

/** Zeroes each xᵢ of magnitude at most share·sizesᵢ. Returns how many entries are then not 0. */
export function dropSmall(n: i32, share: f64, sizes: usize, x: usize): i32 {
  let left = 0;
  for (let i = 0; i < n; i++) {
    if (get(x, i) === 0 || abs(get(x, i)) <= share * get(sizes, i)) set(x, i, 0);
    else left++;
  }
  return left;
}

/** Σ |xᵢ yᵢ| */
export function magnitudeDot(n: i32, x: usize, y: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < n; i++) total += abs(get(x, i) * get(y, i));
  return total;
}
