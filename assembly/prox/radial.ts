// Proxes that change only the length of each group of consecutive entries: ρ → clamp(ρ − shrink, lower, upper).
// On a group with direction u the Jacobian is ratio·I + (slope − ratio) u uᵀ, where ratio = new length / ρ.

import { combine, dot, fill, isSafeSquare, norm, scale } from '../blas/vector';
import { at, get, getInt, set } from '../memory';

/** Writes x and each group's ρ, ratio and slope. Returns the sum of the new lengths. A zero group grows along e₁. */
export function radialProx(
  groups: i32,
  starts: usize,
  v: usize,
  shrink: f64,
  lower: f64,
  upper: f64,
  x: usize,
  lengths: usize,
  ratios: usize,
  slopes: usize,
): f64 {
  let total: f64 = 0;
  groupLengths(groups, starts, v, lengths);
  for (let g = 0; g < groups; g++) {
    const first = getInt(starts, g);
    const size = getInt(starts, g + 1) - first;
    const length = get(lengths, g);
    const shrunk = length - shrink;
    const target = shrunk < lower ? lower : shrunk > upper ? upper : shrunk;
    const slope: f64 = target === shrunk && lower < upper ? 1 : 0;
    const negligible = length <= 1e-200 * target || length === 0;
    if (negligible) {
      inline.always(fill(size, 0, at(x, first)));
      set(x, first, target);
    } else inline.always(scale(size, target / length, at(v, first), at(x, first)));
    set(ratios, g, negligible ? slope : target / length);
    set(slopes, g, slope);
    total += target;
  }
  return total;
}

export function radialJacobian(
  groups: i32,
  starts: usize,
  v: usize,
  lengths: usize,
  ratios: usize,
  slopes: usize,
  h: usize,
  out: usize,
): void {
  for (let g = 0; g < groups; g++) {
    const first = getInt(starts, g);
    const size = getInt(starts, g + 1) - first;
    const bend = get(slopes, g) - get(ratios, g);
    const product = inline.always(dot(size, at(v, first), at(h, first)));
    const along = bend === 0 ? 0 : (bend * (product / get(lengths, g))) / get(lengths, g);
    inline.always(combine(size, get(ratios, g), at(h, first), along, at(v, first), at(out, first)));
  }
}

export function sumOfLengths(groups: i32, starts: usize, v: usize): f64 {
  let total: f64 = 0;
  for (let g = 0; g < groups; g++) total += norm(getInt(starts, g + 1) - getInt(starts, g), at(v, getInt(starts, g)));
  return total;
}

/** Up to this size, a call costs as much as a group's arithmetic. */
const SHORT = 32;

export function groupLengths(groups: i32, starts: usize, v: usize, out: usize): void {
  for (let g = 0; g < groups; g++) {
    const group = at(v, getInt(starts, g));
    const size = getInt(starts, g + 1) - getInt(starts, g);
    const squares = size <= SHORT ? inline.always(dot(size, group, group)) : 0;
    set(out, g, isSafeSquare(squares) ? sqrt(squares) : norm(size, group));
  }
}
