// Meets the rows where rounding in z + A*y is coarser than they are, as when z is far larger than x.
//
// For 0 < t ≤ 1, the prox of t λ f at x + t (z − x) has the same x at the multiplier t y, and rounding t times as
// fine. Its solution is the proximal point step from x, which hardly moves but for meeting the constraints.

import { Dual } from '../../dual/dual.js';
import { StopTest } from '../../dual/goal.js';
import { minimise } from '../../dual/minimise.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { MethodUsed } from '../../verdict/result.js';
import { RowTest } from '../../verdict/rows.js';
import { scoped, type Vec, vec } from '../../wasm/index.js';

const TUNING = {
  length: 1e-6,
  plan: { method: 'auto', maxSteps: 50, window: 10, flat: 0 },
} as const;

/** Offers the step from x and its multiplier in `dual`, which may be that of a piece of f. Returns whether it is usable. */
export function takeShortStep(solve: ProxSolve, dual: Dual, x: Vec, multiplier: Vec, method: MethodUsed): boolean {
  const { model, run } = dual;
  const t = TUNING.length;
  return scoped(() => {
    const centre = vec(dual.z.length).combine(1 - t, x, t, dual.z);
    const y = multiplier.scaled(t);
    const short = new Dual(model, centre, t * dual.lambda, run);
    const rowTest = new RowTest(model.stack, model.definition, centre, run.scaling);
    const { goal } = new StopTest(short, rowTest, run.tolerance);
    const { point } = solve.nested(method, () => minimise(short, y, goal, TUNING.plan));
    return solve.offerPoint(point, method, point.complementarity / t);
  });
}

export function shortStep(solve: ProxSolve): void {
  const { dual, run, y } = solve;
  const x = vec(dual.z.length);
  scoped(() => dual.at(y, CONFIRMED).evaluation.form(x));
  takeShortStep(solve, dual, x, y, run.history.at(-1)?.method ?? 'ssn');
}
