// The proximal gradient loop: when it offers its point and a bound, and when it ends or gives way.

import type { OuterSolve } from '../../solve/outer-solve.js';
import type { Stop } from '../../verdict/result.js';
import { Fista } from './fista.js';
import { QuasiNewton } from './quasi-newton.js';
import { isAtMinimum, stationarityTest } from './stationarity.js';

const TUNING = {
  maxSteps: 20_000,
  /** An objective with no lower bound sends x here. */
  diverged: 1e130,
  /** The point is offered each time the error has fallen by `point`; once stationary, a bound each time by `bound`. */
  checkpoints: { point: 100, bound: 4 },
  /** The loop ends after this many steps in a row with nothing but rounding left of the error. */
  roundingSteps: 10,
  /** The rate of convergence is judged from this share of the price of the proximal point method on. */
  trial: 0.2,
  /** At a stationary point, a gap of this many tolerances is left to the proximal point method to close. */
  hopeless: 1e4,
};

/** Whether, at the rate of the later half of the steps so far, more than `price` are still to come. */
function isTooSlow(ratios: number[], price: number): boolean {
  const half = ratios.length >> 1;
  const last = ratios[ratios.length - 1];
  if (ratios.length < TUNING.trial * price) return false;
  const rate = Math.log(ratios[ratios.length - 1 - half] / last) / half;
  return ratios.length > 4 * price || !(Math.log(last) < rate * price);
}

/** The loop gives way if it is `too-slow`, or at a stationary point that `lacks-bound`. */
type Ending = Stop | 'too-slow' | 'lacks-bound';

function iterate(solve: OuterSolve, loop: Fista, price: number): Ending {
  const { run, verdict, g, model } = solve;
  const { error, errorBound } = loop;
  const test = stationarityTest(g, loop.current.gradient, run.tolerance, model.definition.mixing);
  const isConvex = g.convex && model.definition.convex;
  const first = solve.objectiveOf(loop.current);
  const leastRatios: number[] = [];
  const due = { point: Infinity, bound: Infinity };
  for (let left = run.cap(TUNING.maxSteps), roundingSteps = 0; left > 0 && !run.interrupted(); left--) {
    if (loop.current.x.norm() + solve.step * loop.current.gradient.norm() > TUNING.diverged || !loop.advance())
      return 'stalled';
    const { current, stationarity } = loop;
    const { ratio, isRounding } = test({ ...current, error, errorBound });
    const converged = ratio <= 1;
    roundingSteps = isRounding ? roundingSteps + 1 : 0;
    const isSpent = roundingSteps === TUNING.roundingSteps || stationarity === 0;
    const bounding = isSpent || (converged && stationarity <= due.bound);
    let [isMinimum, lacksBound] = [false, false];
    if (bounding) {
      due.bound = stationarity / TUNING.checkpoints.bound;
      const bound = solve.offerBound(current, 1 / solve.step, {
        tangent: { drop: 0, slope: current.gradient, error },
        errorBound,
      });
      const objective = solve.objectiveOf(current);
      lacksBound = !(objective - bound <= TUNING.hopeless * run.tolerance * Math.abs(objective));
      if (converged && isConvex && !g.curvatures && (isSpent || bound === -Infinity))
        isMinimum = isAtMinimum(g, { ...current, error, errorBound }, objective, first - objective, run.tolerance);
    }
    if (bounding || stationarity <= due.point) {
      due.point = stationarity / TUNING.checkpoints.point;
      solve.offer(current, 'proximal-gradient', { stationarity, converged, isMinimum });
    }
    run.record(() => solve.describe(current, 'proximal-gradient'));
    if (verdict.isOptimal || (converged && !isConvex)) return 'converged';
    if (price < Infinity && lacksBound) return 'lacks-bound';
    if (isSpent) return 'stalled';
    leastRatios.push(Math.min(ratio, leastRatios.at(-1) ?? Infinity));
    if (price < Infinity && isTooSlow(leastRatios, price)) return 'too-slow';
  }
  return 'iteration-limit';
}

/** Gives way to another method once it would take more than `price` further steps. */
export function fista(solve: OuterSolve, price: number): Ending {
  // Where the prox jumps, long gradient steps reach better points. A quadratic has Newton's method to give way to.
  const loop = solve.g.quadratic || solve.model.map.branching ? new Fista(solve) : new QuasiNewton(solve);
  const stop = iterate(solve, loop, price);
  if (stop !== 'converged' && loop.stationarity < Infinity)
    solve.offer(loop.current, 'proximal-gradient', { stationarity: loop.stationarity });
  solve.current.take(loop.current);
  return stop;
}
