// The geometry that gradient steps are taken in, and their first length.

import { lengthIn } from '../dual/model.js';
import { type FunctionDefinition, type Metric, metricOf } from '../functions/function.js';
import { InputError } from '../input/errors.js';
import { randomFiller, scoped, type Vec, vec } from '../wasm/index.js';
import type { SmoothTerm } from './smooth-term.js';

const TUNING = {
  /** Curvatures that differ by more than this get a metric that evens them out. */
  spread: 100,
  powerSteps: 8,
  /** A user's g is probed this far from x, as a share of its norm. */
  reach: 1e-4,
};

/** The Hessian's diagonal as a metric, if f can take one and, unless `always`, it is needed. */
export function metricFor(
  { curvatures }: SmoothTerm,
  { weighted }: FunctionDefinition,
  always = false,
): Metric | undefined {
  if (!curvatures || !weighted) return undefined;
  if (!always && curvatures.max() <= TUNING.spread * curvatures.min()) return undefined;
  const weights = curvatures.clone().replaceZeros(curvatures.typicalEntry() || 1);
  return metricOf(weights);
}

/** The reciprocal of g's largest curvature at x in the metric, by the power method on differences of gradients. */
export function estimateStep(g: SmoothTerm, metric: Metric | undefined, x: Vec): number {
  return scoped(() => {
    const [gradient, direction, moved] = [vec(x.length), vec(x.length), vec(x.length)];
    if (g.evaluate(x, gradient) === Infinity) throw new InputError('g is not finite at x0');
    const size = lengthIn(metric, x);
    const pull = metric ? Math.sqrt(gradient.weightedSquares(metric.inverse)) : gradient.norm();
    // A quadratic can be probed as far away as it takes to rise above the gradient's rounding.
    const far = g.curvatures && Math.max(size, pull / (metric ? 1 : g.curvatures.max() || Infinity));
    const reach = far || TUNING.reach * (size || 1);
    randomFiller(6)(direction);
    let curvature = 0;
    for (let k = 0; k < TUNING.powerSteps && direction.norm() > 0; k++) {
      moved.combine(1, x, reach / lengthIn(metric, direction), direction);
      if (g.evaluate(moved, direction) === Infinity) break;
      direction.subtract(gradient);
      if (metric) direction.multiply(metric.inverse);
      curvature = lengthIn(metric, direction) / reach;
    }
    return curvature > 0 ? 1 / curvature : (size || 1) / (pull || 1);
  });
}
