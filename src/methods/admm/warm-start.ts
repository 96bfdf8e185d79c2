// ADMM on g + λ f over soft rows, as the start of the proximal point method. It is that method with one gradient step on
// each dual, and is the faster of the two for as long as its residuals keep falling.

import { accuracyFor } from '../../dual/descent.js';
import { DualPoint } from '../../dual/dual.js';
import { lengthIn } from '../../dual/model.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { scoped, type Vec } from '../../wasm/index.js';
import type { SoftRows } from '../proximal/soft-rows.js';
import { SplittingState } from './splitting.js';

const TUNING = {
  maxRounds: 100,
  /** The steps between two looks at the residuals. */
  round: 10,
  /** It gives way once this many rounds have not cut the residuals to this share. */
  patience: { rounds: 4, share: 0.1 },
  /** σ is changed by up to `most` when one relative residual is `least` times the other. */
  balancing: { least: 3, most: 30 },
  /** Points are offered once the residuals are below this many tolerances. */
  offering: 10,
};

/** `offer` judges the solve's current point, after a step with this σ. Returns the σ that balances the residuals. */
export function warmStart(solve: OuterSolve, soft: SoftRows, first: number, offer: (sigma: number) => void): number {
  const { run, current, verdict } = solve;
  const { constraints, metric } = soft.model;
  let [state, next] = [0, 1].map(() => new SplittingState(current.x.length, constraints.count));
  const [point, squaredNorm] = [new DualPoint(constraints.count), constraints.squaredNorm()];
  let [sigma, accuracy] = [first, Infinity];
  state.x.set(current.x);
  soft.y.scaled(squaredNorm / (sigma + soft.modulus), state.u);
  scoped(() => constraints.image(constraints.pattern.sample(state.x), state.image));

  /** Returns the relative residuals of the rows and of stationarity. */
  function step(isConfirmed: boolean): number[] {
    const { dual } = soft.stepFrom(state.x, sigma);
    // A soft row's ridge is taken implicitly, which is stable for any σ.
    const shares = (dual.ridge as Vec).reciprocal(undefined, squaredNorm);
    constraints.bounds.multiplierStep(state.u, state.image, point.y).multiply(shares);
    dual.evaluate(point, {
      ...CONFIRMED,
      accuracy: Math.min(accuracy, accuracyFor(dual.dataNorm)),
      certain: isConfirmed,
    });
    point.evaluation.form(next.x);
    point.image.minus(point.y.times(dual.ridge as Vec), next.image);
    constraints.bounds.multiplierStep(state.u, next.image, next.u).multiply(shares).scale(squaredNorm);
    const [moved, travel] = [next.x, dual.z].map((to) => Math.sqrt(to.distanceSquared(state.x, metric?.weights)));
    accuracy = accuracyFor(Math.max(Math.min(moved, point.gradientNorm), (run.tolerance * point.size) / 100));
    return [
      point.gradientNorm / (lengthIn(metric, next.x) || constraints.rightNorm),
      moved / Math.max(point.y.norm(), travel),
    ];
  }

  const trail: number[] = [];
  while (trail.length < TUNING.maxRounds && !run.interrupted() && !verdict.isOptimal) {
    for (let k = 1; k < TUNING.round; k++) {
      scoped(() => step(false));

      [state, next] = [next, state];
    }
    const [primal, stationarity] = scoped(() => {
      const residuals = step(true);
      soft.accept(point, sigma, current);
      return residuals;
    });
    const worst = Math.max(primal, stationarity);
    if (worst <= TUNING.offering * run.tolerance) offer(sigma);
    run.record(() => solve.describe(current, 'admm'));
    if (!(worst < TUNING.patience.share * (trail.at(-TUNING.patience.rounds) ?? Infinity))) break;
    trail.push(worst);
    const { least, most } = TUNING.balancing;
    const factor = Math.min(most, Math.max(1 / most, Math.sqrt(stationarity / primal) || 1));
    if (Math.max(factor, 1 / factor) ** 2 < least) continue;
    state.u.scale((sigma + soft.modulus) / (sigma / factor + soft.modulus));
    sigma /= factor;
  }
  return sigma;
}
