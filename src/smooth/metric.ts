// The geometry that gradient steps are taken in, and their first length.

import { lengthIn } from '../dual/model.js';
import { type FunctionDefinition, type Metric, metricOf } from '../functions/function.js';
import { InputError } from '../input/errors.js';
import { filled, randomFiller, scoped, type Vec, vec } from '../wasm/index.js';
import type { SmoothTerm } from './smooth-term.js';

const TUNING = {
  /** Curvatures that differ by more than this get a metric that evens them out. */
  spread: 100,
  powerSteps: 8,
  equilibration: { passes: 4, samples: 5 },
  /** A user's g is probed this far from x, as a share of its norm. */
  reach: 1e-4,
};

/** The Hessian's diagonal as a metric, if f can take one and, unless `always`, it is needed. A user's g is probed at x. */
export function metricFor(
  g: SmoothTerm,
  { weighted }: FunctionDefinition,
  always = false,
  x?: Vec,
): Metric | undefined {
  const curvatures = weighted && (g.curvatures ?? (x && probeCurvatures(g, x)));
  if (!curvatures || (!always && curvatures.max() <= TUNING.spread * curvatures.min())) return undefined;
  return metricOf(curvatures.clone().replaceZeros(curvatures.typicalEntry() || 1));
}

/**
 * The diagonal D that gives D^(−1/2) H D^(−1/2) rows of equal norms, by Ruiz's passes on the Hessian's products with
 * random vectors. These are differences of gradients. It is newly allocated, unless a probe leaves the domain.
 */
function probeCurvatures(g: SmoothTerm, x: Vec): Vec | undefined {
  const { passes, samples } = TUNING.equilibration;
  const [roots, randomise] = [filled(x.length, 1), randomFiller(5)];
  const isFound = scoped(() => {
    const [gradient, moved, change, squares] = [0, 1, 2, 3].map(() => x.blank());
    if (g.evaluate(x, gradient) === Infinity) return false;
    for (let pass = 0; pass < passes; pass++) {
      const reach =
        TUNING.reach * (x.times(roots, moved).maxAbs() || (pass && gradient.over(roots, moved).maxAbs()) || 1);
      squares.fill(0);
      for (let k = 0; k < samples; k++) {
        randomise(moved).divide(moved.abs(change)).divide(roots).scale(reach).add(x);
        if (g.evaluate(moved, change) === Infinity) return false;
        change
          .subtract(gradient)
          .divide(roots)
          .scale(1 / reach);
        squares.addProducts(change, change);
      }
      squares
        .scale(1 / samples)
        .sqrt(squares)
        .sqrt(squares);
      roots.multiply(squares.replaceZeros(squares.typicalEntry() || 1));
    }
    return Number.isFinite(roots.sum());
  });
  return isFound ? roots.multiply(roots) : undefined;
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
