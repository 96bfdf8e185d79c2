// States the nearest covariance matrix as a prox, with the stages that variances of very different size need.

import { readProblem } from '../../api/problem.js';
import { solveProblem } from '../../api/prox.js';
import type { Constraint } from '../../constraints/constraint.js';
import { diagonal } from '../../constraints/entries.js';
import { LimitedEntries, limitConstraints } from '../../constraints/entry-limits.js';
import { psdSet } from '../../functions/psd.js';
import { Matrix } from '../../input/matrix.js';
import { isSemidefinite, withUnitDiagonal } from '../../linalg/definite.js';
import { findCompletion, knownEntries, maximiseDeterminant } from '../../methods/max-determinant/completion.js';
import type { SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';
import { isUsable, type Outcome } from '../../verdict/verdict.js';
import { kernel, type Mat, upload, type Vec } from '../../wasm/index.js';
import { halfSquaredDistance, type SymmetricData } from '../symmetric.js';
import { type CovarianceModel, clampToLimits, covarianceCriteria, tidyRounding } from './criteria.js';

/** Variances further apart than this, above the floor, make a matrix graded. */
const GRADED = 100;

export function isGraded(diagonal: Float64Array, floor: number): boolean {
  const sizes = diagonal.map(Math.abs).filter((size) => size > floor);
  const largest = sizes.reduce((most, size) => Math.max(most, size), 0);
  return sizes.some((size) => GRADED * (size - floor) < largest);
}

/**
 * A variance at the floor forces its row to 0, and then no multiplier exists. With that row of z set to 0 one does,
 * and the objective changes by a constant.
 */
function withoutForcedRows(z: Float64Array, { n, variances, floor }: CovarianceModel): Float64Array {
  if (!variances?.includes(floor)) return z;
  return z.map((value, k) => {
    const i = Math.floor(k / n);
    const j = k % n;
    return variances[i] !== floor && variances[j] !== floor ? value : i === j ? floor : 0;
  });
}

export const constraintsOf = ({ variances, limits }: CovarianceModel): Constraint[] => [
  ...(variances ? [diagonal({ value: variances })] : []),
  ...limitConstraints(limits),
];

/** Where some values of the unknown entries make the matrix valid, it is at distance 0. */
function completeValidInput(solve: SolveState, z: Mat, { weights }: SymmetricData, model: CovarianceModel): void {
  const { n, variances, limits } = model;
  const known = knownEntries(weights, n);
  if (!known) return;
  const x = z.clone().asMatrix(n, n);
  if (variances) x.setDiagonal(upload(variances));
  new LimitedEntries(limits, n).clamp(x);
  if (findCompletion(x, known, model, solve.run)) solve.verdict.offerFit(x, false, 'closed-form');
}

/** Among equally near answers, the unknown entries take the completion of largest determinant. */
function chooseUnknown({ verdict, run }: SolveState, weights: Float64Array | undefined, model: CovarianceModel): void {
  const known = knownEntries(weights, model.n);
  if (!known) return;
  verdict.amend((x) => {
    if (!maximiseDeterminant(x.asMatrix(model.n, model.n), known, model, run))
      run.warn('The unknown entries are valid, but may fall short of the largest determinant.');
  });
}

/**
 * Whether the limits can hold does not depend on the variables' units. Where the large ones leave the small ones
 * unresolved, the correlations of the best point so far are repaired instead.
 */
function repairCorrelations(solve: SolveState, model: CovarianceModel): void {
  const { n, floor, limits, variances } = model;
  const { verdict, run } = solve;
  const shifted = (verdict.point as Vec).clone().asMatrix(n, n);
  shifted.addDiagonal(-floor);
  const { scaled, roots } = withUnitDiagonal(shifted);
  scaled.clamp(-1, 1);
  const sizes = new LimitedEntries(limits, n).products(roots).download();
  const divided = (bounds: Float64Array): Float64Array =>
    bounds.map((bound, k) => Math.max(-2, Math.min(2, bound / sizes[k])));
  const unitLimits = { ...limits, lower: divided(limits.lower), upper: divided(limits.upper) };
  const unit = { ...model, variances: new Float64Array(n).fill(1), floor: 0, graded: false, limits: unitLimits };
  const data = { n, z: scaled.download(), weights: undefined, symmetrised: false };
  const outcome = solve.nested('ssn', () => solveCovariance(data, unit, run));
  if (isUsable(outcome)) {
    verdict.offerFit(outcome.x.asMatrix(n, n).scaleBothSides(roots).addDiagonal(floor), false, outcome.method);
  } else if (outcome.status === 'infeasible' && variances) {
    const units = [...roots.download().map((root) => root * root), ...sizes];
    verdict.offerInfeasibility({ direction: outcome.y.map((value, k) => value / units[k]) });
  }
}

/** With weights, a diagonal that is kept goes into z too: it then costs nothing, and needs no soft rows. */
function withKeptDiagonal(z: Float64Array, { weights }: SymmetricData, { n, variances }: CovarianceModel) {
  if (!weights || !variances?.some((variance, i) => variance !== z[i * n + i])) return z;
  const kept = z.slice();
  for (const [i, variance] of variances.entries()) kept[i * n + i] = variance;
  return kept;
}

/** The outcome lives in the caller's scope. */
export function solveCovariance(data: SymmetricData, model: CovarianceModel, run: Run, y0?: Float64Array): Outcome {
  const { n, floor, rank, graded } = model;
  const free = withoutForcedRows(data.z, model);
  const z = withKeptDiagonal(free, data, model);
  const offset = z === data.z ? 0 : halfSquaredDistance(z, data);
  /** Adds this multiple of what moving the diagonal of z has taken from its multiplier. */
  const shifted = (y: Float64Array, sign: number): Float64Array =>
    y.map((value, i) => {
      const k = i * n + i;
      return z === free || i >= n ? value : value + sign * (data.weights as Float64Array)[k] ** 2 * (z[k] - free[k]);
    });
  const [f, weights] = [psdSet({ rank, minEigenvalue: floor }, graded), data.weights && new Matrix(n, n, data.weights)];
  const problem = readProblem(
    { f, z: new Matrix(n, n, z), constraints: constraintsOf(model), weights },
    { isForDual: true },
  );
  const outcome = solveProblem(problem, run, (distance) => ({
    y0: y0 && shifted(y0, -1),
    adapt: (standard) => covarianceCriteria(standard, model, distance, run, offset),
    route(solve, usual) {
      const input = distance.z.asMatrix(n, n);
      // A decomposition cannot tell whether the small variables of a graded matrix are valid, but Cholesky can.
      if (rank === undefined && graded && isSemidefinite(input, floor))
        solve.verdict.offerFit(input, false, 'closed-form');
      if (rank === undefined) solve.attempt(completeValidInput, input, data, model);
      const stop = usual();
      if (graded && run.fallback && !solve.hasUsablePoint) solve.attempt(repairCorrelations, model);
      if (rank === undefined && run.isOutermost && solve.hasUsablePoint) chooseUnknown(solve, data.weights, model);
      return stop;
    },
  }));
  return outcome.status === 'infeasible' ? outcome : Object.assign(outcome, { y: shifted(outcome.y, 1) });
}

// A weight for each variable is a change of units: ‖D (X − C) D‖ is the plain distance of D (X − floor·I) D, which is
// positive semidefinite exactly when X − floor·I is. Validity is judged on the correlation scale, which D leaves alone.

export type CovarianceSolver = (
  data: SymmetricData,
  model: CovarianceModel,
  run: Run,
  y0?: Float64Array,
) => Outcome & { loadings?: Mat };

/** As `solve`, for the distance with these positive factors on both sides. */
export function solveScaled(
  solve: CovarianceSolver,
  data: SymmetricData,
  model: CovarianceModel,
  factors: Float64Array,
  run: Run,
): ReturnType<CovarianceSolver> {
  const { n, floor, limits, variances } = model;
  const scaled = upload(data.z).asMatrix(n, n).addDiagonal(-floor);
  scaled.scaleBothSides(upload(factors));
  const products = Float64Array.from(limits.rows, (i, k) => factors[i] * factors[limits.cols[k]]);
  const units = [...(variances ? factors.map((factor) => factor * factor) : []), ...products];
  const own = variances?.map((variance, i) => (variance - floor) * units[i]);
  const [lower, upper] = [limits.lower, limits.upper].map((side) => side.map((bound, k) => bound * products[k]));
  const graded = isGraded(own ?? scaled.diagonal().download(), 0);
  const outcome = solve(
    { ...data, z: scaled.download() },
    { ...model, variances: own, floor: 0, limits: { ...limits, lower, upper }, graded },
    run,
    run.y0?.map((value, k) => value / (units[k] ?? 1)),
  );

  // An entry that the solve left alone comes back as it was given.
  const x = outcome.x.asMatrix(n, n);
  const inverse = upload(factors);
  const moved = x.minus(scaled);
  inverse.reciprocal(inverse);
  x.scaleBothSides(inverse).addDiagonal(floor);
  if (outcome.loadings) outcome.loadings.scaleRows(inverse);
  kernel.keepUnmoved(n * n, moved.at, upload(data.z).at, x.at);
  if (variances) x.setDiagonal(upload(variances));
  tidyRounding(x, model);
  if (isUsable(outcome)) clampToLimits(x, new LimitedEntries(limits, n), floor);
  return { ...outcome, y: outcome.y.map((value, k) => value * units[k]) };
}
