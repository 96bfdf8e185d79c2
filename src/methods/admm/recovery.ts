// Finds a good feasible point when the dual has a gap. ADMM starts from the dual's point, with Anderson acceleration
// and a penalty that rises whenever progress stalls. Its multiplier may then raise the bound, or prove the point.

import { lengthIn } from '../../dual/model.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import { Budget, SECOND } from '../../solve/budget.js';
import { type LocalSolution, searchLocally } from '../../solve/local-model.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { Offer } from '../../verdict/criteria.js';
import { type Randomiser, randomFiller, scoped, type Vec, vec } from '../../wasm/index.js';
import { Splitting } from './splitting.js';

const TUNING = {
  maxSteps: 5000,
  /** The first penalties of successive starts. A low one wanders longest and tends to settle best. */
  firstPenalties: [0.25, 1, 0.1, 3],
  /** High enough to stay near a point that was hard to find. */
  feasibleStartPenalty: 30,
  lastPenalty: 1e5,
  /** The penalty doubles unless the residual falls to `required` of itself within `steps`. */
  stall: { steps: 30, required: 0.8 },
  /** At the start and at each stall, x moves by this share of its residual: from an exact tie it cannot pick a side. */
  nudge: 0.1,
  /** ADMM ends when this many objectives agree to the tolerance, or to this share of the gap. */
  level: { steps: 8, share: 1e-5 },
  /** The steps of the dual solve from ADMM's multiplier. */
  boundingSteps: 30,
} as const;

function isLevel({ verdict }: ProxSolve, splitting: Splitting, recent: Offer[]): boolean {
  const { objective, slack = 0 } = recent[recent.length - 1];
  const gap = objective - verdict.lowerBound;
  const allowance = Math.max(splitting.test.allowance(objective), gap < Infinity ? TUNING.level.share * gap : 0);
  const agrees = (step: Offer): boolean =>
    Math.abs(step.objective - (step.slack ?? 0) - objective + slack) <= allowance;
  return recent.length === TUNING.level.steps && Math.abs(slack) <= allowance && recent.every(agrees);
}

function runAdmm(solve: ProxSolve, splitting: Splitting, randomise: Randomiser): void {
  const { run, verdict } = solve;
  let [least, checkpoint, recent] = [Infinity, Infinity, [] as Offer[]];
  splitting.nudge(TUNING.nudge, randomise);
  for (let k = 1; k <= run.cap(TUNING.maxSteps) && !run.interrupted() && splitting.rho <= TUNING.lastPenalty; k++) {
    const { offer, feasible } = splitting.step();
    recent = [...recent.slice(1 - TUNING.level.steps), offer];
    if (verdict.isOptimal || (feasible && isLevel(solve, splitting, recent))) break;
    least = Math.min(least, splitting.accelerate());
    if (k % TUNING.stall.steps !== 0) continue;
    const stalled = least > TUNING.stall.required * checkpoint;
    checkpoint = stalled ? Infinity : least;
    least = Infinity;
    if (!stalled) continue;
    splitting.rescale(2);
    splitting.nudge(TUNING.nudge, randomise);
  }
}

export function recoverByAdmm(solve: ProxSolve): void {
  const { dual, verdict } = solve;
  const [start, multiplier, randomise] = [vec(dual.z.length), solve.y.clone(), randomFiller(5)];
  scoped(() => dual.at(solve.y, { ...CONFIRMED, certain: false }).evaluation.form(start));

  /** Keeps the multiplier that ADMM had at its best point. The splitting offers its own points. */
  function admm(rho: number, x: Vec, y?: Vec): LocalSolution {
    const [before, splitting] = [verdict.upperBound, new Splitting(solve, 'admm', rho, x, y)];
    runAdmm(solve, splitting, randomise);
    if (verdict.upperBound < before) splitting.multiplier(multiplier);
    return { value: verdict.upperBound, violation: 0 };
  }
  searchLocally<number, LocalSolution>(solve, {
    method: 'admm',
    start: () => TUNING.firstPenalties[0],
    solve: (rho) => admm(rho, start, solve.y),
    offer() {},
    restarts: () => (solve.hasUsablePoint ? [(_, pass) => TUNING.firstPenalties[pass + 1]] : []),
  });
  // ADMM can be caught where the sets only come close, or where they meet at so shallow an angle that y has no limit.
  if (!solve.hasUsablePoint && solve.attempt(alternatingProjections, randomise) && solve.run.effort > 0)
    solve.attempt(() => admm(TUNING.feasibleStartPenalty, verdict.point as Vec));
  if (solve.isOpen) solve.minimise(multiplier, { method: 'auto', maxSteps: TUNING.boundingSteps });
}

const ALTERNATING = {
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
  const splitting = new Splitting(solve, 'alternating-projections', ALTERNATING.penalty, start);

  for (let k = 0; k < ALTERNATING.maxSteps && !solve.run.interrupted(); k++) {
    const { feasible, moved, violation } = splitting.step();
    splitting.state.u.fill(0);
    if (feasible || moved <= ALTERNATING.stuck * violation) break;
    splitting.accelerate();
  }
}

/** From the nearest point so far, and then from random ones. Returns whether a feasible point was found. */
function alternatingProjections(solve: ProxSolve, randomise: Randomiser): boolean {
  const { dual, run, verdict } = solve;
  const [start, budget] = [(verdict.point as Vec).clone(), new Budget(run, ALTERNATING.restarts.flops)];
  // The nearest point may be running off along an asymptote, so its own size comes last.
  const size = dual.constraints.rightNorm || dual.dataNorm || start.norm();
  for (let left = run.effort * ALTERNATING.restarts.most; left >= 0; left--) {
    solve.attempt(alternate, start);
    if (solve.hasUsablePoint || !solve.isOpen || !budget.affords()) break;
    randomise(start).scale(size / lengthIn(dual.model.metric, start));
  }
  return solve.hasUsablePoint;
}
