// What makes a covariance matrix valid: its correlations are. Everything here is measured on their scale, so that a
// large variance excuses nothing in the small ones.

import { type EntryLimits, LimitedEntries } from '../../constraints/entry-limits.js';
import { isDefinite, withUnitDiagonal } from '../../linalg/definite.js';
import type { Run } from '../../solve/run.js';
import { type Criteria, type Distance, squaresRounding } from '../../verdict/criteria.js';
import { LOOSEST, ROUNDING } from '../../verdict/limits.js';
import { EPSILON, filled, type Mat, mat, scoped, upload, type Vec } from '../../wasm/index.js';

const TUNING = {
  /** A move this small beside the matrix is rounding, and the input was valid. */
  unchanged: 1e-14,
  /** A limit may be missed by this multiple of the tolerance before it is made to hold. */
  limitViolation: 4,
  /** For each row, the least eigenvalue of the correlations at which Cholesky is sure to succeed. */
  choleskyMargin: 8 * EPSILON,
  /** Unless x comes from factors, a diagonal entry this near to x's rounding says nothing of its correlations. */
  leastDiagonal: 1e7 * ROUNDING,
};

/** What is asked of the matrix. */
export interface CovarianceModel {
  n: number;
  /** The diagonal, unless it is free. */
  variances: Float64Array | undefined;
  floor: number;
  rank: number | undefined;
  limits: EntryLimits;
  /** Whether the variables' sizes differ widely, so that the prox forms x from its factors. */
  graded: boolean;
}

/** The standard deviations of a matrix, newly allocated. */
const deviationsOf = (x: Mat): Vec => x.diagonal().abs().sqrt();

function differsByRounding(x: Mat, z: Vec): boolean {
  if (x.distanceSquared(z) > (TUNING.unchanged * x.rows * x.norm()) ** 2) return false;
  const { scaled, roots } = withUnitDiagonal(x);
  const size = scaled.norm();
  return x.minus(z, scaled).scaleBothSides(roots.reciprocal()).maxAbs() <= TUNING.unchanged * size;
}

/** Scales x − floor·I from both sides, which keeps its rank and its sign. Returns whether every row could be scaled. */
function restoreDiagonal(x: Mat, variances: Vec, { floor, graded }: CovarianceModel): boolean {
  const [own, wanted] = [x.diagonal().addScalar(-floor), variances.clone().addScalar(-floor)];
  own.dropSmall(graded ? 0 : TUNING.leastDiagonal * x.norm(), filled(x.rows, 1));
  const factors = wanted.over(own.abs()).sqrt();
  x.scaleBothSides(factors).setDiagonal(variances);
  return wanted.dropSmall(Infinity, factors) === 0;
}

/** For a floor that is lost in the rounding of the large variances: shrinks the correlations until Cholesky succeeds. */
function makeFactorable(x: Mat): void {
  const margin = x.rows * TUNING.choleskyMargin;
  if (isDefinite(x, 0, margin / 2)) return;
  const diagonal = x.diagonal();
  x.scale(1 - margin).setDiagonal(diagonal);
}

/** Keeps correlations within ±1, and a matrix with a floor factorable. */
export function tidyRounding(x: Mat, { n, variances, floor }: CovarianceModel): void {
  if (variances?.every((variance) => variance === 1)) x.clamp(-1, 1);
  if (floor > 0 && floor < n * TUNING.choleskyMargin * x.diagonal().max()) makeFactorable(x);
}

/** Makes the limits hold exactly, unless that would cost half the floor. Returns whether it did. */
export function clampToLimits(x: Mat, limits: LimitedEntries, floor: number): boolean {
  const clamped = x.clone();
  limits.clamp(clamped);
  if (floor > 0 && !isDefinite(clamped, floor / 2)) return false;
  x.set(clamped);
  return true;
}

/** `offset` is the part of the objective that was taken out of z. */
export function covarianceCriteria(
  standard: Criteria,
  model: CovarianceModel,
  distance: Distance,
  run: Run,
  offset = 0,
): Criteria {
  const { z, squares } = distance;
  const { n, floor, rank } = model;
  const variances = model.variances && upload(model.variances);
  const limits = new LimitedEntries(model.limits, n);

  /** By what factor the limits are missed by too much: for their own size, or beside the distance moved. */
  function violationOf(x: Mat): number {
    const sizes = limits.products(deviationsOf(x));
    const own = limits.worstViolation(x, sizes) / Math.max(run.tolerance, n * ROUNDING);
    sizes.scale(n * ROUNDING).addScalar(Math.max(run.tolerance, LOOSEST) * Math.sqrt(x.distanceSquared(z)));
    return Math.max(own, limits.worstViolation(x, sizes)) / TUNING.limitViolation;
  }

  /** Returns whether the result has the rank asked for. */
  function tidy(x: Mat): boolean {
    if (scoped(() => differsByRounding(x, z))) x.set(z);
    const keptRank = !variances || scoped(() => restoreDiagonal(x, variances, model)) || rank === undefined;
    tidyRounding(x, model);
    return keptRank;
  }

  return {
    ...standard,
    offset,
    floor: offset,
    assess(whole, offer) {
      const x = whole.asMatrix(n, n);
      const passesPapersTest = !run.scaling && standard.assess(x, offer).usable;
      const keptRank = tidy(x);
      const violation = limits.count && violationOf(x);
      const usable = keptRank && (passesPapersTest || violation <= 1);
      const holdsExactly = violation === 0 || (usable && clampToLimits(x, limits, floor));
      return {
        objective: x.distanceSquared(z, squares) / 2 + offset,
        usable,
        violation: keptRank ? violation : Infinity,
        residual: holdsExactly ? 0 : standard.residual(x),
        exact: limits.count === 0,
      };
    },
    rounding(x, objective) {
      const sizes = mat(n, n)
        .fill(n)
        .scaleBothSides(deviationsOf(x.asMatrix(n, n)));
      return squaresRounding(x.minus(z), sizes, 0, squares) + ROUNDING * objective;
    },
  };
}
