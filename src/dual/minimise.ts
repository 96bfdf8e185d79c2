// The one loop that minimises the dual, whichever method takes the steps.

import type { Stop } from '../verdict/result.js';
import type { FarkasCertificate } from '../verdict/verdict.js';
import { scoped, type Vec } from '../wasm/index.js';
import { Descent } from './descent.js';
import { type Dual, DualPoint } from './dual.js';
import type { Goal } from './goal.js';
import { verifyFarkas } from './infeasibility.js';
import { type DualMethod, isAtTie, Strategy } from './strategy.js';

export interface Plan {
  method: DualMethod | 'auto';
  maxSteps: number;
  /** A gap is recognised when this many steps near a tie have raised the bound by less than `flat` of itself. */
  window: number;
  flat: number;
  /** Replaces the test by `flat`. `riseIn(k)` is what the last k steps have added to the bound, or Infinity before k steps. */
  isSlow?(bound: number, riseIn: (steps: number) => number): boolean;
  /** Set if a feasible point is known, so that no Farkas certificate is sought. */
  hasPoint?: boolean;
  /** The run may end once its bound reaches this. */
  cutoff?: number;
  /** Set if the run should end when Newton crawls, where another method can take over. */
  impatient?: boolean;
  /** Set if the start is far from a solution, so that the first steps may be in single precision. */
  single?: boolean;
}

export interface Ending {
  stop: Stop | 'cutoff' | 'crawling';
  /** The best point, confirmed. It lives in the caller's scope. */
  point: DualPoint;
  method: DualMethod;
  steps: number;
  /** The Hessian-vector products. */
  products: number;
  farkas?: FarkasCertificate;
}

const TUNING = {
  /** Steps with no new best value or residual before a run counts as stalled. */
  patience: { ssn: 20, lbfgs: 100, gd: 500 },
  /** Each time y has grown by this factor, the point is confirmed and a Farkas certificate is sought. */
  growth: 30,
};

/** The best point so far, and how the last few steps went. */
class Progress {
  readonly y;
  value = Infinity;
  idle = 0;
  private residual = Infinity;
  private leastResidual = Infinity;
  private readonly trail: { value: number; residual: number }[] = [];

  constructor(start: DualPoint) {
    this.y = start.y.clone();
  }

  note(point: DualPoint): void {
    const lower = point.value < this.value - point.noise;
    this.idle = lower || point.gradientNorm < 0.99 * this.leastResidual ? 0 : this.idle + 1;
    if (lower || (point.value <= this.value + point.noise && point.gradientNorm < this.residual)) {
      this.y.set(point.y);
      this.value = Math.min(this.value, point.value);
      this.residual = point.gradientNorm;
    }
    this.leastResidual = Math.min(this.leastResidual, point.gradientNorm);
    this.trail.push({ value: this.value, residual: this.leastResidual });
  }

  /** The bound has stopped rising and the residual has not fallen. */
  isFlat({ window, flat, isSlow }: Plan): boolean {
    const before = this.trail.at(-1 - window);
    if (!before || !(this.leastResidual > before.residual / 2)) return false;
    const riseIn = (steps: number): number => (this.trail.at(-1 - steps)?.value ?? Infinity) - this.value;
    return isSlow ? isSlow(-this.value, riseIn) : riseIn(window) <= flat * Math.abs(this.value);
  }
}

class Minimiser {
  point: DualPoint;
  steps = 0;
  farkas: FarkasCertificate | undefined;
  readonly strategy: Strategy;
  private spare: DualPoint;

  constructor(
    private readonly descent: Descent,
    private readonly plan: Plan,
  ) {
    this.strategy = new Strategy(descent, plan.method);
    this.point = new DualPoint(descent.dimension);
    this.spare = new DualPoint(descent.dimension);
  }

  moveTo(y: Vec): void {
    this.point.y.set(y);
    this.descent.evaluate(this.point);
  }

  /** Steps until some test ends the run, and leaves the best point. 'misled' means that a confirmation failed. */
  descend(): Ending['stop'] | 'misled' {
    const { descent, strategy, plan } = this;
    const { run, constraints } = descent.dual;
    const progress = new Progress(this.point);
    let checkedAt = descent.dual.dataNorm || this.point.size;
    let stop: Stop | undefined;
    while (!stop) {
      const { point, spare } = this;
      if (descent.arriveAt(point)) return 'converged';
      if (point.bound >= descent.cutoff) return 'cutoff';
      if (point.y.norm() > TUNING.growth * checkedAt) {
        if (descent.confirm(point)) return 'misled';
        if (this.separates()) return 'unbounded-dual';
        checkedAt = point.y.norm();
      }
      progress.note(point);
      if (plan.impatient && strategy.isCrawling(point)) return 'crawling';
      if (run.interrupted()) stop = run.stop;
      else if (descent.isPastHorizon(point)) stop = 'unbounded-dual';
      else if (progress.isFlat(plan) && isAtTie(point)) stop = 'duality-gap';
      else if (this.steps >= plan.maxSteps) stop = 'iteration-limit';
      else if (progress.idle > TUNING.patience[strategy.method] || !strategy.step(point, spare))
        stop = run.stop ?? (isAtTie(point) ? 'duality-gap' : 'stalled');
      else {
        [this.point, this.spare] = [spare, point];
        this.steps++;
        run.record(() => ({
          method: strategy.method,
          residual: constraints.userResidual(spare.image),
          objective: spare.evaluation.objective,
          lowerBound: spare.bound,
          form: (out) => spare.evaluation.form(out),
        }));
      }
    }
    if (!run.stop && stop !== 'duality-gap' && this.separates()) return 'unbounded-dual';
    const isLost = stop === 'stalled' || stop === 'unbounded-dual';
    if (isLost || !(this.point.value <= progress.value + this.point.noise)) this.moveTo(progress.y);
    return stop;
  }

  /** y itself points along a ray on which Φ is unbounded, and so does the residual that is left. */
  private separates(): boolean {
    const { point } = this;
    const { dual } = this.descent;
    // Soft rows have no part in a proof, and a known point rules one out.
    if (dual.ridge || this.plan.hasPoint) return false;
    this.farkas = scoped(() => {
      const downhill = point.gradient.scaled(-1);
      return verifyFarkas(dual, downhill, point.evaluation.x) ?? verifyFarkas(dual, point.y, point.evaluation.x);
    });
    return this.farkas !== undefined;
  }
}

/** Minimises from the scaled multiplier `start`. All that this allocates stays in the caller's scope. */
export function minimise(dual: Dual, start: Vec, goal: Goal, plan: Plan): Ending {
  const descent = new Descent(dual, goal, plan.cutoff ?? Infinity, plan.single);
  const minimiser = new Minimiser(descent, plan);
  const { strategy } = minimiser;
  minimiser.moveTo(start);
  const firstValue = minimiser.point.value;
  // At most three times: once more with every evaluation confirmed, and once more without the rows' rounding.
  for (;;) {
    const stop = minimiser.descend();
    const { point, farkas, steps } = minimiser;
    const { provisional } = point;
    const wasTooLow = descent.confirm(point) || stop === 'misled';
    const isInDoubt =
      provisional && (stop === 'converged' ? !descent.arriveAt(point) : stop === 'stalled' || wasTooLow);
    if (stop === 'misled' || (isInDoubt && !farkas)) {
      descent.precision.certain = true;
      if (wasTooLow && point.value > firstValue) minimiser.moveTo(start);
    } else if (stop === 'stalled' && descent.ignoreRounding(point)) descent.evaluate(point);
    else return { stop, point, farkas, steps, products: descent.products, method: strategy.method };
    strategy.restart();
  }
}
