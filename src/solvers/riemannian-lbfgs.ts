// L-BFGS on a manifold, with backtracking. Steps and gradients are compared as they lie in the surrounding space, with no
// transport. Along a curved valley it takes a half to a third of the products of the trust region, whose model misleads it there,
// but it cannot tell a minimum from a slow passage or a saddle.

import { Store, scoped, type Vec } from '../wasm/index.js';
import { InverseHessian } from './lbfgs.js';
import type { TrustRegionOptions, TrustRegionPoint } from './trust-region.js';

export interface RiemannianPoint extends TrustRegionPoint {
  /** Newly allocated. It costs less than an expansion. */
  gradient(): Vec;
}

const TUNING = {
  memory: 6,
  /** A round keeps one preconditioner. The rounds have 1, 2, 4, … steps, and at most `steps`. */
  rounds: { steps: 16, most: 35 },
  /** A step must gain this share of what its slope predicts, in one of so many trials, each `shrink` of the last. */
  search: { decrease: 1e-4, trials: 8, shrink: 0.3 },
  /** The descent ends at this share of the accuracy, since the estimate misses the flattest directions. */
  margin: 1e-3,
};

/** Descends from the parameters, and overwrites them with the best that it finds. To the options, a round is one step. */
export function riemannianLbfgs(
  problem: { evaluate(parameters: Vec, store: Store): RiemannianPoint },
  parameters: Vec,
  { accuracy, maxSteps, proceed, interrupted }: Omit<TrustRegionOptions, 'exactHessianBelow'>,
): void {
  const { decrease, trials, shrink } = TUNING.search;
  scoped(() => {
    const [trial, store] = [parameters.clone(), new Store()];
    let point = problem.evaluate(trial, store);
    let [{ value }, precondition, length] = [point, (v: Vec): Vec => v, 1];
    const gradient = point.gradient();
    const inverse = new InverseHessian(trial.length, (v) => precondition(v), TUNING.memory);
    parameters.set(trial);

    /** Returns whether there was a step to take. */
    function step(): boolean {
      const direction = inverse.apply(length, gradient.scaled(-1));
      const predicted = -direction.dot(gradient);
      for (let k = 0, t = 1; k < trials && predicted > TUNING.margin * accuracy * value; k++, t *= shrink) {
        store.clear();
        point = problem.evaluate(trial.combine(1, parameters, t, direction), store);
        if (!(point.value <= value - decrease * t * predicted)) continue;
        const reached = point.gradient();
        const write = (moved: Vec, change: Vec): void => {
          trial.minus(parameters, moved);
          reached.minus(gradient, change);
        };
        length = inverse.update(write) ?? length;
        parameters.set(trial);
        gradient.set(reached);
        ({ value } = point);
        return true;
      }
      return false;
    }

    /** Returns whether it took all these steps. */
    function round(steps: number): boolean {
      const model = point.expand(false);
      precondition = (v) => {
        const out = v.blank();
        model.precondition(v, out);
        return out;
      };
      for (let k = 0; k < steps; k++) if (interrupted() || !scoped(step)) return false;
      return true;
    }

    const { steps, most } = TUNING.rounds;
    for (let k = 0; k < Math.min(most, maxSteps); k++)
      if (!scoped(() => round(Math.min(2 ** k, steps))) || !proceed(value)) break;
  });
}
