// The one loop that minimises the dual, whichever method takes the steps.
import { copy, norm, scale } from '../linalg/vector.js';
import { scoped, vec } from '../wasm/arena.js';
import { type Dual, DualPoint } from './dual.js';
import { type Separation, separate } from './infeasibility.js';
import type { Stop } from './result.js';
import { type DualMethod, isAtTie, Strategy } from './strategy.js';

export interface Plan {
  method: DualMethod | 'auto';
  maxSteps: number;
  /** A gap is recognised when this many steps near a tie have raised the bound by less than `flat` of itself. */
  window: number;
  flat: number;
}

export interface Ending {
  stop: Stop | 'cutoff';
  method: DualMethod;
  separation?: Separation;
}

/** Steps with no new best value or residual before a run counts as stalled. */
const PATIENCE = { ssn: 20, lbfgs: 100, gd: 500 };
/** A separating direction is sought each time y has grown by this factor. */
const GROWTH = 30;

/** The best point so far, and how the last few steps went. */
class Progress {
  readonly y;
  value = Infinity;
  idle = 0;
  private residual = Infinity;
  private leastResidual = Infinity;
  private readonly trail: { value: number; residual: number }[] = [];

  constructor(dimension: number) {
    this.y = vec(dimension);
  }

  note(point: DualPoint): void {
    const lower = point.value < this.value - point.noise;
    this.idle = lower || point.gradientNorm < 0.99 * this.leastResidual ? 0 : this.idle + 1;
    if (lower || (point.value <= this.value + point.noise && point.gradientNorm < this.residual)) {
      copy(point.y, this.y);
      this.value = Math.min(this.value, point.value);
      this.residual = point.gradientNorm;
    }
    this.leastResidual = Math.min(this.leastResidual, point.gradientNorm);
    this.trail.push({ value: this.value, residual: this.leastResidual });
  }

  /** The bound has stopped rising and the residual has not fallen. */
  isFlat({ window, flat }: Plan): boolean {
    const before = this.trail.at(-1 - window);
    return (
      before !== undefined &&
      before.value - this.value <= flat * Math.abs(this.value) &&
      this.leastResidual > before.residual / 2
    );
  }
}

/** y itself points along a ray on which Φ is unbounded, and so does the residual that is left. */
function seekSeparation(dual: Dual, point: DualPoint): Separation | undefined {
  return scoped(() => {
    const descent = vec(dual.dimension);
    scale(-1, point.gradient, descent);
    return separate(dual, descent) ?? separate(dual, point.y);
  });
}

/** Steps until some test ends the run. The point returned is the best one, evaluated last. */
function descend(
  dual: Dual,
  start: DualPoint,
  strategy: Strategy,
  plan: Plan,
  budget: { steps: number },
): Omit<Ending, 'method'> & { point: DualPoint } {
  const progress = new Progress(dual.dimension);
  let point = start;
  let spare = new DualPoint(dual.dimension);
  let nextCheck = (GROWTH * dual.dataNorm) / dual.stepScale;
  let stop: Stop | undefined;
  while (!stop) {
    if (dual.isSolution(point)) return { stop: 'converged', point };
    if (point.bound >= dual.cutoff) return { stop: 'cutoff', point };
    progress.note(point);
    if (norm(point.y) > nextCheck) {
      const separation = seekSeparation(dual, point);
      if (separation) return { stop: 'unbounded-dual', separation, point };
      nextCheck = GROWTH * norm(point.y);
    }
    dual.follow(point.gradientNorm);
    if (dual.interrupted()) stop = dual.run.stop;
    else if (dual.isPastHorizon(point)) stop = 'unbounded-dual';
    else if (progress.isFlat(plan) && isAtTie(dual, point, 0.1)) stop = 'duality-gap';
    else if (budget.steps-- <= 0) stop = 'iteration-limit';
    else if (progress.idle > PATIENCE[strategy.method] || !strategy.step(point, spare)) {
      stop = dual.run.stop ?? (isAtTie(dual, point, 0.1) ? 'duality-gap' : 'stalled');
    } else {
      [point, spare] = [spare, point];
      dual.run.record(() => ({
        method: strategy.method,
        residual: dual.constraints.userResidual(point.image),
        objective: point.evaluation.objective,
        lowerBound: point.bound,
      }));
    }
  }
  const separation = dual.run.stop || stop === 'duality-gap' ? undefined : seekSeparation(dual, point);
  if (separation) return { stop: 'unbounded-dual', separation, point };
  if (point.value > progress.value + point.noise || stop === 'stalled') {
    copy(progress.y, point.y);
    dual.evaluate(point);
  }
  return { stop, point };
}

function copyPoint(from: DualPoint, to: DualPoint): void {
  if (from === to) return;
  const { y, gradient, image } = to;
  copy(from.y, y);
  copy(from.gradient, gradient);
  copy(from.image, image);
  Object.assign(to, from, { y, gradient, image });
}

/** Minimises from `point.y`. Afterwards `point` is the best point found, confirmed, and evaluated last. */
export function minimise(dual: Dual, point: DualPoint, plan: Plan): Ending {
  return scoped(() => {
    const strategy = new Strategy(dual, plan.method);
    const budget = { steps: plan.maxSteps };
    const origin = vec(dual.dimension);
    copy(point.y, origin);
    dual.follow(1e-2 * dual.gradientScale);
    dual.evaluate(point);
    const firstValue = point.value;
    // At most twice: the second time every evaluation is confirmed.
    for (;;) {
      const { point: reached, stop, separation } = descend(dual, point, strategy, plan, budget);
      copyPoint(reached, point);
      const { value, noise, provisional } = point;
      dual.confirm(point);
      const misled =
        stop === 'converged' ? !dual.isSolution(point) : stop === 'stalled' || point.value > value + 10 * noise;
      if (!provisional || !misled || separation) return { stop, separation, method: strategy.method };
      dual.care.certain = true;
      strategy.restart();
      if (point.value > firstValue && point.value > value + 10 * noise) {
        copy(origin, point.y);
        dual.evaluate(point);
      }
    }
  });
}
