// The entrywise part of an interior-point method, for n variables v with cost ½ q v² + c v within [lower, upper].
// Entry i of a vector of length 2n belongs to the lower bound of variable i, and entry n + i to its upper bound: the
// slack s, its multiplier w, and the wanted change in their product. A bound that is infinite, or of a fixed variable,
// has w = 0 throughout.
import { get, set } from './memory';

/** Keeps a variable with neither curvature nor a bound from an infinite weight. */
const LEAST_CURVATURE: f64 = 1e-30;

/** The distance of variable k mod n inside bound k. `bounds` has the lower ones and then the upper. */
function inside(n: i32, k: i32, bounds: usize, v: usize): f64 {
  return k < n ? get(v, k) - get(bounds, k) : get(bounds, k) - get(v, k - n);
}

/** Gives every slack at least the size far/unitsᵢ, and every product far². Returns the number of products. */
export function startInterior(n: i32, bounds: usize, units: usize, v: usize, far: f64, s: usize, w: usize): i32 {
  let count = 0;
  for (let k = 0; k < 2 * n; k++) {
    const i = k < n ? k : k - n;
    const exists = abs(get(bounds, k)) < Infinity && get(bounds, i) < get(bounds, n + i);
    set(s, k, exists ? max(inside(n, k, bounds, v), far / get(units, i)) : 1);
    set(w, k, exists ? (far * far) / get(s, k) : 0);
    if (exists) count++;
  }
  return count;
}

/** How far each variable moves for a unit pull: 0 if it is fixed. */
export function interiorWeights(n: i32, bounds: usize, q: usize, s: usize, w: usize, out: usize): void {
  for (let i = 0; i < n; i++) {
    const curvature = get(q, i) + get(w, i) / get(s, i) + get(w, n + i) / get(s, n + i) + LEAST_CURVATURE;
    set(out, i, get(bounds, i) < get(bounds, n + i) ? 1 / curvature : 0);
  }
}

/**
 * Adds to `pull` what the bounds exert on each variable, once their products have changed by `change` and the slacks
 * have made up `share` of their difference from the true distances.
 */
export function addBoundForces(
  n: i32,
  bounds: usize,
  v: usize,
  s: usize,
  w: usize,
  change: usize,
  share: f64,
  pull: usize,
): void {
  for (let k = 0; k < 2 * n; k++) {
    if (get(w, k) === 0) continue;
    const force = get(w, k) + (get(change, k) - get(w, k) * share * (inside(n, k, bounds, v) - get(s, k))) / get(s, k);
    const i = k < n ? k : k - n;
    set(pull, i, get(pull, i) + (k < n ? force : -force));
  }
}

/** Writes the steps in s and w that go with the step dv. Returns the longest multiple that keeps both positive. */
export function slackSteps(
  n: i32,
  bounds: usize,
  v: usize,
  s: usize,
  w: usize,
  change: usize,
  share: f64,
  dv: usize,
  ds: usize,
  dw: usize,
): f64 {
  let fastest: f64 = 0;
  for (let k = 0; k < 2 * n; k++) {
    const weight = get(w, k);
    if (weight === 0) {
      set(ds, k, 0);
      set(dw, k, 0);
      continue;
    }
    const reciprocal = 1 / get(s, k);
    const step = (k < n ? get(dv, k) : -get(dv, k - n)) + share * (inside(n, k, bounds, v) - get(s, k));
    const response = (get(change, k) - weight * step) * reciprocal;
    set(ds, k, step);
    set(dw, k, response);
    if (-step * reciprocal > fastest) fastest = -step * reciprocal;
    if (-response > fastest * weight) fastest = -response / weight;
  }
  return 1 / fastest;
}

/** Zeroes the multiplier of each of the last m variables that is further inside its bounds than they push on it. */
export function dropInactive(n: i32, m: i32, bounds: usize, s: usize, w: usize, y: usize): void {
  for (let r = 0; r < m; r++) {
    const i = n - m + r;
    const k = get(y, r) > 0 ? i : n + i;
    if (get(bounds, i) < get(bounds, n + i) && get(w, k) <= get(s, k)) set(y, r, 0);
  }
}
