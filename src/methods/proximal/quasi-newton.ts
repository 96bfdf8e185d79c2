// L-BFGS on Robinson's normal map. A prox at the centre v gives x and a subgradient e of the whole objective there, and x
// is stationary where e(v) = 0. So a step changes v by −H e, and takes one prox and one gradient, at a feasible point.
// Where that does not descend, a plain gradient step is taken.

import type { OuterSolve } from '../../solve/outer-solve.js';
import { InverseHessian } from '../../solvers/lbfgs.js';
import { scoped, type Vec } from '../../wasm/index.js';
import { stepCentre } from './first-step.js';
import { Fista } from './fista.js';

const TUNING = {
  /** The steps remembered: as many as fit in `doubles`, within the range. */
  memory: { doubles: 2e5, least: 10, most: 50 },
  /** The shares of a step that are tried. */
  shares: [1, 1 / 3, 1 / 9, 1 / 27],
};

export class QuasiNewton extends Fista {
  private readonly inverse: InverseHessian;
  /** The first length of the estimate. There is none until some step has met a positive curvature. */
  private length: number | undefined;

  constructor(solve: OuterSolve) {
    super(solve);
    const [size, { doubles, least, most }] = [this.error.length, TUNING.memory];
    const memory = Math.min(most, Math.max(least, Math.floor(doubles / size)));
    this.inverse = new InverseHessian(size, (v) => solve.model.metric?.inverse.times(v) ?? v, memory);
  }

  override advance(): boolean {
    if (this.stationarity === Infinity) return super.advance();
    return scoped(() => {
      const { solve, current, centre, error, inverse } = this;
      const [before, from] = [error.clone(), centre.blank()];
      // The centre whose prox is the current point, for the step length of the moment.
      const own = { x: current.x, gradient: current.gradient.minus(before) };
      const isFound =
        this.length !== undefined &&
        this.search(stepCentre(solve.model, own, solve.step, from), inverse.apply(this.length, before.scaled(-1)));
      if (!isFound && !this.findStep(0)) return false;
      stepCentre(solve.model, own, solve.step, from);
      this.accept(current);
      if (!isFound) this.lengthen();
      const write = (moved: Vec, change: Vec): void => {
        centre.minus(from, moved);
        error.minus(before, change);
      };
      this.length = inverse.update(write) ?? this.length;
      return true;
    });
  }

  private search(from: Vec, direction: Vec): boolean {
    return TUNING.shares.some((share) => {
      this.centre.combine(1, from, share, direction);
      return !this.solve.run.interrupted() && this.takeProx(this.current) && this.descends();
    });
  }
}
