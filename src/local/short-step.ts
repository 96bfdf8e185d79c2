// Meets the rows where rounding in z + A*y is coarser than they are, as when z is far larger than x.
//
// For 0 < t ≤ 1, the prox of t λ f at x + t (z − x) has the same x at the multiplier t y, and rounding t times as
// fine. Its solution is the proximal point step from x, which hardly moves but for meeting the constraints.

import { Dual, type DualPoint } from '../dual/dual.js';
import { StopTest } from '../dual/goal.js';
import { minimise } from '../dual/minimise.js';
import type { Phase } from '../dual/phase.js';
import type { ProxSolve } from '../dual/solve.js';
import { CONFIRMED } from '../linalg/spectrum.js';
import { combine, scale } from '../linalg/vector.js';
import type { MethodUsed } from '../verdict/result.js';
import { RowTest } from '../verdict/rows.js';
import { scoped, vec } from '../wasm/arena.js';

const TUNING = {
  length: 1e-6,
  plan: { method: 'auto', maxSteps: 50, window: 10, flat: 0 },
} as const;

/** Offers the step from a point of `dual`, which may be that of a piece of f. Returns whether it is usable. */
export function takeShortStep(solve: ProxSolve, dual: Dual, point: DualPoint, method: MethodUsed): boolean {
  const t = TUNING.length;
  return scoped(() => {
    const [centre, y] = [vec(dual.z.length), vec(dual.dimension)];
    point.evaluation.form(centre);
    combine(1 - t, centre, t, dual.z, centre);
    scale(t, point.y, y);
    const short = new Dual(dual.model, centre, t * dual.lambda, dual.run);
    const rows = new RowTest(dual.model.stack, dual.model.definition, centre, dual.run.scaling);
    const reached = minimise(short, y, new StopTest(short, rows, dual.run.tolerance).goal, TUNING.plan).point;
    return solve.offerPoint(reached, method, reached.complementarity / t);
  });
}

export const shortStep: Phase<ProxSolve> = {
  applies: ({ stop, verdict }) => stop === 'stalled' && verdict.upperBound === Infinity,
  run(solve) {
    const { dual, run } = solve;
    const method = run.history.at(-1)?.method ?? 'ssn';
    const point = dual.at(solve.y, CONFIRMED);
    run.nested(
      () => ({ method, ...solve.verdict.standing }),
      () => takeShortStep(solve, dual, point, method),
    );
    return undefined;
  },
};
