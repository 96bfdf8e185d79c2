// One step of FISTA, the accelerated proximal gradient method, whose prox is a warm-started dual solve.
// Momentum restarts when it stops helping, and the step shrinks when g bends too much or the prox has no multiplier.

import { Dual } from '../../dual/dual.js';
import { StopTest } from '../../dual/goal.js';
import { minimise } from '../../dual/minimise.js';
import { lengthIn } from '../../dual/model.js';
import type { DualMethod } from '../../dual/strategy.js';
import { isInRange } from '../../input/arrays.js';
import { Iterate, type OuterSolve } from '../../solve/outer-solve.js';
import { isUsable } from '../../verdict/verdict.js';
import { EPSILON, scoped, type Vec } from '../../wasm/index.js';
import { stepCentre, stepWithFallback } from './first-step.js';

const TUNING = {
  inner: { maxSteps: 200, window: 5, flat: 1e-5 },
  /** The inner residual is kept below this share of the last move, but not below `least` of the data. */
  innerAccuracy: { share: 1e-2, least: 1e-14 },
  /** An inner solve that has not converged still serves if its relative residual is below this. */
  nearEnough: 1e-10,
  maxTries: 60,
  /** Halvings for want of a multiplier before the fallback is used instead. */
  maxFailures: 4,
  /** The step grows by this each time, and the ceiling that a missing multiplier puts on it by less. */
  growth: { step: 1.05, ceiling: 1.02 },
  /** Values of g are compared with this much allowance for rounding, and moves below this share of x are rounding. */
  noise: { value: 1e3 * EPSILON, move: 100 * EPSILON },
};

export class Fista {
  current: Iterate;
  /** After a step: a subgradient of the Lagrangian at the current point, and the rounding in its entries. */
  readonly error: Vec;
  readonly errorBound: Vec;
  /** The norm of that subgradient. */
  stationarity = Infinity;
  private previous: Iterate;
  private next: Iterate;
  private readonly base: Iterate;
  protected readonly centre: Vec;
  private readonly move: Vec;
  private readonly method: DualMethod | 'auto';
  private ceiling = Infinity;
  private lastMove = Infinity;
  /** Steps since the momentum was last restarted. */
  private streak = 0;

  /** Starts at the solve's current point, whose storage it takes turns in using. */
  constructor(protected readonly solve: OuterSolve) {
    const { run, current } = solve;
    this.method = run.method as DualMethod | 'auto';
    this.current = current;
    [this.previous, this.next, this.base] = [0, 1, 2].map(() => new Iterate(solve));
    [this.centre, this.move, this.error, this.errorBound] = [0, 1, 2, 3].map(() => current.x.blank());
  }

  /** Returns whether some step length worked. */
  advance(): boolean {
    const { solve, move, error, streak, current, next } = this;
    const base = this.findStep(streak / (streak + 3));
    if (!base) return false;
    // The restart test of O'Donoghue and Candès: the step went against the momentum.
    next.x.minus(current.x, error);
    if (solve.model.metric) error.multiply(solve.model.metric.weights);
    this.streak = (base === current && streak > 0) || move.dot(error) < 0 ? 0 : streak + 1;
    this.accept(base);
    this.lengthen();
    return true;
  }

  /** Moves on to `next`, which a step from `base` has reached. */
  protected accept(base: Iterate): void {
    const { solve, error, current, next } = this;
    this.lastMove = lengthIn(solve.model.metric, next.x.minus(base.x, this.move));
    solve.pullOf(this.centre, 1 / solve.step, next.x, error, this.errorBound);
    this.stationarity = error.add(next.gradient).norm();
    [this.previous, this.current, this.next] = [current, next, this.previous];
  }

  protected lengthen(): void {
    this.ceiling *= TUNING.growth.ceiling;
    this.solve.step = Math.min(this.solve.step * TUNING.growth.step, this.ceiling);
  }

  /** Takes the prox at `centre` into `next`, from the multiplier of `base`. Returns false if it has none. */
  protected takeProx(base: Iterate): boolean {
    const { solve, next, centre } = this;
    const { model, run, step, rowTest } = solve;
    return scoped(() => {
      const dual = new Dual(model, centre, step * solve.lambda, run);
      const { share, least } = TUNING.innerAccuracy;
      const wanted = Math.max((share * this.lastMove) / (dual.dataNorm || 1), least);
      const test = new StopTest(dual, rowTest, run.tolerance, Math.min(run.tolerance, wanted));
      base.y.scaled(step, next.y);
      model.constraints.bounds.admit(next.y);
      const { stop, point } = solve.nestedAt(this.current, 'proximal-gradient', () =>
        minimise(dual, next.y, test.goal, { ...TUNING.inner, method: this.method }),
      );
      const { evaluation, gradientNorm } = point;
      const nearEnough = gradientNorm <= Math.min(run.tolerance / 2, TUNING.nearEnough) * test.scales(point).scale;
      if (evaluation.outside || (stop !== 'converged' && !nearEnough)) return false;
      evaluation.form(next.x);
      point.y.scaled(1 / step, next.y);
      next.evaluate();
      next.penalty = evaluation.penalty;
      next.slack = point.complementarity / step;
      next.moved = dual.measure(next.x, 0).moved;
      next.residual = model.constraints.userResidual(point.image);
      return true;
    });
  }

  /** Whether g stays under its quadratic model. Values lose that information to rounding long before gradients do. */
  private isMajorised(base: Iterate): boolean {
    const { next, move, error: bend } = this;
    const { step, model } = this.solve;
    next.x.minus(base.x, move);
    next.gradient.minus(base.gradient, bend);
    const [length, size] = [lengthIn(model.metric, move), lengthIn(model.metric, base.x)];
    const room = (length ** 2 / step) * (1 + 1e-9);
    const noise = TUNING.noise.value * (Math.abs(base.value) + size ** 2 / step);
    const isRounding = length <= TUNING.noise.move * size;
    return (
      next.value <= base.value + base.gradient.dot(move) + room / 2 + noise && (isRounding || bend.dot(move) <= room)
    );
  }

  private extrapolate(momentum: number): Iterate {
    const { base, current, previous } = this;
    if (momentum === 0) return current;
    base.x.combine(1 + momentum, current.x, -momentum, previous.x);
    base.y.combine(1 + momentum, current.y, -momentum, previous.y);
    base.evaluate();
    return base.value < Infinity ? base : current;
  }

  /** Whether `next` is no worse than the current point, as far as their accuracy can tell. */
  protected descends(): boolean {
    const { solve, current, next } = this;
    const before = solve.objectiveOf(current);
    const noise = Math.abs(next.slack) + Math.abs(current.slack) + TUNING.noise.value * Math.abs(before);
    return solve.objectiveOf(next) <= before + noise;
  }

  /** Leaves an accepted step in `next`. Returns the point it was taken from, or nothing if no step length works. */
  protected findStep(momentum: number): Iterate | undefined {
    const { solve, current, next } = this;
    let base = this.extrapolate(momentum);
    let failures = 0;
    for (let tries = 0; tries < TUNING.maxTries && !solve.run.interrupted(); tries++) {
      stepCentre(solve.model, base, solve.step, this.centre);
      let found = this.takeProx(base);
      // Where f is not prox-regular, as at a point with too few nonzeros, no step is short enough for a multiplier.
      if (!found && base === current && ++failures > TUNING.maxFailures) {
        if (failures === TUNING.maxFailures + 1) this.ceiling = solve.step *= 2 ** TUNING.maxFailures;
        stepCentre(solve.model, base, solve.step, this.centre);
        // Steps towards an answer of 0 can leave the range of a prox.
        const isSolvable = isInRange(lengthIn(solve.model.metric, this.centre));
        found = isSolvable && isUsable(stepWithFallback(solve, base, this.centre, solve.step, next));
        if (!found || (this.isMajorised(base) && !this.descends())) return undefined;
      }
      if (!found && base === current) this.ceiling = solve.step /= 2;
      else if (found && !this.isMajorised(base)) solve.step /= 2;
      else if (found && (base === current || this.descends())) return base;
      else base = current;
    }
    return undefined;
  }
}
