// `method: 'admm'`: two-block ADMM from z with the paper's adaptive penalty. It proves nothing itself, so it has
// converged only when the dual bound at its multiplier meets its objective.

import { findContradiction } from '../../dual/infeasibility.js';
import { lengthIn } from '../../dual/model.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { Stop } from '../../verdict/result.js';
import { Splitting } from './splitting.js';

const TUNING = {
  maxSteps: 1000,
  /** When one residual is this many times the other, the penalty changes by `factor`, within its range. */
  imbalance: 10,
  factor: 2,
  penalties: { least: 1e-6, most: 1e6 },
  /** Convergence is known only for a penalty that ends up constant. */
  maxChanges: 50,
};

function iterate({ run, dual }: ProxSolve, splitting: Splitting): Stop {
  const { imbalance, penalties } = TUNING;
  let changes = 0;
  for (let k = run.cap(TUNING.maxSteps); k > 0 && !run.interrupted(); k--) {
    const { offer, violation, moved, feasible } = splitting.step();
    const stationarity = splitting.rho * moved;
    const settled =
      stationarity <= run.tolerance * lengthIn(dual.model.metric, splitting.state.x) &&
      Math.abs(offer.slack ?? 0) <= splitting.test.allowance(offer.objective);
    if (settled && feasible) return 'duality-gap';
    const power = violation > imbalance * stationarity ? 1 : stationarity > imbalance * violation ? -1 : 0;
    const next = TUNING.factor ** power * splitting.rho;
    if (power !== 0 && next >= penalties.least && next <= penalties.most && changes++ < TUNING.maxChanges)
      splitting.rescale(TUNING.factor ** power);
  }
  return 'iteration-limit';
}

export function solveByAdmm(solve: ProxSolve): Stop {
  const { dual, y, verdict } = solve;
  const splitting = new Splitting(solve, 'admm', 1, dual.z, y);
  const stop = iterate(solve, splitting);
  splitting.multiplier(y);
  const point = dual.at(y, CONFIRMED);
  solve.offerWithBound(point, 'admm');
  if (verdict.upperBound === Infinity) verdict.offerInfeasibility(findContradiction(dual, point.evaluation.x));
  return stop;
}
