// The dual of lower ≤ A x ≤ upper has the term −Σ yᵢ·(yᵢ > 0 ? lowerᵢ : upperᵢ), with a kink at yᵢ = 0 on each
// row whose bounds differ. These kernels let smooth methods work one orthant at a time.
import { get, set } from '../memory';

/** Writes the subgradient of least norm, given image = A x. With `y` 0, this is how far A x is outside its bounds. */
export function intervalGradient(m: i32, y: usize, image: usize, lower: usize, upper: usize, out: usize): void {
  for (let i = 0; i < m; i++) {
    const value = get(image, i);
    const sign = y ? get(y, i) : 0;
    const low = get(lower, i);
    const high = get(upper, i);
    set(out, i, value - (sign > 0 ? low : sign < 0 ? high : min(max(value, low), high)));
  }
}

/** out = y + t·d, with each kinked entry stopped at 0 rather than leaving the orthant that y and g select. */
export function moveInOrthant(
  m: i32,
  y: usize,
  g: usize,
  d: usize,
  t: f64,
  lower: usize,
  upper: usize,
  out: usize,
): void {
  for (let i = 0; i < m; i++) {
    const next = get(y, i) + t * get(d, i);
    const side = get(y, i) !== 0 ? get(y, i) : -get(g, i);
    const stays = side > 0 ? next > 0 : side < 0 && next < 0;
    set(out, i, stays || get(lower, i) === get(upper, i) ? next : 0);
  }
}

/** mask = 0 for kinked entries that rest at 0 or that a gradient step of length `reach` would bring there, else 1. */
export function freeMask(m: i32, y: usize, g: usize, reach: f64, lower: usize, upper: usize, mask: usize): void {
  for (let i = 0; i < m; i++) {
    const value = get(y, i);
    const pull = reach * get(g, i);
    const held = value === 0 ? pull === 0 : value > 0 ? value <= pull : value >= pull;
    set(mask, i, held && get(lower, i) !== get(upper, i) ? 0 : 1);
  }
}

/** The multiplier update of the augmented Lagrangian with penalty 1. */
export function multiplierStep(m: i32, y: usize, image: usize, lower: usize, upper: usize, out: usize): void {
  for (let i = 0; i < m; i++) {
    const fromLower = get(y, i) - (get(image, i) - get(lower, i));
    const fromUpper = get(y, i) - (get(image, i) - get(upper, i));
    set(out, i, fromLower > 0 ? fromLower : fromUpper < 0 ? fromUpper : 0);
  }
}

/** Zeroes entries of y whose sign points at an infinite bound, and returns Σ yᵢ·(yᵢ > 0 ? lowerᵢ : upperᵢ). */
export function boundValue(m: i32, y: usize, lower: usize, upper: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < m; i++) {
    const bound = get(y, i) > 0 ? get(lower, i) : get(upper, i);
    if (abs(bound) < Infinity) total += get(y, i) * bound;
    else set(y, i, 0);
  }
  return total;
}

/** Σ |yᵢ·(yᵢ > 0 ? lowerᵢ : upperᵢ)|, for a y with no forbidden sign. */
export function boundMagnitude(m: i32, y: usize, lower: usize, upper: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < m; i++) if (get(y, i) !== 0) total += abs(get(y, i) * get(get(y, i) > 0 ? lower : upper, i));
  return total;
}

/** Moves onto a bound each entry of `image` that is within share·(|bound| + termsᵢ) of it. `terms` may be 0. */
export function snapToBounds(m: i32, share: f64, terms: usize, lower: usize, upper: usize, image: usize): void {
  for (let i = 0; i < m; i++) {
    const value = get(image, i);
    const bound = abs(value - get(lower, i)) < abs(value - get(upper, i)) ? get(lower, i) : get(upper, i);
    const reach = share * (abs(bound) + (terms ? get(terms, i) : abs(value)));
    if (abs(value - bound) <= reach && reach < Infinity) set(image, i, bound);
  }
}

/**
 * Zeroes `mask` and `right` at the entries that rest at their kink and that `step` would push the wrong way, which
 * `reached` shows. Returns whether there were any.
 */
export function pinBlocked(m: i32, y: usize, step: usize, reached: usize, mask: usize, right: usize): bool {
  let pinned = false;
  for (let i = 0; i < m; i++) {
    if (get(y, i) !== 0 || get(reached, i) !== 0 || get(step, i) === 0) continue;
    set(mask, i, 0);
    set(right, i, 0);
    pinned = true;
  }
  return pinned;
}
