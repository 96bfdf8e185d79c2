// The proximal point method over soft rows, for a convex quadratic g. Its curvature σ falls from step to step, so the
// convergence is superlinear (Rockafellar), and each step is solved only as accurately as it is long.

import type { Dual } from '../../dual/dual.js';
import type { Goal } from '../../dual/goal.js';
import { type Ending, minimise } from '../../dual/minimise.js';
import { Iterate, type OuterSolve } from '../../solve/outer-solve.js';
import { ROUNDING } from '../../verdict/limits.js';
import { EPSILON, scoped, type Vec } from '../../wasm/index.js';
import { warmStart } from '../admm/warm-start.js';
import { SoftRows } from './soft-rows.js';
import { stationarityTest } from './stationarity.js';

const TUNING = {
  maxSteps: 80,
  inner: { method: 'auto', maxSteps: 100, window: 10, flat: 0 },
  /** σ starts at `first` of a typical curvature, or `warm` at a stationary point, and stays above `least` of the smallest. */
  sigma: { first: 1, warm: 1e-3, least: 1e-15 },
  /** σ falls by `fast` after a step of at most `easySteps` inner ones, and else by `slow`. A failure raises it. */
  schedule: { easySteps: 3, fast: 25, slow: 5, raise: 10, maxFailures: 4 },
  /** A smaller σ makes CG slower. Above this many products a Newton step, σ stays while it makes this much progress. */
  dear: { products: 30, progress: 0.3 },
  /** The error of a step is at most this share of its length. */
  errorShare: 0.3,
  /** An x that has grown by this factor in so many steps in a row may be on a ray, which only exact steps can show. */
  runaway: { growth: 3, steps: 3 },
  /** Once the point is proved, steps go on towards stationarity while each is cheap and cuts the error to this share. */
  worthwhile: 0.5,
  /** The dual steps, for each unit of effort, on the bound of a nonconvex problem, which expects a gap. */
  bounding: { method: 'lbfgs', maxSteps: 100, window: 10, flat: 1e-5 },
} as const;

/** `negligible` is a change in the step's objective that does not matter. */
function stepGoal(soft: SoftRows, dual: Dual, x0: Vec, negligible: number, share: number): Goal {
  const weights = soft.errorWeights();
  const { pattern, rightNorm } = dual.constraints;
  const before = pattern.sample(x0);
  const [{ isFlat }, travel] = [soft, Math.sqrt(dual.z.distanceSquared(x0, dual.model.metric?.weights))];
  let isFirst = true;
  return ({ gradient, gradientNorm, evaluation, size, y }) => {
    const error = Math.sqrt(gradient.weightedSquares(weights));
    const length = Math.sqrt(evaluation.x.distanceSquared(before, dual.model.metric?.weights));
    // With no curvature in g, the rows' relative error must not exceed that of stationarity, or the steps run off.
    const allowed = share * length * (isFlat ? Math.min(1, size / Math.max(y.norm(), travel)) : 1);
    const rounding = 2 * EPSILON * (dual.zNorm + size + y.norm());
    // The multipliers of a polyhedron can be so large that a slight violation of its rows gains more than the whole step.
    const gain = dual.model.map.polyhedral ? Math.abs(y.slice(0, soft.hard).dot(gradient)) : 0;
    const isMet =
      (error <= allowed && gain <= Math.max(allowed ** 2, negligible)) || (gradientNorm <= rounding && !isFirst);
    isFirst = false;
    const target = Math.max(rounding, (gradientNorm * allowed) / (error || 1));
    return { isMet, scale: rightNorm || size || dual.zNorm, target };
  };
}

function takeStep(
  solve: OuterSolve,
  soft: SoftRows,
  sigma: number,
  share: number,
): Pick<Ending, 'stop' | 'steps' | 'products'> {
  const { run, current } = solve;
  return scoped(() => {
    const { dual, start } = soft.stepFrom(current.x, sigma);
    const negligible =
      (TUNING.errorShare * run.tolerance * Math.abs(solve.objectiveOf(current))) / (sigma + soft.modulus);
    const goal = stepGoal(soft, dual, current.x, negligible, share);
    const ending = solve.nestedAt(current, 'proximal-point', () => minimise(dual, start, goal, TUNING.inner));
    soft.accept(ending.point, sigma, current);
    return ending;
  });
}

/** Keeps in `best` the best usable iterate. */
function iterate(solve: OuterSolve, best: Iterate, start: Start): void {
  const { run, verdict, current, g, model } = solve;
  const { easySteps, fast, slow, raise, maxFailures } = TUNING.schedule;
  const soft = new SoftRows(solve);
  const test = stationarityTest(g, current.gradient, run.tolerance);
  const smallest = model.metric ? 1 : (g.curvatures as Vec).min() || solve.curvature;

  /** Returns the error of the last step as a multiple of what the tolerance allows. */
  const offer = (sigma: number): number =>
    scoped(() => {
      const planes = soft.planesAt(current, sigma);
      const { error } = planes.tangent;
      const { ratio, isRounding } = test({ ...current, error, errorBound: planes.errorBound });
      solve.offerBound(current, sigma + soft.modulus, planes);
      const isUsable = solve.offer(current, 'proximal-point', { stationarity: error.norm() });
      if (isUsable && solve.objectiveOf(current) < solve.objectiveOf(best)) best.take(current);
      return isRounding ? 0 : ratio;
    });

  if (start === 'stationary') soft.startAt(current);
  let sigma = (start === 'stationary' ? TUNING.sigma.warm : TUNING.sigma.first) * solve.curvature;
  if (start === 'admm') sigma = scoped(() => warmStart(solve, soft, sigma, offer)) / slow;
  if (start === 'admm' && verdict.isOptimal) return;
  let [lastRatio, growths] = [Infinity, 0];
  for (let k = 0, failures = 0; k < TUNING.maxSteps && failures < maxFailures && !run.interrupted(); k++) {
    if (sigma <= soft.modulus) sigma = 0;
    const before = current.x.norm();
    const { stop, steps, products } = takeStep(
      solve,
      soft,
      sigma,
      growths < TUNING.runaway.steps ? TUNING.errorShare : 0,
    );
    growths = current.x.norm() > TUNING.runaway.growth * before ? growths + 1 : 0;
    const isDear =
      model.definition.mixing && (products > TUNING.dear.products * steps || (soft.isFlat && steps > easySteps));
    const ratio = offer(sigma);
    run.record(() => solve.describe(current, 'proximal-point'));
    if (verdict.isOptimal && (ratio <= 1 || isDear || soft.isFlat || ratio > TUNING.worthwhile * lastRatio)) break;
    // Once the bound has reached the Lagrangian, a smaller σ would only add rounding to x.
    const level = solve.objectiveOf(current) - current.slack;
    const isBounded = soft.isFlat && Math.abs(level - verdict.lowerBound) <= (run.tolerance * Math.abs(level)) / 4;
    const holds = isBounded || (isDear && ratio <= TUNING.dear.progress * lastRatio);
    lastRatio = ratio;
    if (stop !== 'converged') failures++;
    const factor = stop !== 'converged' ? raise : 1 / (holds ? 1 : steps <= easySteps ? fast : slow);
    sigma = Math.max(factor * (sigma || soft.modulus), TUNING.sigma.least * smallest);
  }
}

/** The current point is feasible, or lacks only a bound, or is any point from which ADMM is to go first. */
type Start = 'feasible' | 'stationary' | 'admm';

export function proximalPoint(solve: OuterSolve, start: Start): void {
  const best = new Iterate(solve);
  best.take(solve.current);
  if (start === 'admm') best.value = Infinity;
  iterate(solve, best, start);
  if (best.value < Infinity) solve.current.take(best);
}

/** With a strongly convex g the whole problem is one dual, which bounds it whatever f is. */
export function boundBySoftRows(solve: OuterSolve): void {
  const { run, verdict, current } = solve;
  if (!solve.g.quadratic?.strong) return;
  const soft = new SoftRows(solve);
  soft.startAt(current);
  const { dual, start } = soft.stepFrom(current.x, 0);
  const offset = solve.g.quadratic?.strong?.offset ?? 0;
  const cutoff = (verdict.cutoff - offset) / soft.modulus;
  const [scale, target] = [dual.dataNorm, run.tolerance * dual.dataNorm];
  const goal: Goal = ({ gradientNorm }) => ({ isMet: gradientNorm === 0, scale, target });
  const plan = { ...TUNING.bounding, maxSteps: run.effort * TUNING.bounding.maxSteps, cutoff };
  const { point } = solve.nested('proximal-gradient', () => minimise(dual, start, goal, plan));
  const value = soft.modulus * point.bound + offset - ROUNDING * Math.abs(offset);
  verdict.offerBound({ value, rounding: soft.modulus * point.noise });
}
