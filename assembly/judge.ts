// The measurements behind a verdict: what is typical of x, how well each row holds, and what rounding can explain.

import { maxAbs } from './blas/vector';
import { doubles, EPSILON, get, mark, release, set } from './memory';
import { selectLargest } from './order';

/** A median of this many entries is robust enough. */
const SAMPLE = 128;
/** Entries below this share of the largest may be zeros that rounding has disturbed. */
const ROUNDOFF: f64 = 16 * EPSILON;
/** Terms that are computed one by one have vanished once they are below this share of what stands in for them. */
const VANISHED: f64 = 1e-13;

/** The lower median of the magnitudes above the roundoff floor, from one entry in each of up to SAMPLE parts of x. */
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
  const floor = ROUNDOFF * maxAbs(count, sample);
  let kept = 0;
  for (let k = 0; k < count; k++) if (get(sample, k) > floor) set(sample, kept++, get(sample, k));
  const median = kept > 0 ? selectLargest(kept, sample, kept / 2) : 0;
  release(position);
  return median;
}

/** 1 for a value up to `level`, falling linearly to 0 at twice that. */
function fade(value: f64, level: f64): f64 {
  return value <= level ? 1 : max<f64>(0, 2 - value / level);
}

/**
 * Writes by how much each row may be missed, and how much of that is rounding. For a row a with the right side b,
 *
 *     own      = |b| + |a|·|x|                      the size of its terms
 *     given    = |a|·|z|                            its part of the data
 *     usual    = typical·‖a‖                        its size on a vector of typical entries
 *     rounded  = rounding·(own + given) + noise·‖a‖
 *     standIn  = min(usual, chance·given), or usual where given vanishes too
 *     roundoff = min(ROUNDOFF·usual, loosest·standIn)
 *     zero     = fade(|b|, max(min(rounded, tolerance·usual), ε·given, roundoff))
 *     size     = max(own, min(usual, chance·own), zero·standIn if there is noise)
 *     floor    = zero·fade(own, level)·level, where level = max(rounded, roundoff, VANISHED·standIn)
 *     allowed  = max(tolerance·size, min(rounded, loosest·size), floor)
 *
 * `zero` says how far b counts as 0, and `floor` excuses a row all of whose terms have vanished. Both are continuous
 * in b. `noise` is the rounding that each entry of x carries from the others. `data` holds `given`; if it is 0, the
 * test is a stricter one with given = standIn = 0.
 */
export function rowAllowances(
  m: i32,
  sides: usize,
  terms: usize,
  data: usize,
  norms: usize,
  typical: f64,
  noise: f64,
  tolerance: f64,
  rounding: f64,
  loosest: f64,
  chance: f64,
  allowances: usize,
  roundings: usize,
): void {
  for (let i = 0; i < m; i++) {
    const side = abs(get(sides, i));
    const own = side + get(terms, i);
    const given = data ? get(data, i) : 0;
    const usual = typical * get(norms, i);
    const carried = noise * get(norms, i);
    const rounded = rounding * (own + given) + carried;
    const standIn = data !== 0 && given <= ROUNDOFF * usual + carried ? usual : min(usual, chance * given);
    const roundoff = min(ROUNDOFF * usual, loosest * standIn);
    const zero = fade(side, max(min(rounded, tolerance * usual), max(EPSILON * given, roundoff)));
    const size = max(own, max(min(usual, chance * own), noise > 0 ? zero * standIn : 0));
    const level = max(max(rounded, roundoff), VANISHED * standIn);
    const floor = zero * fade(own, level) * level;
    set(allowances, i, max(max(tolerance * size, min(rounded, loosest * size)), floor));
    set(roundings, i, max(rounded, floor));
  }
}

/**
 * A condition on one of m rows that is enough for the verdict to call x optimal, where x is the prox at the multiplier y
 * of a function that acts entry by entry. `moved` is ‖x − z‖ and `norm` that of the row, both in the metric. Either the
 * violation is rounding, or it is within the tolerance of the right side and of the distance moved, and |y|·violation is
 * within that of ½ moved², which the objective cannot be below unless it is `signed`.
 */
export function provesRow(
  m: i32,
  violation: f64,
  side: f64,
  terms: f64,
  norm: f64,
  y: f64,
  moved: f64,
  tolerance: f64,
  signed: bool,
): bool {
  if (violation <= (ROUNDOFF / 2) * terms) return true;
  const share = tolerance / 2;
  return (
    !signed &&
    violation <= share * min(abs(side), (moved * norm) / m) &&
    2 * m * abs(y) * violation <= share * moved * moved
  );
}

/** As `LOOSEST` in src/verdict/limits.ts. */
const LOOSEST: f64 = 1e-6;

/**
 * Whether the gap ⟨y, A x − b⟩ is small enough, once every row is proved. The multipliers of nearly dependent rows can be
 * huge and cancel, and then even violations that are rounding leave a gap, or hide one. `gapTerms` is ⟨|y|, |A||x|⟩, which
 * sets the rounding in the gap, and `terms` is ⟨|Aᵀy|, |x|⟩, which sets that in the objective itself.
 */
export function provesGap(gap: f64, gapTerms: f64, terms: f64, moved: f64, tolerance: f64): bool {
  return abs(gap) + EPSILON * gapTerms <= (max(tolerance, LOOSEST) * moved * moved) / 4 + ROUNDOFF * terms;
}

/** out = the bound of each row that is nearest to its value, or that value itself if it lies within the bounds. */
export function nearestSides(m: i32, image: usize, lower: usize, upper: usize, out: usize): void {
  for (let i = 0; i < m; i++) set(out, i, min(max(get(image, i), get(lower, i)), get(upper, i)));
}

/**
 * Returns the largest ratio of a row's violation |imageᵢ − sidesᵢ| to max(allowancesᵢ, noise·normsᵢ). Replaces each
 * of `roundings` by what is left of the violation beyond it.
 */
export function worstRow(
  m: i32,
  image: usize,
  sides: usize,
  allowances: usize,
  norms: usize,
  noise: f64,
  roundings: usize,
): f64 {
  let worst: f64 = 0;
  for (let i = 0; i < m; i++) {
    const violation = abs(get(image, i) - get(sides, i));
    if (violation !== 0) worst = max(worst, violation / max(get(allowances, i), noise * get(norms, i)));
    set(roundings, i, max<f64>(0, violation - get(roundings, i)));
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
