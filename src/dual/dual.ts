// The dual function Φ(y) = ⟨y, A x − b⟩ − λ f(x) − ½‖x − z‖² at x = prox(z + A*y), for one z and λ.
//
// A soft row costs (Aᵢx − bᵢ)²/(2 ridgeᵢ) in place of having to hold. It adds ridgeᵢ yᵢ²/2 to Φ, so that an equality
// is the case of no ridge.

import type { Evaluation, Prox, ProxMap } from '../functions/function.js';
import { entrywiseJacobian } from '../functions/plain.js';
import type { Precision } from '../linalg/spectrum.js';
import { cheapestFactoriser } from '../solvers/newton-system.js';
import { Point } from '../solvers/problem.js';
import type { Iteration, Stop } from '../verdict/result.js';
import type { RowTest } from '../verdict/rows.js';
import type { Bound } from '../verdict/verdict.js';
import { EPSILON, Store, scoped, type Vec, vec } from '../wasm/index.js';
import { evaluationFlops, lengthIn, type Model } from './model.js';
import type { ScaledConstraints } from './scaled-constraints.js';

export class DualPoint extends Point {
  /** Holds the arrays of `evaluation`. */
  readonly store = new Store();
  evaluation!: Evaluation;
  /** Set while x rests on a partial decomposition or on skipped columns, and so proves nothing. */
  provisional = false;
  /** ⟨y, A x − b⟩: by how much the objective at x exceeds the bound. */
  complementarity = 0;
  /** ‖x‖ in the metric, or an estimate. */
  size = 0;

  /** A cheap and cautious form of the bound that this point proves, unless it is provisional. */
  get bound(): number {
    return -this.value - this.noise;
  }
}

/** Ways to cut the cost or the noise of an evaluation, which a run of many can afford to set up. */
export interface Shortcuts {
  screenedAdjoint?(y: Vec): Vec;
  /** The sizes of the scaled rows' terms. */
  terms?: Vec;
}

export class Dual {
  readonly constraints: ScaledConstraints;
  readonly dimension: number;
  readonly prox: Prox;
  private knownNorm: number | undefined;
  private shiftedNorm: number | undefined;

  constructor(
    readonly model: Model,
    readonly z: Vec,
    readonly lambda: number,
    readonly run: Monitor,
    readonly ridge?: Vec,
  ) {
    this.constraints = model.constraints;
    this.dimension = model.constraints.count;
    this.prox = model.map.centre(z, lambda);
  }

  get zNorm(): number {
    this.knownNorm ??= lengthIn(this.model.metric, this.z);
    return this.knownNorm;
  }

  /** The size of z, of the centre that f's shift makes of it, or of the least point that meets the constraints. */
  get dataNorm(): number {
    const { shift, metric } = this.model;
    this.shiftedNorm ??= shift
      ? scoped(() => lengthIn(metric, shift.centreFor(this.z, this.lambda, metric?.weights)))
      : 0;
    return Math.max(this.zNorm, this.shiftedNorm, this.constraints.rightNorm);
  }

  /** The same problem for a piece of f. */
  restrictedTo(map: ProxMap): Dual {
    return new Dual({ ...this.model, map }, this.z, this.lambda, this.run, this.ridge);
  }

  /** Allocated in the caller's scope, and evaluated. */
  at(y: Vec, precision: Precision): DualPoint {
    const point = new DualPoint(this.dimension);
    point.y.set(y);
    this.evaluate(point, precision);
    return point;
  }

  /** Fills in the point from its y. */
  evaluate(point: DualPoint, precision: Precision, { screenedAdjoint, terms }: Shortcuts = {}): void {
    const { constraints, ridge } = this;
    const { y, image, gradient, store } = point;
    const screened = precision.certain ? undefined : screenedAdjoint;
    this.run.evaluations++;
    this.run.work += evaluationFlops(this.model);
    store.clear();
    const shift = screened?.(y) ?? store.vec(constraints.pattern.size);
    if (!screened) constraints.adjoint(y, shift);
    const evaluation = this.prox.evaluate(shift, precision, store);
    constraints.image(evaluation.x, image, terms);
    if (ridge) image.addProducts(ridge, y);
    const softCost = ridge ? y.weightedSquares(ridge) / 2 : 0;
    constraints.bounds.gradient(y, image, gradient);
    const sampledNorm = lengthIn(this.model.metric, evaluation.x);
    point.evaluation = evaluation;
    point.provisional = Boolean(screened || evaluation.provisional);
    point.size = constraints.pattern.isFull ? sampledNorm : (evaluation.size ?? this.zNorm);
    point.gradientNorm = gradient.norm();
    point.complementarity = y.dot(gradient);
    point.value = point.complementarity - softCost - evaluation.objective + (evaluation.error ?? 0);
    point.noise =
      4 * EPSILON * constraints.amplification * y.norm() * (sampledNorm + constraints.rightNorm) +
      8 * EPSILON * (Math.abs(evaluation.objective) + softCost) +
      (evaluation.noise ?? 0) +
      (evaluation.provisional ? Math.min(precision.accuracy, this.dataNorm) ** 2 : 0);
  }

  /** What a step of the interior-point method costs in products, or Infinity if it does not apply. */
  interiorCost(): number {
    if (!this.model.definition.convex || !this.model.map.polyhedral || this.dimension === 0) return Infinity;
    return scoped(() => {
      const hessian = this.constraints.hessian(entrywiseJacobian(vec(this.z.length)));
      return cheapestFactoriser(hessian, this.dimension)?.cost ?? Infinity;
    });
  }

  /** The objective at all of x, and its distance from z. */
  measure(x: Vec, penalty: number): { objective: number; moved: number } {
    const squares = x.distanceSquared(this.z, this.model.metric?.weights);
    return { objective: this.lambda * penalty + squares / 2, moved: Math.sqrt(squares) };
  }

  /**
   * The bound that a confirmed point of a dual with no soft rows proves, with its rounding counted term by term.
   * An objective taken from all of x has none of the cancellation of its factored form.
   */
  boundAt(
    { y, evaluation }: DualPoint,
    rowTest: RowTest,
    measured?: { objective: number; moved: number },
  ): Bound & { y: Vec; slack: number } {
    const userY = this.constraints.toUser(y);
    const slack = rowTest.slack(evaluation.x, userY);
    const { perturbation = 0, noise = 0, error = 0 } = evaluation;
    const objective = measured?.objective ?? evaluation.objective;
    const decomposition = measured ? perturbation * (measured.moved + y.norm() + perturbation) : noise;
    const rounding = slack.rounding + decomposition + 2 * EPSILON * Math.abs(objective);
    return { value: objective - slack.value - error - rounding, rounding, y: userY, slack: slack.value };
  }
}

/** What a method tells of one step. */
export interface Step extends Omit<Iteration, 'iteration' | 'seconds'> {
  /** Writes the method's own x, where that is not the best point so far. */
  form?(out: Vec): void;
}

export interface Monitor {
  readonly tolerance: number;
  readonly scaling: boolean;
  /** Set once a limit or the callback has ended the run. */
  readonly stop: Stop | undefined;
  evaluations: number;
  /** About the flops so far, as the budgets count them. */
  work: number;
  interrupted(): boolean;
  /** Counts one step. */
  record(describe: () => Step): void;
}
