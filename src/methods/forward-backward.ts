// Accelerated proximal gradient for g(x) + λ f(x) subject to the constraints. Each step is a warm-started dual solve.
// Momentum restarts when it stops helping, and the step shrinks when g bends too much or the prox has no multiplier.
import { minimise } from '../dual/minimise.js';
import type { Stop } from '../dual/result.js';
import type { DualMethod } from '../dual/strategy.js';
import { InputError } from '../input/errors.js';
import { axpy, combine, copy, dot, EPSILON, norm, scale, subtract } from '../linalg/vector.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Core } from './core.js';
import { isUsable, type Outcome } from './findings.js';
import { solve } from './solve.js';

/** Returns g(x) and writes its gradient. Outside its domain, g is Infinity. */
export type Smooth = (x: Vec, gradient: Vec) => number;

const MAX_STEPS = 20_000;
const INNER = { maxSteps: 200, window: 5, flat: 1e-5 };
const MAX_TRIES = 60;
/** Halvings for want of a multiplier before the fallback is used instead. */
const MAX_MISSES = 4;
/** An objective with no lower bound sends x here. */
const DIVERGED = 1e130;
const GROWTH = 1.05;
/** The ceiling that a missing multiplier puts on the step lifts this slowly. */
const CEILING_GROWTH = 1.02;
/** The inner residual is kept below this share of the last move. */
const INNER_SHARE = 1e-2;
/** Where the gradient vanishes at the solution, stationarity is measured against this share of ‖x‖/step. */
const VANISHING = 1e-4;

export class Iterate {
  readonly x: Vec;
  readonly gradient: Vec;
  /** The multiplier of the outer problem, for the scaled rows. */
  readonly y: Vec;
  value = 0;
  penalty = 0;
  /** ⟨y, A x − b⟩ */
  slack = 0;
  residual = 0;

  constructor({ x, dual }: Core) {
    this.x = vec(x.length);
    this.gradient = vec(x.length);
    this.y = vec(dual.dimension);
  }
}

export class ForwardBackward {
  current: Iterate;
  /** The norm of a subgradient of the whole objective at the current point. */
  stationarity = Infinity;
  private previous: Iterate;
  private next: Iterate;
  private readonly base: Iterate;
  private readonly centre: Vec;
  private readonly move: Vec;
  private readonly bend: Vec;
  private readonly method: DualMethod | 'auto';
  private ceiling = Infinity;
  private lastMove = Infinity;

  constructor(
    private readonly core: Core,
    private readonly g: Smooth,
    private readonly lambda: number,
    private step: number,
  ) {
    if (core.run.method === 'admm')
      throw new InputError('options.method "admm" cannot be the inner solver of a proximal gradient loop; use "auto"');
    this.method = core.run.method;
    this.current = new Iterate(core);
    this.previous = new Iterate(core);
    this.next = new Iterate(core);
    this.base = new Iterate(core);
    this.centre = vec(core.x.length);
    this.move = vec(core.x.length);
    this.bend = vec(core.x.length);
  }

  objectiveOf({ value, penalty }: Iterate): number {
    return value + this.lambda * penalty;
  }

  /** Poses the prox of a step of this length from the iterate, starting at its multiplier. */
  pose(from: Iterate, step: number, tolerance: number): void {
    combine(1, from.x, -step, from.gradient, this.centre);
    scale(step, from.y, this.core.point.y);
    this.core.constraints.intervals.admit(this.core.point.y);
    this.core.pose(this.centre, step * this.lambda, tolerance);
  }

  /** Takes the prox from `base` into `to`, with every fallback. */
  private solveFully(base: Iterate, to: Iterate): Outcome {
    const { core, step } = this;
    const outcome = scoped(() => {
      this.pose(base, step, core.run.tolerance);
      return core.run.quietly(() => solve(core));
    });
    copy(core.x, to.x);
    core.constraints.fromUser(outcome.y, to.y);
    scale(1 / step, to.y);
    Object.assign(to, {
      value: this.g(to.x, to.gradient),
      penalty: outcome.penalty,
      slack: 0,
      residual: outcome.residual,
    });
    return outcome;
  }

  /** The first step, from a point that need not be feasible. */
  start(x0: Vec): Outcome {
    const { core, base, current } = this;
    copy(x0, base.x);
    base.value = this.g(base.x, base.gradient);
    core.startFrom(core.run.y0, 'options.y0');
    copy(core.point.y, base.y);
    const outcome = this.solveFully(base, current);
    if (isUsable(outcome) && current.value === Infinity) {
      throw new InputError('g is not finite at the feasible point nearest to x0; start nearer to where it is');
    }
    return outcome;
  }

  /** Takes the prox from `base` into `next`. Returns false if it has no multiplier. */
  private takeProx(base: Iterate): boolean {
    const { core, next, step } = this;
    const { dual, point, run } = core;
    const wanted = (INNER_SHARE * this.lastMove) / (dual.dataNorm || 1);
    return scoped(() => {
      this.pose(base, step, Math.min(run.tolerance, Math.max(wanted, 1e-14)));
      const { stop } = run.quietly(() => minimise(dual, point, { ...INNER, method: this.method }));
      const nearEnough =
        !point.evaluation.outside && point.gradientNorm <= Math.min(run.tolerance / 2, 1e-10) * dual.gradientScale;
      if (stop !== 'converged' && !nearEnough) return false;
      core.map.form(next.x);
      scale(1 / step, point.y, next.y);
      Object.assign(next, {
        penalty: point.evaluation.penalty,
        slack: point.complementarity / step,
        residual: core.constraints.userResidual(point.image),
      });
      next.value = this.g(next.x, next.gradient);
      return true;
    });
  }

  /** Whether g stays under its quadratic model. Values lose that information to rounding long before gradients do. */
  private isMajorised(base: Iterate): boolean {
    const { next, move, bend, step } = this;
    subtract(next.x, base.x, move);
    subtract(next.gradient, base.gradient, bend);
    const room = (dot(move, move) / step) * (1 + 1e-9);
    const noise = 1e3 * EPSILON * (Math.abs(base.value) + dot(base.x, base.x) / step);
    const isRounding = norm(move) <= 100 * EPSILON * norm(base.x);
    return (
      next.value <= base.value + dot(base.gradient, move) + room / 2 + noise && (isRounding || dot(bend, move) <= room)
    );
  }

  private extrapolate(momentum: number): Iterate {
    const { base, current, previous } = this;
    if (momentum === 0) return current;
    combine(1 + momentum, current.x, -momentum, previous.x, base.x);
    combine(1 + momentum, current.y, -momentum, previous.y, base.y);
    base.value = this.g(base.x, base.gradient);
    return base.value < Infinity ? base : current;
  }

  /** Whether `next` is no worse than the current point, as far as their accuracy can tell. */
  private descends(): boolean {
    const { current, next } = this;
    const noise = Math.abs(next.slack) + Math.abs(current.slack) + 1e3 * EPSILON * Math.abs(this.objectiveOf(current));
    return this.objectiveOf(next) <= this.objectiveOf(current) + noise;
  }

  /** One accepted step. Returns the point it was taken from, or nothing if no step length works. */
  private advance(momentum: number): Iterate | undefined {
    const { current, next } = this;
    let base = this.extrapolate(momentum);
    let misses = 0;
    for (let tries = 0; tries < MAX_TRIES && !this.core.run.interrupted(); tries++) {
      let found = this.takeProx(base);
      // Where f is not prox-regular, as at a point with too few nonzeros, no step is short enough for a multiplier.
      if (!found && base === current && ++misses > MAX_MISSES) {
        if (misses === MAX_MISSES + 1) this.ceiling = this.step *= 2 ** MAX_MISSES;
        found = isUsable(this.solveFully(base, next));
        if (!found || (this.isMajorised(base) && !this.descends())) return undefined;
      }
      if (!found && base === current) this.ceiling = this.step /= 2;
      else if (found && !this.isMajorised(base)) this.step /= 2;
      else if (found && (base === current || this.descends())) return base;
      else base = current;
    }
    return undefined;
  }

  /** Iterates from the start until the current point is stationary to the tolerance. */
  iterate(): Stop {
    const { run } = this.core;
    const { move, bend } = this;
    const leastSize = VANISHING * norm(this.current.x);
    let longestStep = 0;
    for (let k = run.cap(MAX_STEPS), streak = 0; k > 0 && !run.interrupted(); k--) {
      if (norm(this.current.x) + this.step * norm(this.current.gradient) > DIVERGED) return 'stalled';
      const base = this.advance(streak / (streak + 3));
      if (!base) return run.stop ?? 'stalled';
      const { current, next, step } = this;
      this.lastMove = norm(move);
      axpy(-1 / step, move, bend);
      this.stationarity = norm(bend);
      // The restart test of O'Donoghue and Candès: the step went against the momentum.
      subtract(next.x, current.x, bend);
      streak = (base === current && streak > 0) || dot(move, bend) < 0 ? 0 : streak + 1;
      [this.previous, this.current, this.next] = [current, next, this.previous];
      run.record(() => ({
        method: 'proximal-gradient',
        residual: next.residual,
        objective: this.objectiveOf(next),
        lowerBound: -Infinity,
      }));

      longestStep = Math.max(longestStep, step);
      const size = Math.max(norm(next.x), leastSize) / longestStep;
      const target = run.tolerance * Math.max(norm(next.gradient), VANISHING * size);
      if (this.stationarity <= Math.max(target, 100 * EPSILON * size)) return 'converged';
      this.ceiling *= CEILING_GROWTH;
      this.step = Math.min(step * GROWTH, this.ceiling);
    }
    return run.stop ?? 'iteration-limit';
  }

  /** The outcome at the current point, which is also left in the core. It claims feasibility and nothing more. */
  outcome(stop: Stop, lowerBound: number): Outcome {
    const { core, current } = this;
    const objective = this.objectiveOf(current);
    copy(current.x, core.x);
    const y = core.constraints.toUser(current.y).download();
    return {
      status: 'feasible',
      stop,
      method: 'proximal-gradient',
      y,
      objective,
      penalty: current.penalty,
      lowerBound: Math.min(lowerBound, objective),
      residual: current.residual,
    };
  }
}
