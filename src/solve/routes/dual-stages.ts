// The stages that work on the dual alone, which every route of a prox begins with.

import { findContradiction } from '../../dual/contradiction.js';
import { solveByAdmm } from '../../methods/admm/two-block.js';
import { shortStep } from '../../methods/proximal/short-step.js';
import type { Stop } from '../../verdict/result.js';
import { filled, scoped } from '../../wasm/index.js';
import type { DualStop, ProxSolve } from '../prox-solve.js';

/** A uniform shift below this share of the total is rounding, and would spoil a z that is already the answer. */
const NEGLIGIBLE_SHIFT = 1e-9;

/** Rows that are known to depend on each other may contradict each other, and then no step is worth taking. */
export function checkRows(solve: ProxSolve): void {
  const { dual, y, verdict } = solve;
  const contradiction = findContradiction(dual, dual.constraints.pattern.sample(dual.z));
  if (contradiction) solve.minimise(y, { method: 'lbfgs', maxSteps: 0 });
  verdict.offerInfeasibility(contradiction);
}

/** Starts at the best multiplier with equal entries. Returns whether that is the solution, as it is for a simplex. */
function startUniformly({ dual, y }: ProxSolve): boolean {
  const { constraints, prox, model, dimension } = dual;
  const along = model.rowBlocks.length === 1 && !model.stack.hasInequalities ? model.rowBlocks[0].uniform : undefined;
  if (!along) return false;
  const decisive = dimension === 1;
  const total = model.stack.bounds.lower.sum();
  const shift = total > 0 && (decisive || y.norm() === 0) ? prox.uniformShift?.(along, total, decisive) : undefined;
  if (shift === undefined || (!decisive && Math.abs(shift) <= NEGLIGIBLE_SHIFT * total)) return false;
  constraints.fromUser(filled(dimension, shift), y);
  return decisive;
}

/** By the method that the user asked for. */
export function solveDual(solve: ProxSolve): DualStop {
  const { run, dual, y } = solve;
  const { method, fallback } = run;
  if (dual.dimension === 0) return solve.minimise(y, { method: method === 'admm' ? 'auto' : method }, 'closed-form');
  const single = y.norm() === 0;
  if (method === 'auto') {
    const plan = { method, impatient: fallback };
    return solve.attempt(startUniformly)
      ? solve.minimise(y, plan, 'closed-form')
      : solve.minimise(y, { ...plan, single });
  }
  const stop = method === 'admm' ? scoped(() => solveByAdmm(solve)) : solve.minimise(y, { method, single });
  // A single method can jam at a kink short of the best bound, or crawl along a ray that Newton would follow.
  return fallback && solve.isOpen ? solve.minimise(y, { method: 'auto', impatient: true }) : stop;
}

/** Resumes Newton's method if what took over from it has failed too, and then meets rows that rounding has kept it from. */
export function finishDual(solve: ProxSolve, ending: DualStop): Stop {
  const resumed = ending === 'crawling' && solve.isOpen ? solve.minimise(solve.y, { method: 'auto' }) : ending;
  const stop = resumed === 'crawling' ? 'stalled' : resumed;
  if (stop === 'stalled' && !solve.hasUsablePoint) solve.attempt(shortStep);
  return stop;
}
