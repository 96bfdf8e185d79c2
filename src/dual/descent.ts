// The dual as the solvers see it during one run: it chooses the precision of each evaluation.

import type { Precision } from '../linalg/spectrum.js';
import type { ConvexProblem, Hessian } from '../solvers/problem.js';
import type { RowBounds } from '../solvers/row-bounds.js';
import type { Vec } from '../wasm/index.js';
import type { Dual, DualPoint, Shortcuts } from './dual.js';
import type { Goal } from './goal.js';

const TUNING = {
  /** Partial decompositions are this much more accurate than the residual they serve. */
  accuracyShare: 0.05,
  /** The residual expected of a first point, and the most that a confirmation serves, as shares of the scale. */
  firstResidual: 1e-1,
  confirmedResidual: 1e-6,
  /** Past this multiple of the data, rounding in z + A*y swamps x. */
  horizon: 1e14,
};

/** The error that a partial decomposition may have, to serve a residual of this size. */
export const accuracyFor = (residual: number): number => TUNING.accuracyShare * residual;

export class Descent implements ConvexProblem<DualPoint> {
  readonly dimension: number;
  readonly kinks: RowBounds | undefined;
  readonly stepScale = 1;
  readonly preconditioner: Vec | undefined;
  gradientScale: number;
  gradientTarget = 0;
  /** That of the next evaluations. */
  readonly precision: Precision;
  /** Whether the last Hessian was only a model. */
  modelled = false;
  /** The Hessian-vector products so far. */
  products = 0;

  private readonly shortcuts: Shortcuts;

  constructor(
    readonly dual: Dual,
    private readonly goal: Goal,
    readonly cutoff: number,
    single = false,
  ) {
    const { constraints, prox, z, zNorm, ridge } = dual;
    this.dimension = dual.dimension;
    this.kinks = constraints.hasInequalities ? constraints.bounds : undefined;
    this.preconditioner = ridge?.reciprocal(undefined, 1);
    const share = Math.sqrt(Math.min(1, this.dimension / z.length));
    this.gradientScale = constraints.rightNorm || share * zNorm;
    const accuracy = accuracyFor(TUNING.firstResidual * this.gradientScale);
    this.precision = { accuracy, certain: false, dense: false, allVectors: true, single };
    const threshold = prox.deadZone;
    this.shortcuts = { screenedAdjoint: threshold ? constraints.screenedAdjoint({ z, threshold }) : undefined };
  }

  evaluate(point: DualPoint): void {
    this.dual.evaluate(point, this.precision, this.shortcuts);
  }

  hessian(point: DualPoint): Hessian {
    const jacobian = point.evaluation.jacobian();
    this.modelled = Boolean(jacobian.model);
    const hessian = this.dual.constraints.hessian(jacobian, this.dual.ridge);
    // V8 allocates a closure that is assigned to a property as long-lived, and with it all that it can reach.
    return {
      ...hessian,
      times: (v, out) => {
        this.products++;
        hessian.times(v, out);
      },
    };
  }

  /** Sets the scales and the precision for the steps from this point. Returns whether it meets the goal. */
  arriveAt(point: DualPoint): boolean {
    const { isMet, scale, target } = this.goal(point);
    this.gradientScale = scale;
    this.gradientTarget = target;
    this.precision.accuracy = accuracyFor(Math.max(point.gradientNorm, target));
    return isMet;
  }

  /** Evaluates again if that is needed for the point to prove anything. Returns whether its value had been too low. */
  confirm(point: DualPoint): boolean {
    if (!point.provisional) return false;
    const { value, noise, gradientNorm } = point;
    const most = TUNING.confirmedResidual * this.gradientScale;
    const residual = Math.max(this.gradientTarget, Math.min(gradientNorm, most));
    this.dual.evaluate(point, { ...this.precision, accuracy: accuracyFor(residual), certain: true }, this.shortcuts);
    return point.value > value + 10 * noise;
  }

  /** From now on, ignores what the rows miss by through rounding alone. Returns false if it already does. */
  ignoreRounding({ evaluation }: DualPoint): boolean {
    if (this.shortcuts.terms) return false;
    const { stack } = this.dual.model;
    this.shortcuts.terms = stack.terms(evaluation.x).multiply(stack.scales);
    return true;
  }

  isPastHorizon(point: DualPoint): boolean {
    return (
      point.y.norm() > TUNING.horizon * Math.max(this.dual.dataNorm, Math.sqrt(Math.abs(point.evaluation.objective)))
    );
  }

  suffices(point: DualPoint): boolean {
    return point.bound >= this.cutoff || this.goal(point).isMet || this.isPastHorizon(point);
  }

  interrupted(): boolean {
    return this.dual.run.interrupted();
  }
}
