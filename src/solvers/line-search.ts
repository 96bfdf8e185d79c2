// A weak Wolfe search by bracketing, which also works across kinks (Lewis and Overton).
// Near a solution the decrease in value drowns in rounding. A step whose value is level within the noise is then
// judged by its slope alone, which for a quadratic is the same test (Hager and Zhang).

import { scoped, type Vec, vec } from '../wasm/index.js';
import type { FirstOrderProblem, Point } from './problem.js';

const TUNING = {
  /** The value must fall by this share of what the slope predicts, and the slope must flatten by this share. */
  decrease: 1e-4,
  flattening: 0.1,
  /** Where values are level within their noise, the slope may overturn to this multiple of the predicted decrease. */
  overshoot: 1.9,
  /** A trial step grows by `blind` if nothing bends, and otherwise changes by a factor within these. */
  growth: { blind: 10, most: 100 },
  shrinking: { least: 0.05, most: 0.5 },
  maxTrials: 50,
  /** A bracket this narrow holds a kink that no step will pass. */
  narrow: 1e-3,
};

/**
 * Searches from `from` along `direction`, starting at step 1, and leaves the accepted point in `to`.
 * `reference` is the value to get below. Returns the step, or 0 if there is none.
 */
export function searchLine<P extends Point>(
  problem: FirstOrderProblem<P>,
  from: P,
  direction: Vec,
  to: P,
  reference = from.value,
): number {
  return scoped(() => {
    const moved = vec(problem.dimension);
    const change = vec(problem.dimension);
    const visit = (t: number): void => {
      if (problem.kinks) problem.kinks.move(from, direction, t, to.y);
      else to.y.combine(1, from.y, t, direction);
      problem.evaluate(to);
    };
    const { growth, shrinking } = TUNING;
    let low = 0;
    let high = Infinity;
    let t = 1;
    let lastPredicted = 0;
    for (let trial = 0; trial < TUNING.maxTrials && !problem.interrupted(); trial++) {
      visit(t);
      to.y.minus(from.y, moved);
      to.image.minus(from.image, change);
      const predicted = -from.gradient.dot(moved);
      const bent = change.dot(moved);
      const rise = to.value - from.value;
      if (predicted === 0 && !problem.kinks) break;
      const decreased =
        predicted > 0 &&
        to.value < Infinity &&
        (Math.abs(rise) <= from.noise + to.noise && reference - from.value <= from.noise
          ? bent <= TUNING.overshoot * predicted
          : to.value <= reference - TUNING.decrease * predicted || bent <= (1 - TUNING.decrease) * predicted);
      if (decreased && (bent >= TUNING.flattening * predicted || predicted === lastPredicted || problem.suffices(to)))
        return t;
      if (decreased) {
        low = t;
        lastPredicted = predicted;
      } else high = t;

      if (high === Infinity) t *= bent > 0 ? Math.min(growth.most, predicted / bent) : growth.blind;
      else if (low === 0)
        t *= Math.min(shrinking.most, Math.max(shrinking.least, predicted / (2 * (rise + predicted)) || 0));
      else if (high - low > TUNING.narrow * high) t = high > 4 * low ? Math.sqrt(low * high) : (low + high) / 2;
      else break;
    }
    if (low > 0) visit(low);
    return low;
  });
}
