// The constraints as the solvers see them: Ã = L⁻¹ D A, where D gives every row unit norm and L, used when it is
// cheap and needed, is the Cholesky factor of the rows' Gram matrix. Ã x − b̃ is then in the units of x whatever
// units the rows came in, and nearly parallel rows become orthogonal.
import type { DeadZone } from '../constraints/constraint.js';
import { InputError } from '../input/errors.js';
import { cholesky, matvec, scaleRows, solveLower, solveLowerTransposed, vecmat } from '../linalg/dense.js';
import type { Pattern } from '../linalg/pattern.js';
import { copy, fill, multiply, norm, randomFiller, scale, sum, zeros } from '../linalg/vector.js';
import { formHessian } from '../solvers/newton.js';
import { RowBounds } from '../solvers/row-bounds.js';
import { kernel, type Mat, scoped, upload, type Vec, vec } from '../wasm/arena.js';
import { SMALLEST_SQUARE, type Stack } from './stack.js';

const WHITENING = { maxRows: 500, maxFlops: 5e8, alwaysBelowRows: 64, poorPivot: 0.5 };
/** A row whose squared distance from the span of earlier rows is below this counts as dependent. */
const DEPENDENT = 1e-13;
const POWER_STEPS = 30;

export class ScaledConstraints {
  readonly count: number;
  readonly pattern: Pattern;
  readonly intervals: RowBounds;
  readonly hasInequalities: boolean;
  /** The norm of the point of the intervals nearest to 0, scaled and in the user's units. */
  readonly rightNorm: number;
  readonly userRightNorm: number;
  /** By how much whitening magnifies rounding. */
  readonly amplification: number = 1;
  /** Whether some row is known to be zero, or a combination of others. */
  readonly hasDependentRows: boolean;
  private readonly rowScales: Vec;
  private readonly factor: Mat | undefined;
  private readonly work: Vec;
  private normBound: number | undefined;

  constructor(readonly stack: Stack) {
    const { count, lower, upper } = stack;
    this.count = count;
    this.pattern = stack.pattern;
    this.work = vec(count);
    const squares = stack.squares.download();
    const bad = squares.findIndex(
      (square, i) => !(square < 1 / SMALLEST_SQUARE) || (square < SMALLEST_SQUARE && !stack.isZeroRow(i)),
    );
    if (bad >= 0) throw new InputError(`${stack.describeRow(bad)} has a norm outside 1e-140 to 1e140; rescale it`);
    const scales = squares.map((square) => (square > 0 ? 1 / Math.sqrt(square) : 1));
    this.rowScales = upload(scales);
    this.hasInequalities = lower.some((low, i) => low !== upper[i]);
    this.hasDependentRows = squares.includes(0);
    const scaledLower = upload(lower);
    const scaledUpper = this.hasInequalities ? upload(upper) : scaledLower;
    this.intervals = new RowBounds(scaledLower, scaledUpper);
    this.userRightNorm = scoped(() => this.violation(zeros(count)));
    for (const side of new Set([scaledLower, scaledUpper])) multiply(this.rowScales, side, side);

    if (
      !stack.orthogonal &&
      !this.hasInequalities &&
      count <= WHITENING.maxRows &&
      count * stack.cost <= WHITENING.maxFlops
    ) {
      const gram = this.formGram();
      if (cholesky(gram, DEPENDENT) > 0) this.hasDependentRows = true;
      const { view } = gram;
      const leastPivot = Math.min(...scales.map((_, i) => view[i * count + i]));
      if (count <= WHITENING.alwaysBelowRows || leastPivot < WHITENING.poorPivot) {
        for (let i = 0; i < count; i++) view.fill(0, i * count + i + 1, (i + 1) * count);
        this.factor = gram;
        this.amplification = 1 / leastPivot;
        solveLower(gram, scaledLower);
      }
    }
    this.rightNorm = scoped(() => this.violation(zeros(count)));
  }

  private formGram(): Mat {
    const x = vec(this.pattern.size);
    const times = (y: Vec, out: Vec): void => {
      this.adjoint(y, x);
      this.apply(x, out);
    };
    const form = this.directGram(undefined);
    return formHessian({ times, direct: form && { form, cost: 0 } }, this.count);
  }

  /** A fast way to form Ã Diag(weights) Ã*, if there is one. */
  directGram(weights: Vec | undefined): ((out: Mat) => void) | undefined {
    const gram = this.factor ? undefined : this.stack.only?.gram;
    if (!gram) return undefined;
    return (out) => {
      gram(weights, out);
      scaleRows(this.rowScales, out);
      kernel.scaleColumns(out.rows, out.cols, this.rowScales.at, out.at);
    };
  }

  apply(x: Vec, out: Vec): void {
    this.stack.apply(x, out);
    multiply(this.rowScales, out, out);
    if (this.factor) solveLower(this.factor, out);
  }

  /** As `apply`, for all of x rather than its pattern vector. */
  applyToWhole(x: Vec, out: Vec): void {
    scoped(() => {
      const sampled = vec(this.pattern.size);
      this.pattern.gather(x, sampled);
      this.apply(sampled, out);
    });
  }

  adjoint(y: Vec, out: Vec, wanted?: Vec): void {
    this.stack.adjoint(this.toUser(y), out, wanted);
  }

  /** An adjoint that keeps `out` current only outside the dead zone, if the operator offers one and is large. */
  screenedAdjoint(zone: DeadZone): ((y: Vec, out: Vec) => void) | undefined {
    const update = this.stack.cost > 1e6 ? this.stack.only?.screened?.(zone) : undefined;
    return update && ((y, out) => update(this.toUser(y), out));
  }

  /** The diagonal of Ã Diag(weights) Ã*, or an estimate. */
  rowSquares(weights: Vec, out: Vec): void {
    this.stack.rowSquares(weights, out);
    multiply(this.rowScales, out, out);
    multiply(this.rowScales, out, out);
    if (this.factor) fill(sum(out) / this.count, out);
  }

  /** The multiplier for the user's rows, in storage that the next call reuses. */
  toUser(y: Vec): Vec {
    copy(y, this.work);
    if (this.factor) solveLowerTransposed(this.factor, this.work);
    multiply(this.rowScales, this.work, this.work);
    return this.work;
  }

  fromUser(userY: Float64Array, out: Vec): void {
    const scales = this.rowScales.view;
    this.work.view.set(userY.map((value, i) => value / scales[i]));
    if (this.factor) vecmat(1, this.factor, this.work, 0, out);
    else copy(this.work, out);
    this.intervals.admit(out);
  }

  /** The norm of how far `image` is outside the intervals. */
  violation(image: Vec): number {
    this.intervals.violation(image, this.work);
    return norm(this.work);
  }

  /** The paper's R_feas: ‖A x − b‖ / (1 + ‖b‖) in the user's units, from image = Ã x. */
  userResidual(image: Vec): number {
    return scoped(() => {
      const outside = vec(this.count);
      const unwhitened = this.work;
      this.intervals.violation(image, outside);
      if (this.factor) matvec(1, this.factor, outside, 0, unwhitened);
      else copy(outside, unwhitened);
      kernel.reciprocal(this.count, this.rowScales.at, 0, outside.at);
      multiply(outside, unwhitened, outside);
      return norm(outside) / (1 + this.userRightNorm);
    });
  }

  /** ‖Ã Diag(weights) Ã*‖ by the power method, with a margin unless the rows turn out orthonormal. */
  squaredNorm(weights?: Vec): number {
    if (!weights && (this.factor || this.stack.orthogonal)) return 1;
    this.normBound ??= scoped(() => {
      const x = vec(this.pattern.size);
      const y = vec(this.count);
      randomFiller(4)(y);
      let length = norm(y);
      for (let step = 0; step < POWER_STEPS && length > 0; step++) {
        scale(1 / length, y);
        this.adjoint(y, x);
        if (weights) multiply(weights, x, x);
        this.apply(x, y);
        length = norm(y);
      }
      return Math.abs(length - 1) < 1e-9 || length === 0 ? 1 : 1.1 * length;
    });
    return this.normBound;
  }
}
