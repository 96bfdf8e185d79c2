// The dual function Φ(y) = ⟨y, A x − b⟩ − λ f(x) − ½‖x − z‖² at x = prox(z + A*y), and the tests on its points.
import type { Evaluation, Jacobian, ProxMap } from '../functions/function.js';
import { sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { Care } from '../linalg/spectrum.js';
import { dot, EPSILON, norm } from '../linalg/vector.js';
import { Point } from '../solvers/point.js';
import type { ConvexProblem, Hessian } from '../solvers/problem.js';
import type { RowBounds } from '../solvers/row-bounds.js';
import { type Vec, vec } from '../wasm/arena.js';
import type { Run } from './run.js';
import type { ScaledConstraints } from './scaled-constraints.js';

export class DualPoint extends Point {
  evaluation: Evaluation = { objective: Number.NaN, penalty: 0 };
  /** Set while x rests on a partial decomposition or on skipped columns, and so proves nothing. */
  provisional = false;
  /** ⟨y, A x − b⟩: by how much the objective at x exceeds the bound. */
  complementarity = 0;
  /** The rounding in that product. */
  productNoise = 0;

  /** The lower bound that this point proves, unless it is provisional. */
  get bound(): number {
    return -this.value - this.productNoise;
  }
}

/** A right side this small beside x is zero for the purpose of measuring residuals. */
const NEGLIGIBLE_RIGHT_SIDE = 1e-9;
/** Partial decompositions are this much more accurate than the residual they serve. */
const ACCURACY_SHARE = 0.05;
/** Past this multiple of the data, rounding in z + A*y swamps x. */
const HORIZON = 1e14;
/** Where the answer is 0, x counts as this share of its first size. */
const VANISHING = 1e-4;
/** No allowance for rounding excuses a residual above this share of x. */
const LOOSEST_FLOOR = 1e-6;
const MAGNITUDES = { least: 1e-140, most: 1e140 };

export class Dual implements ConvexProblem<DualPoint> {
  readonly dimension: number;
  readonly kinks: RowBounds | undefined;
  gradientScale = 1;
  gradientTarget = 0;
  /** The size of z, of its prox, or of the least point that meets the constraints: whichever is largest. */
  dataNorm = 0;
  /** The accuracy asked of the current solve. */
  tolerance: number;
  /** A solve may end once its bound reaches this. */
  cutoff = Infinity;
  /** How the next evaluations decompose. */
  readonly care: Care = { accuracy: Infinity, certain: false, dense: false, allVectors: true };
  /** Whether the last Hessian was only a model. */
  modelled = false;
  private zNorm = 0;
  /** ‖x‖ at the first evaluation of this problem. */
  private firstSize: number | undefined;
  private readonly shift: Vec;
  private readonly x: Vec;
  private screened: ((y: Vec, out: Vec) => void) | undefined;

  constructor(
    readonly map: ProxMap,
    readonly constraints: ScaledConstraints,
    public run: Run,
    readonly stepScale = 1,
  ) {
    this.dimension = constraints.count;
    this.kinks = constraints.hasInequalities ? constraints.intervals : undefined;
    this.tolerance = run.tolerance;
    this.shift = vec(constraints.pattern.size);
    this.x = vec(constraints.pattern.size);
  }

  /** Poses the problem for z and λ. What it allocates must outlive the solve. */
  centre(z: Vec, lambda: number, tolerance: number, dense = false): void {
    this.tolerance = tolerance;
    this.zNorm = norm(z);
    this.dataNorm = Math.max(this.zNorm, this.constraints.rightNorm);
    this.firstSize = undefined;
    this.setTarget(this.zNorm);
    if (this.dataNorm !== 0 && !(this.dataNorm >= MAGNITUDES.least && this.dataNorm <= MAGNITUDES.most)) {
      throw new InputError(
        `z and the right sides have size ${this.dataNorm.toPrecision(3)}, whose square is out of range; rescale them to between 1e-140 and 1e140`,
      );
    }
    this.care.certain = this.care.dense = dense;
    this.aim(z, lambda);
    const threshold = this.map.deadZone?.();
    this.screened = threshold ? this.constraints.screenedAdjoint({ z, threshold }) : undefined;
  }

  /** Residuals are measured against b, or if that is 0 against what the rows would measure on a point of x's size. */
  private setTarget(xSize: number): void {
    const { rightNorm, amplification, pattern } = this.constraints;
    const share = Math.sqrt(Math.min(1, this.dimension / sizeOf(pattern.shape)));
    const first = this.firstSize || this.zNorm;
    const typical = share * Math.max(xSize, VANISHING * first);
    this.gradientScale = rightNorm > NEGLIGIBLE_RIGHT_SIDE * typical ? rightNorm : typical;
    // Rounding is in proportion to z, except on a set such as a sphere, which may be far smaller.
    const rounding = 16 * EPSILON * amplification * Math.max(share * Math.max(this.zNorm, first), rightNorm);
    const floor = Math.min(rounding, LOOSEST_FLOOR * Math.max(share * first, rightNorm));
    // Half the tolerance, so that the residual in the user's units is normally within it too.
    this.gradientTarget = Math.max((this.tolerance * this.gradientScale) / 2, floor);
  }

  /** Moves the map to another z and λ, keeping the scales of the problem posed. */
  aim(z: Vec, lambda: number): void {
    this.map.centre(z, lambda);
    this.screened = undefined;
  }

  /** Sets the accuracy of partial decompositions for a residual of this size. */
  follow(residual: number): void {
    this.care.accuracy = ACCURACY_SHARE * Math.max(residual, this.gradientTarget);
  }

  evaluate(point: DualPoint, care = this.care): void {
    const { constraints, shift, x } = this;
    this.run.evaluations++;
    const screened = care.certain ? undefined : this.screened;
    if (screened) screened(point.y, shift);
    else constraints.adjoint(point.y, shift);
    const evaluation = this.map.evaluate(shift, x, care);
    constraints.apply(x, point.image);
    constraints.intervals.gradient(point);
    point.evaluation = evaluation;
    point.provisional = Boolean(screened || evaluation.provisional);
    point.gradientNorm = norm(point.gradient);
    point.complementarity = dot(point.y, point.gradient);
    point.value = point.complementarity - evaluation.objective + (evaluation.error ?? 0);
    const xNorm = norm(x);
    const yNorm = norm(point.y);
    point.productNoise = 4 * EPSILON * constraints.amplification * yNorm * (xNorm + constraints.rightNorm);
    point.noise = point.productNoise + 8 * EPSILON * Math.abs(evaluation.objective) + (evaluation.noise ?? 0);
    if (evaluation.provisional) point.noise += Math.min(care.accuracy, this.dataNorm) ** 2;
    const xSize = constraints.pattern.isFull ? xNorm : (evaluation.size ?? this.zNorm);
    if (this.firstSize === undefined) {
      // A starting multiplier may be wild, and must not loosen anything.
      this.firstSize = yNorm === 0 || this.dataNorm === 0 ? xSize : Math.min(xSize, this.zNorm);
      this.dataNorm = Math.max(this.dataNorm, this.firstSize);
    }
    this.setTarget(Math.min(xSize, this.dataNorm));
  }

  /** Evaluates again if that is needed for the point to prove anything. */
  confirm(point: DualPoint): void {
    if (!point.provisional) return;
    const accuracy =
      ACCURACY_SHARE * Math.max(this.gradientTarget, Math.min(point.gradientNorm, 1e-6 * this.gradientScale));
    this.evaluate(point, { ...this.care, accuracy, certain: true });
  }

  hessian(): Hessian {
    const { constraints } = this;
    const jacobian = this.map.jacobian?.() as Jacobian;
    const { entrywise } = jacobian;
    const h = vec(constraints.pattern.size);
    const moved = vec(constraints.pattern.size);
    const form = entrywise && constraints.directGram(entrywise);
    this.modelled = Boolean(jacobian.model);
    return {
      times(v, out) {
        constraints.adjoint(v, h, entrywise);
        jacobian.times(h, moved);
        constraints.apply(moved, out);
      },
      diagonal(out) {
        jacobian.diagonal(moved);
        constraints.rowSquares(moved, out);
      },
      // A blocked product runs several times faster per flop than the matrix-vector products it replaces.
      direct: form && { form, cost: this.dimension / 8 },
      cheap: this.modelled && !constraints.pattern.isFull,
    };
  }

  /** Whether a residual is within the tolerance. `size` is its scaled norm and `image` is Ã x. */
  private isSmall(size: number, image: Vec): boolean {
    return this.run.scaling ? size <= this.gradientTarget : this.constraints.userResidual(image) <= this.tolerance;
  }

  isFeasible(image: Vec): boolean {
    return this.isSmall(this.constraints.violation(image), image);
  }

  /** How far the objective may be from a bound that is said to meet it. */
  allowance(objective: number): number {
    return this.tolerance * Math.abs(objective) + (16 * EPSILON * this.dataNorm ** 2) / this.stepScale;
  }

  /** x meets the constraints, and the bound meets its objective. */
  isSolution(point: DualPoint): boolean {
    const { objective, outside, error = 0 } = point.evaluation;
    if (outside || !this.isSmall(point.gradientNorm, point.image)) return false;
    if (!this.run.scaling && !this.kinks) return true;
    return Math.abs(point.complementarity) + error <= this.allowance(objective);
  }

  isPastHorizon(point: DualPoint): boolean {
    return (
      norm(point.y) * this.stepScale >
      HORIZON * Math.max(this.dataNorm, Math.sqrt(Math.abs(point.evaluation.objective)))
    );
  }

  suffices(point: DualPoint): boolean {
    return point.bound >= this.cutoff || this.isSolution(point) || this.isPastHorizon(point);
  }

  interrupted(): boolean {
    return this.run.interrupted();
  }
}
