// The state of a solve of g(x) + λ f(x) under the constraints, which its stages share.

import type { Dual, Step } from '../dual/dual.js';
import { bindModel, type Model, type Structure } from '../dual/model.js';
import { sizeOf } from '../input/arrays.js';
import { type Bounded, boundFrom, type StepCertificate, subgradientError } from '../smooth/bounds.js';
import { estimateStep, metricFor } from '../smooth/metric.js';
import type { Measured, SmoothTerm } from '../smooth/smooth-term.js';
import { type Criteria, type Offer, standardCriteria } from '../verdict/criteria.js';
import type { MethodUsed } from '../verdict/result.js';
import { RowTest } from '../verdict/rows.js';
import type { Outcome } from '../verdict/verdict.js';
import { EPSILON, scoped, type Vec, vec } from '../wasm/index.js';
import { SolveState, type Task } from './driver.js';
import type { Run } from './run.js';

/** Solves a prox with every fallback, from a scaled multiplier. The outcome lives in the caller's scope. */
export type ProxSolver = (dual: Dual, y: Vec, run: Run) => Outcome;

/** A tolerance tighter than this is within the rounding of any evaluation, and does not call for a refined one. */
const LEAST_REFINED = 1e-12;

export class Iterate {
  readonly x: Vec;
  readonly gradient: Vec;
  /** The multiplier of the outer problem, for the scaled rows. */
  readonly y: Vec;
  /** g(x) and f(x) */
  value = 0;
  penalty = 0;
  /** ⟨y, A x − b⟩ */
  slack = 0;
  /** The distance from the centre of the prox that gave x. */
  moved = 0;
  residual = 0;

  constructor(private readonly problem: Pick<OuterProblem, 'model' | 'g'>) {
    const { shape, stack } = problem.model;
    this.x = vec(sizeOf(shape));
    this.gradient = vec(sizeOf(shape));
    this.y = vec(stack.count);
  }

  /** Brings the value and the gradient up to date with x. */
  evaluate(): void {
    this.value = this.problem.g.evaluate(this.x, this.gradient);
  }

  take(other: Iterate): void {
    const { x, gradient, y } = this;
    x.set(other.x);
    gradient.set(other.gradient);
    y.set(other.y);
    Object.assign(this, other, { x, gradient, y });
  }
}

export interface OuterProblem {
  model: Model;
  g: SmoothTerm;
  lambda: number;
  /** Need not be feasible. */
  x0: Vec;
  /** The first step length, in the model's metric. */
  step: number;
  /** Set if a bound need only hold for the points of at most this norm. */
  radius?: number;
  /** Stands in for `boundFrom`. */
  bound?: typeof boundFrom;
}

/** In the metric that g calls for, with a first step that suits it. */
export function outerProblem(structure: Structure, g: SmoothTerm, lambda: number, x0: Vec): OuterProblem {
  const metric = metricFor(g, structure.definition, false, x0);
  return { model: bindModel(structure, metric), g, lambda, x0, step: estimateStep(g, metric, x0) };
}

export class OuterSolve extends SolveState implements Bounded {
  readonly model: Model;
  readonly g: SmoothTerm;
  readonly lambda: number;
  readonly radius: number | undefined;
  readonly rowTest: RowTest;
  /** A typical curvature of g, in the model's metric. */
  readonly curvature: number;
  /** Where the next stage starts: x0, until there is a feasible point. */
  readonly current: Iterate;
  step: number;
  private readonly bound: typeof boundFrom;

  constructor(
    { model, g, lambda, x0, step, radius, bound = boundFrom }: OuterProblem,
    run: Run,
    readonly solveProx: ProxSolver,
    adapt: Task['adapt'] = (standard) => standard,
  ) {
    const { stack, definition } = model;
    const [rowTest, current] = [new RowTest(stack, definition, x0, run.scaling), new Iterate({ model, g })];
    current.x.set(x0);
    current.evaluate();

    // For each of the verdict's copies of x, its value of g if that had to be refined.
    const measured = new Map<Vec, Measured | undefined>();
    // An x that falls to 0 takes its own terms with it, and is then measured by the rounding of the start.
    const vanishing = g.nonnegative ? EPSILON ** 2 * current.value : 0;
    const rounding = (x: Vec, objective: number): number =>
      Math.max(measured.get(x)?.rounding ?? g.rounding(x), objective <= vanishing ? objective : 0);
    const standards = { stack, definition, rowTest, tolerance: run.tolerance, nonnegative: g.nonnegative, rounding };
    const standard = standardCriteria(standards);
    const assess: Criteria['assess'] = (x, offer) => {
      const refined = this.refine(x, offer.objective - lambda * offer.penalty, offer.penalty);
      measured.set(x, refined);
      return standard.assess(x, refined ? { ...offer, objective: refined.value + lambda * offer.penalty } : offer);
    };
    super(run, adapt({ ...standard, assess }), current.x, true);
    this.model = model;
    this.g = g;
    this.lambda = lambda;
    this.radius = radius;
    this.bound = bound;
    this.step = step;
    this.curvature = model.metric ? 1 : g.curvatures?.typicalEntry() || 1 / step;
    this.rowTest = rowTest;
    this.current = current;
  }

  objectiveOf({ value, penalty }: Pick<Iterate, 'value' | 'penalty'>): number {
    return value + this.lambda * penalty;
  }

  /** g(x) in twice the precision, if the rounding in this `value` of it is not small beside the tolerance. */
  refine(x: Vec, value: number, penalty: number): Measured | undefined {
    const wanted = Math.max(this.run.tolerance, LEAST_REFINED) * Math.abs(this.objectiveOf({ value, penalty }));
    return this.g.refine?.(x, Math.max(0, value), wanted / 8);
  }

  /** How a loop of this method stands at the iterate, for the history. */
  describe(iterate: Iterate, method: MethodUsed): Step {
    const { lowerBound } = this.verdict;
    return {
      method,
      residual: iterate.residual,
      objective: this.objectiveOf(iterate),
      lowerBound,
      form: (out) => out.set(iterate.x),
    };
  }

  /** Runs an inner solve of that loop. */
  nestedAt<T>(iterate: Iterate, method: MethodUsed, work: () => T): T {
    return this.run.nested(() => this.describe(iterate, method), work);
  }

  /** Returns whether the iterate is usable. */
  offer(iterate: Iterate, method: MethodUsed, details?: Partial<Offer>): boolean {
    const { x, y, penalty, slack } = iterate;
    const objective = this.objectiveOf(iterate);
    const moved = Math.max(iterate.moved, Math.sqrt((2 * Math.abs(objective)) / this.curvature));
    return this.verdict.offerPoint((out) => {
      out.set(x);
      return { method, objective, penalty, slack, moved, y: this.model.constraints.toUser(y).download(), ...details };
    });
  }

  /** Offers the x that a local method has written without f's shift, and makes it the current point if it is the best. */
  offerUnshifted(point: Iterate, isStationary: boolean): void {
    const before = this.verdict.upperBound;
    point.penalty = this.model.shift?.restore(point.x) ?? 0;
    point.evaluate();
    this.offer(point, 'trust-region', isStationary ? { stationarity: 0 } : {});
    if (this.verdict.upperBound < before) this.current.take(point);
  }

  /** Offers the bound that a prox of this curvature proves at the iterate, if g is convex. Returns it. */
  offerBound(
    iterate: Iterate,
    curvature: number,
    step: Pick<StepCertificate, 'tangent' | 'soft' | 'errorBound'>,
  ): number {
    if (!this.g.convex) return -Infinity;
    return scoped(() => {
      const { x, penalty } = iterate;
      const measured = this.refine(x, iterate.value, penalty) ?? { value: iterate.value, rounding: this.g.rounding(x) };
      const certificate = { ...step, ...measured, x, penalty, y: this.model.constraints.toUser(iterate.y) };
      const enough = (this.run.tolerance * Math.abs(this.objectiveOf(iterate))) / 4;
      const bound = this.bound(this, certificate, enough);
      if (bound.value > this.verdict.lowerBound) bound.value -= subgradientError(this, certificate, curvature, enough);
      this.verdict.offerBound(bound);
      return bound.value;
    });
  }

  /**
   * A prox of this curvature at `centre` has given x. Writes the subgradient of λ f less A*y that this shows, which
   * is curvature·(centre − x) in the metric, and the rounding in each of its entries.
   */
  pullOf(centre: Vec, curvature: number, x: Vec, pull: Vec, errorBound: Vec): void {
    const { metric, definition } = this.model;
    centre.minus(x, pull).scale(curvature);
    x.abs(errorBound);
    if (definition.mixing) errorBound.addScalar((2 * centre.norm()) / Math.sqrt(x.length));
    errorBound.scale(2 * EPSILON * curvature);
    if (!metric) return;
    pull.multiply(metric.weights);
    errorBound.multiply(metric.weights);
  }
}
