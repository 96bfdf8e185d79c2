// Lifts a rule for one number to xᵢ = argmin tᵢ φ(x) + ½(x − vᵢ)² over lowerᵢ ≤ x ≤ upperᵢ.

import { doubles, get, set } from '../memory';
import { Pass, runPass, Task } from './pass';
import { chooseMinimum, clampMinima, far, findMinima, near, nearSlope } from './scalar';

@unmanaged
class Lift {
  task: Task;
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
  job.task = Task.Lift;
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

/** A rule's one kernel. The first field at `address` says which task it describes. */
export function lift<Rule>(address: usize, isEven: bool): f64 {
  const job = changetype<Lift>(address);
  if (job.task !== Task.Lift) return runPass<Rule>(changetype<Pass>(address), isEven);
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
