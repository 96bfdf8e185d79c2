// Alternating projections between the set and the constraints, with Anderson acceleration, to find any feasible point.

import { lengthIn } from '../../dual/model.js';
import { Budget, SECOND } from '../../solve/budget.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { Vec } from '../../wasm/index.js';
import { accelerate } from './acceleration.js';
import { Splitting } from './splitting.js';

const TUNING = {
  /** The splitting's penalty, at which z no longer counts. */
  penalty: 1e15,
  /** A start that has not led to a feasible point in this many steps will not. */
  maxSteps: 1500,
  /** A step this much shorter than the violation is stuck between two sets that do not meet here. */
  stuck: 1e-6,
  /** The random starts for each unit of effort, while they take less than these flops. */
  restarts: { most: 10, flops: 5 * SECOND },
};

function alternate(solve: ProxSolve, start: Vec): void {
  const splitting = new Splitting(solve, 'alternating-projections', TUNING.penalty, start);
  const acceleration = accelerate(splitting);
  for (let k = 0; k < TUNING.maxSteps && !solve.run.interrupted(); k++) {
    const { feasible, moved, violation } = splitting.step();
    splitting.state.u.fill(0);
    if (feasible || moved <= TUNING.stuck * violation) break;
    acceleration.after();
  }
}

/** From the nearest point so far, and then from random ones. Returns whether a feasible point was found. */
export function alternatingProjections(solve: ProxSolve, randomise: (x: Vec) => void): boolean {
  const { dual, run, verdict } = solve;
  const [start, budget] = [(verdict.point as Vec).clone(), new Budget(run, TUNING.restarts.flops)];
  // The nearest point may be running off along an asymptote, so its own size comes last.
  const size = dual.constraints.rightNorm || dual.dataNorm || start.norm();
  for (let left = run.effort * TUNING.restarts.most; left >= 0; left--) {
    solve.attempt(alternate, start);
    if (solve.hasUsablePoint || !solve.isOpen || !budget.affords()) break;
    randomise(start);
    start.scale(size / lengthIn(dual.model.metric, start));
  }
  return solve.hasUsablePoint;
}
