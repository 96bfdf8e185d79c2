// A weight for each variable is a change of units: ‖D (X − C) D‖ is the plain distance of D (X − floor·I) D, which is
// positive semidefinite exactly when X − floor·I is. Validity is judged on the correlation scale, which D leaves alone.

import { LimitedEntries } from '../../constraints/entry-limits.js';
import type { Run } from '../../solve/run.js';
import { isUsable, type Outcome } from '../../verdict/verdict.js';
import { kernel, type Mat, upload } from '../../wasm/index.js';
import type { SymmetricData } from '../symmetric.js';
import { type CovarianceModel, clampToLimits, tidyRounding } from './criteria.js';
import { isGraded } from './model.js';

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
