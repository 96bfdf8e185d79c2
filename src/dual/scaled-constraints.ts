// The constraints as the solvers see them: Ã = L⁻¹ D A, where D gives every row unit norm and L, used when it is
// cheap and needed, is the Cholesky factor of the rows' Gram matrix. Ã x − b̃ is then in the units of x whatever
// units the rows came in, and nearly parallel rows become orthogonal. Norms are those of the metric.

import type { DeadZone } from '../constraints/constraint.js';
import type { Stack } from '../constraints/stack.js';
import type { Jacobian, Metric } from '../functions/function.js';
import { factorGram } from '../linalg/definite.js';
import { matvec, solveLower, solveLowerTransposed, vecmat } from '../linalg/dense.js';
import { largestEigenvalue } from '../linalg/implicit.js';
import type { Pattern } from '../linalg/pattern.js';
import { SparseCholesky } from '../linalg/sparse-cholesky.js';
import { formHessian } from '../solvers/newton-system.js';
import type { Factoriser, Hessian } from '../solvers/problem.js';
import { RowBounds } from '../solvers/row-bounds.js';
import { EPSILON, kernel, lazy, type Mat, scoped, type Vec, vec, zeros } from '../wasm/index.js';

const TUNING = {
  /** Whitening is tried up to this many rows and flops. It is kept for few rows, or if a pivot is below `poorPivot`. */
  whitening: { maxRows: 500, maxFlops: 5e8, alwaysBelowRows: 64, poorPivot: 0.5 },
  /** A squared pivot below the larger of these is rounding, and its row a combination of earlier ones. */
  dependent: { least: 1e-13, perRow: 64 * EPSILON },
  /** A violation within this share of a row's own terms is left alone, so that it cannot drown the smaller rows. */
  deadBand: 2 * EPSILON,
  /** Screening pays from this many flops in a product. */
  screenedCost: 1e6,
  powerSteps: 30,
  /** In flops of a factorisation: a flop of a product or of a solve, which wait on memory, and the calls of one CG step. */
  productWeight: 6,
  solveWeight: 4,
  productOverhead: 2e4,
};

export class ScaledConstraints {
  readonly count: number;
  readonly pattern: Pattern;
  /** What `image` must lie within. */
  readonly bounds: RowBounds;
  readonly hasInequalities: boolean;
  /** The norm of the scaled right side, or of the bounds nearest to 0. */
  rightNorm = 0;
  /** By how much whitening magnifies rounding. */
  readonly amplification: number = 1;
  /** Whether some row is known to be zero, or a combination of others. */
  readonly hasDependentRows: boolean;
  /** The bounds on D A x. */
  private readonly unitBounds: RowBounds;
  private readonly factor: Mat | undefined;
  private readonly work: Vec;
  /** The symbolic stage, done once for all the solves on these constraints. */
  private readonly analysis = lazy(() => ({ cholesky: this.analyse() }));
  private isAnalysed = false;
  private normEstimate: number | undefined;

  /** No more than `whitenedRows` rows are whitened. */
  constructor(
    readonly stack: Stack,
    private readonly metric: Metric | undefined,
    whitenedRows: number,
  ) {
    const { count } = stack;
    this.count = count;
    this.pattern = stack.pattern;
    this.work = vec(count);
    this.hasInequalities = stack.hasInequalities;
    this.hasDependentRows = stack.squares.min() === 0;
    const lower = vec(count);
    this.bounds = this.unitBounds = new RowBounds(lower, this.hasInequalities ? vec(count) : lower);

    const { maxRows, maxFlops, alwaysBelowRows, poorPivot } = TUNING.whitening;
    const mayWhiten = !stack.orthogonal && !this.hasInequalities && count <= Math.min(maxRows, whitenedRows);
    if (mayWhiten && count * stack.cost <= maxFlops) {
      const gram = this.formGram();
      const dependent = Math.max(TUNING.dependent.least, count * TUNING.dependent.perRow);
      if (factorGram(gram, dependent) > 0) this.hasDependentRows = true;
      const leastPivot = gram.diagonal().min();
      if (count <= alwaysBelowRows || leastPivot < poorPivot) {
        const { view } = gram;
        for (let i = 0; i < count; i++) view.fill(0, i * count + i + 1, (i + 1) * count);
        this.factor = gram;
        this.amplification = 1 / leastPivot;
        const origin = zeros(count);
        this.bounds = new RowBounds(origin, origin);
      }
    }
    this.takeSides();
  }

  /** Follows the stack, after its sides have changed. */
  takeSides(): void {
    const { bounds, scales } = this.stack;
    scales.times(bounds.upper, this.unitBounds.upper);
    scales.times(bounds.lower, this.unitBounds.lower);
    this.rightNorm = this.bounds.distance(this.whitenResidual(this.work.fill(0)));
  }

  private formGram(): Mat {
    return formHessian({ times: this.gramProduct(), direct: this.directGram(this.metric?.inverse) }, this.count);
  }

  private gramProduct(): Hessian['times'] {
    const { metric, pattern } = this;
    const x = vec(pattern.size);
    return (y, out) => this.apply(metric ? this.adjoint(y, x).multiply(metric.inverse) : this.adjoint(y, x), out);
  }

  /** A fast way to form Ã Diag(weights) Ã*, if there is one. */
  private directGram(weights: Vec | undefined): Hessian['direct'] {
    const { stack } = this;
    const cost = this.factor ? undefined : stack.gramCost;
    const form = (out: Mat): void => {
      stack.gram(weights, out);
      out.scaleBothSides(stack.scales);
    };
    return cost === undefined ? undefined : { form, cost };
  }

  private sparseFactoriser(weights: Vec): Factoriser | undefined {
    const { cholesky } = this.analysis();
    this.isAnalysed = true;
    const cost = cholesky ? (cholesky.flops + TUNING.solveWeight * cholesky.solveFlops) / this.productFlops : Infinity;
    return cholesky && { cost, factor: (shift, mask) => cholesky.factor(weights, shift, mask) };
  }

  private analyse(): SparseCholesky | undefined {
    const { stack } = this;
    const rows = stack.sparseRows();
    if (!rows) return undefined;
    kernel.scaleLines(this.count, rows.starts.at, stack.scales.at, rows.values.at);
    return SparseCholesky.analyse(rows, this.pattern.size);
  }

  private get productFlops(): number {
    return TUNING.productWeight * (this.stack.cost + this.count) + TUNING.productOverhead;
  }

  /** Ã J Ã*, allocated in the caller's scope. */
  hessian(jacobian: Jacobian, ridge?: Vec): Hessian {
    const { entrywise, preconditioner } = jacobian;
    const h = vec(this.pattern.size);
    const moved = vec(this.pattern.size);
    const isSparse = entrywise && this.stack.mayBeSparse && !this.factor;
    const around =
      (inner: Jacobian['times']): Hessian['times'] =>
      (v, out) => {
        this.adjoint(v, h, entrywise);
        inner(h, moved);
        this.apply(moved, out);
      };
    // Rows that each pick an entry, or a symmetric pair, only rename the pattern, so an inverse passes through them.
    const isRenaming = this.stack.orthogonal && 2 * this.count > this.pattern.size && !this.hasInequalities && !ridge;
    return {
      times: around((h, out) => jacobian.times(h, out)),
      preconditioner: preconditioner && isRenaming ? (shift) => around(preconditioner(shift)) : undefined,
      diagonal: (out) => {
        jacobian.diagonal(moved);
        this.rowSquares(moved, out);
      },
      ridge,
      direct: entrywise && this.directGram(entrywise),
      sparse: isSparse
        ? { isAnalysed: this.isAnalysed, factoriser: () => this.sparseFactoriser(entrywise) }
        : undefined,
      productFlops: entrywise && this.productFlops,
      cheap: Boolean(jacobian.model) && !this.pattern.isFull,
    };
  }

  /** out = Ã x */
  apply(x: Vec, out: Vec): void {
    this.stack.apply(x, out).multiply(this.stack.scales);
    if (this.factor) solveLower(this.factor, out);
  }

  /**
   * Ã x, or with whitening Ã x − b̃: the residual is taken first, so that a large row's size does not round away a
   * small row. `terms` is D |A| |x|, if it is known.
   */
  image(x: Vec, out = vec(this.count), terms?: Vec): Vec {
    this.unitBounds.snap(TUNING.deadBand, terms, this.stack.apply(x, out).multiply(this.stack.scales));
    return this.whitenResidual(out);
  }

  private whitenResidual(image: Vec): Vec {
    if (this.factor) solveLower(this.factor, image.subtract(this.unitBounds.lower));
    return image;
  }

  adjoint(y: Vec, out?: Vec, wanted?: Vec): Vec {
    return this.stack.adjoint(this.toUser(y, this.work), out, wanted);
  }

  /** A* y as an array that is kept current only outside the dead zone, if the operator offers that and is large. */
  screenedAdjoint(zone: DeadZone): ((y: Vec) => Vec) | undefined {
    const adjoint = this.stack.cost > TUNING.screenedCost ? this.stack.screenedAdjoint(zone) : undefined;
    return adjoint && ((y) => adjoint(this.toUser(y, this.work)));
  }

  /** The diagonal of Ã Diag(weights) Ã*, or an estimate. */
  private rowSquares(weights: Vec, out: Vec): void {
    this.stack.rowSquares(weights, out);
    out.multiply(this.stack.scales).multiply(this.stack.scales);
    if (this.factor) out.fill(out.sum() / this.count);
  }

  /** The multiplier for the user's rows. */
  toUser(y: Vec, out = vec(this.count)): Vec {
    if (this.factor) solveLowerTransposed(this.factor, out.set(y));
    return this.stack.scales.times(this.factor ? out : y, out);
  }

  fromUser(userY: Vec, out = vec(this.count)): Vec {
    userY.over(this.stack.scales, this.work);
    if (this.factor) vecmat(1, this.factor, this.work, 0, out);
    else out.set(this.work);
    this.bounds.admit(out);
    return out;
  }

  /** The paper's R_feas: ‖A x − b‖ / (1 + ‖b‖) in the user's units, from x's image. */
  userResidual(image: Vec): number {
    const { factor, bounds, stack } = this;
    const outside = bounds.violation(image, this.work);
    return scoped(
      () => (factor ? matvec(1, factor, outside) : outside).divide(stack.scales).norm() / (1 + stack.rightNorm),
    );
  }

  /** ‖Ã‖² by the power method, with a margin unless the rows turn out orthonormal. */
  squaredNorm(): number {
    if (this.factor || this.stack.orthogonal) return 1;
    this.normEstimate ??= scoped(() => largestEigenvalue(this.count, this.gramProduct(), TUNING.powerSteps, 4));
    return Math.abs(this.normEstimate - 1) < 1e-9 || this.normEstimate === 0 ? 1 : 1.1 * this.normEstimate;
  }
}
