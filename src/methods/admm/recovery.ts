// Finds a good feasible point when the dual has a gap. ADMM starts from the dual's point, with Anderson acceleration
// and a penalty that rises whenever progress stalls. Its multiplier may then raise the bound, or prove the point.

import { CONFIRMED } from '../../linalg/spectrum.js';
import { clone, copy, randomFiller } from '../../linalg/vector.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import type { Offer } from '../../verdict/criteria.js';
import { scoped, type Vec, vec } from '../../wasm/arena.js';
import { accelerate } from './acceleration.js';
import { seekFeasibility } from './alternating-projections.js';
import { Splitting } from './splitting.js';

const TUNING = {
  maxSteps: 5000,
  /** A low first penalty wanders longest and tends to settle best. */
  firstPenalties: [0.25, 1, 0.1, 3],
  /**
   * Problems up to `maxSize` try the other first penalties too, while the relative gap is above `gap`. So does any
   * problem, whatever its gap, while its evaluations times its size are below `work`.
   */
  retry: { maxSize: 2500, gap: 1e-3, work: 1e6 },
  /** High enough to stay near a point that was hard to find. */
  feasibleStartPenalty: 30,
  lastPenalty: 1e5,
  /** The penalty doubles unless the residual falls to `required` of itself within `steps`. */
  stall: { steps: 30, required: 0.8 },
  /** At the start and at each stall, x moves by this share of its residual: from an exact tie it cannot pick a side. */
  nudge: 0.1,
  /** ADMM ends when this many objectives agree to the tolerance, or to this share of the gap. */
  level: { steps: 8, share: 1e-5 },
  /** The steps of the dual solve from ADMM's multiplier. ADMM starts again from its end while that halves a gap above `gap`. */
  polishing: { steps: 30, rounds: 3, gap: 1e-5 },
  /** A gap this narrow may be no more than what the dual solve left when it was flat, so that solve goes on. */
  narrowGap: { least: 1e-4, most: 1e-3, plan: { method: 'lbfgs', maxSteps: 100, window: 30, flat: 1e-5 } },
} as const;

function isLevel({ verdict }: ProxSolve, splitting: Splitting, recent: Offer[]): boolean {
  const { objective, slack = 0 } = recent[recent.length - 1];
  const gap = objective - verdict.lowerBound;
  const allowance = Math.max(splitting.test.allowance(objective), gap < Infinity ? TUNING.level.share * gap : 0);
  const agrees = (step: Offer): boolean =>
    Math.abs(step.objective - (step.slack ?? 0) - objective + slack) <= allowance;
  return recent.length === TUNING.level.steps && Math.abs(slack) <= allowance && recent.every(agrees);
}

/** Returns whether some step was feasible. */
function runAdmm(solve: ProxSolve, splitting: Splitting, randomise: (x: Vec) => void): boolean {
  const { run, verdict } = solve;
  const acceleration = accelerate(splitting);
  let least = Infinity;
  let checkpoint = Infinity;
  let recent: Offer[] = [];
  let reached = false;
  splitting.nudge(TUNING.nudge, randomise);
  for (let k = 1; k <= run.cap(TUNING.maxSteps) && !run.interrupted() && splitting.rho <= TUNING.lastPenalty; k++) {
    const { offer, feasible } = splitting.step();
    reached ||= feasible;
    recent = [...recent.slice(1 - TUNING.level.steps), offer];
    if (verdict.isOptimal || (feasible && isLevel(solve, splitting, recent))) break;
    least = Math.min(least, acceleration.after());
    if (k % TUNING.stall.steps !== 0) continue;
    const stalled = least > TUNING.stall.required * checkpoint;
    checkpoint = stalled ? Infinity : least;
    least = Infinity;
    if (!stalled) continue;
    splitting.rescale(2);
    splitting.nudge(TUNING.nudge, randomise);
    acceleration.forget();
  }
  return reached;
}

/** Starts from the dual's point, and writes the multiplier that ADMM had at its best point. */
function recover(solve: ProxSolve, multiplier: Vec, randomise: (x: Vec) => void): void {
  const { dual, run, verdict } = solve;
  const { evaluations } = run;
  const isSmall = dual.z.length <= TUNING.retry.maxSize;
  const attempt = (rho: number, start: Vec, y?: Vec): boolean =>
    scoped(() => {
      const before = verdict.upperBound;
      const splitting = new Splitting(solve, 'admm', rho, start, y);
      const reached = runAdmm(solve, splitting, randomise);
      if (verdict.upperBound < before) splitting.multiplier(multiplier);
      return reached;
    });
  const start = vec(dual.z.length);
  scoped(() => dual.at(solve.y, { ...CONFIRMED, certain: false }).evaluation.form(start));
  for (const rho of TUNING.firstPenalties) {
    const reached = attempt(rho, start, solve.y);
    const { upperBound, lowerBound } = verdict;
    const isWide = isSmall && upperBound - lowerBound > TUNING.retry.gap * Math.abs(upperBound);
    const isCheap = (run.evaluations - evaluations) * dual.z.length < TUNING.retry.work && run.isOutermost;
    if (!reached || !(isWide || isCheap) || verdict.isOptimal || run.interrupted()) break;
  }
  // ADMM can be caught where the sets only come close, or where they meet at so shallow an angle that y has no limit.
  if (verdict.upperBound < Infinity || run.interrupted()) return;
  seekFeasibility(solve, isSmall, randomise);
  if (verdict.upperBound < Infinity && isSmall) attempt(TUNING.feasibleStartPenalty, verdict.point as Vec);
}

export function recoverByAdmm(solve: ProxSolve): void {
  const { verdict, run } = solve;
  const multiplier = clone(solve.y);
  const randomise = randomFiller(5);
  for (let round = 0; round < TUNING.polishing.rounds; round++) {
    scoped(() => recover(solve, multiplier, randomise));
    if (verdict.isOptimal || run.interrupted()) break;
    const gap = verdict.upperBound - verdict.lowerBound;
    solve.minimise(multiplier, { method: 'auto', maxSteps: TUNING.polishing.steps });
    const left = verdict.upperBound - verdict.lowerBound;
    if (verdict.isDecided || !(left < gap / 2) || left <= TUNING.polishing.gap * Math.abs(verdict.upperBound)) break;
    copy(multiplier, solve.y);
  }
  const share = (verdict.upperBound - verdict.lowerBound) / Math.abs(verdict.upperBound);
  const { least, most, plan } = TUNING.narrowGap;
  if (share > least && share < most && !verdict.isDecided && !run.interrupted()) solve.minimise(multiplier, plan);
}
