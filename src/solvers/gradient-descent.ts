// Gradient descent with Barzilai-Borwein steps and the nonmonotone test of Grippo, Lampariello and Lucidi.
// The short and the long step alternate by the adaptive rule of Frassoldati, Zanni and Zanghirati.

import { vec } from '../wasm/index.js';
import { searchLine } from './line-search.js';
import type { ConvexProblem, Point, Stepper } from './problem.js';

const TUNING = {
  /** A step must get below the greatest of this many values. */
  values: 10,
  /** Where the short step is below `ratio` of the long one, the least of the last `count` short ones is taken. */
  shortSteps: { count: 5, ratio: 0.5 },
};

export function gradientDescent<P extends Point>(problem: ConvexProblem<P>): Stepper<P> {
  const direction = vec(problem.dimension);
  const change = vec(problem.dimension);
  let values: number[] = [];
  let shortSteps: number[] = [];
  let length = problem.stepScale;
  return {
    step(from, to) {
      values = [...values.slice(1 - TUNING.values), from.value];
      from.gradient.scaled(-length, direction);
      const t = searchLine(problem, from, direction, to, Math.max(...values));
      if (t === 0) return 0;
      to.y.minus(from.y, direction);
      to.image.minus(from.image, change);
      const curvature = direction.dot(change);
      if (curvature > 0) {
        const long = direction.dot(direction) / curvature;
        const short = curvature / change.dot(change);
        shortSteps = [...shortSteps.slice(1 - TUNING.shortSteps.count), short];
        length = short < TUNING.shortSteps.ratio * long ? Math.min(...shortSteps) : long;
      } else length *= t;
      return t;
    },
  };
}
