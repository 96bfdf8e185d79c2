// Lifts a rule for one number to xᵢ = argmin tᵢ φ(x) + ½(x − vᵢ)² over lowerᵢ ≤ x ≤ upperᵢ.
//
// A rule is an unmanaged class in assembly/rules/, whose fields are φ's parameters. It has the methods
//   value(x)       φ(x)
//   minima(v, t)   for t > 0, calls `offer` with each local minimiser on the whole line: one or two, the nearer 0 first
//   tangent(x)     φ′(x), only if φ is concave in |x|
// Over an interval the least is at one of those minimisers, clamped. An even rule is asked only about magnitudes.

import { doubles, get, set } from '../memory';

@unmanaged
class Lift {
  n: i32;
  v: usize;
  step: f64;
  deadZone: f64;
  scales: usize;
  weights: usize;
  lower: usize;
  upper: usize;
  parameters: usize;
  x: usize;
  slopes: usize;
  details: usize;
}

/** A tangent that is steeper than this is infinite. It stays finite, so that it can multiply 0. */
const STEEPEST: f64 = 1e100;

let offered = 0;
let near: f64 = 0;
let nearSlope: f64 = 0;
let far: f64 = 0;
let farSlope: f64 = 0;

/** `slope` is the derivative of x with respect to v. */
export function offer(x: f64, slope: f64): void {
  far = x;
  farSlope = slope;
  if (offered++ > 0) return;
  near = x;
  nearSlope = slope;
}

/** Offers the minimiser of a penalty that has this slope on both sides of 0. */
export function offerShrunk(u: f64, by: f64): void {
  offer(u > by ? u - by : 0, u > by ? 1 : 0);
}

/**
 * Describes the work for a rule's kernel, which writes x and its slopes, and returns Σ weightsᵢ φ(xᵢ). tᵢ is `step`
 * times scalesᵢ and weightsᵢ. `scales`, `weights`, both bounds and `details` may be 0. `details` has three rows of n:
 * the minimiser that lost, about the change in vᵢ that would make it win, and weightsᵢ φ′(|xᵢ|).
 * Below `deadZone` in magnitude an entry is taken to be 0, and to cost nothing, without asking the rule.
 */
export function openLift(
  n: i32,
  v: usize,
  step: f64,
  deadZone: f64,
  scales: usize,
  weights: usize,
  lower: usize,
  upper: usize,
  parameters: usize,
  x: usize,
  slopes: usize,
  details: usize,
): usize {
  const job = changetype<Lift>(doubles(8));
  job.n = n;
  job.v = v;
  job.step = step;
  job.deadZone = deadZone;
  job.scales = scales;
  job.weights = weights;
  job.lower = lower;
  job.upper = upper;
  job.parameters = parameters;
  job.x = x;
  job.slopes = slopes;
  job.details = details;
  return changetype<usize>(job);
}

function findMinima<Rule>(rule: Rule, isEven: bool, v: f64, t: f64): void {
  offered = 0;
  if (t === 0) offer(v, 1);
  else rule.minima(isEven ? abs(v) : v, t);
  if (!isEven) return;
  // Adding 0 turns −0 into 0.
  near = copysign(near, v) + 0;
  far = copysign(far, v) + 0;
}

function clampMinima(low: f64, high: f64): void {
  if (!(near >= low && near <= high && low < high)) nearSlope = 0;
  if (!(far >= low && far <= high && low < high)) farSlope = 0;
  near = near < low ? low : near > high ? high : near;
  far = far < low ? low : far > high ? high : far;
}

/** Makes `near` the better minimiser, or of two as good the one nearer 0. Returns by how much it wins. */
function chooseMinimum<Rule>(rule: Rule, isEven: bool, v: f64, t: f64): f64 {
  const rise = rule.value(isEven ? abs(far) : far) - rule.value(isEven ? abs(near) : near);
  const lead = t * rise + (far - near) * ((far + near) / 2 - v);
  if (lead >= 0) return lead;
  const loser = near;
  near = far;
  nearSlope = farSlope;
  far = loser;
  return -lead;
}

export function lift<Rule>(address: usize, isEven: bool): f64 {
  const job = changetype<Lift>(address);
  const rule = changetype<Rule>(job.parameters);
  const n = job.n;
  const deadZone = job.deadZone;
  let total: f64 = 0;
  for (let i = 0; i < n; i++) {
    const v = get(job.v, i);
    if (abs(v) < deadZone) {
      set(job.x, i, 0);
      set(job.slopes, i, 0);
      continue;
    }
    const weight = job.weights ? get(job.weights, i) : 1;
    const t = job.step * weight * (job.scales ? get(job.scales, i) : 1);
    findMinima(rule, isEven, v, t);
    if (job.lower) clampMinima(get(job.lower, i), get(job.upper, i));
    const margin = near === far ? Infinity : chooseMinimum(rule, isEven, v, t) / abs(far - near);
    set(job.x, i, near);
    set(job.slopes, i, nearSlope);
    if (weight !== 0) total += weight * rule.value(isEven ? abs(near) : near);
    if (!job.details) continue;
    set(job.details, i, far);
    set(job.details, n + i, margin);
    if (isDefined(rule.tangent)) set(job.details, 2 * n + i, weight * min(rule.tangent(abs(near)), STEEPEST));
  }
  return total;
}

/** The prox of one number within bounds, for an even rule. */
export function proxOfOne<Rule>(parameters: usize, v: f64, t: f64, low: f64, high: f64): f64 {
  const rule = changetype<Rule>(parameters);
  findMinima(rule, true, v, t);
  clampMinima(low, high);
  if (near !== far) chooseMinimum(rule, true, v, t);
  return near;
}
