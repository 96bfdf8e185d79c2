// Means and a valid covariance matrix from a table of returns or prices with gaps.

import { brief } from '../../api/report.js';
import { type Dense, describePosition, readMatrix, requireMagnitude, sizeOf } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { asListInJson, Matrix, type MatrixInput, type Vector } from '../../input/matrix.js';
import { readChoice, readNumber } from '../../input/options.js';
import { isSemidefinite } from '../../linalg/definite.js';
import { product, vecmat } from '../../linalg/dense.js';
import { type Options, Run } from '../../solve/run.js';
import { ROUNDING } from '../../verdict/limits.js';
import { requireRoom } from '../../wasm/engine.js';
import { filled, kernel, type Mat, scoped, uploadMatrix, type Vec } from '../../wasm/index.js';
import { splitOptions } from '../options.js';
import { nearestCovariance } from './nearest.js';

/** The argument of `estimateCovariance`. The solver's options are for the repair. */
export interface EstimationOptions extends Options {
  /** A row for each period and a column for each asset. NaN is a gap. */
  returns?: MatrixInput;
  /** In place of `returns`, oldest first. A return is pₜ / pₜ₋₁ − 1, and needs both prices. */
  prices?: MatrixInput;
  /** The share of the way to go towards the mean variance times the identity; default 0. 'auto' takes Ledoit and Wolf's. */
  shrinkage?: number | 'auto';
}

/** The result of `estimateCovariance`, for one period. */
export interface CovarianceEstimate {
  mean: Vector;
  /** Exactly symmetric, and positive semidefinite. */
  covariance: Matrix;
  shrinkage: number;
  /** The number of returns in each column. */
  counts: Vector;
  /** Whether the gaps had left the matrix indefinite or incomplete, so that the nearest valid one took its place. */
  repaired: boolean;
  warnings: string[];
}

/** In the caller's scope. */
function uploadReturns(table: Dense, arePrices: boolean): Mat {
  const all = uploadMatrix(table);
  if (!arePrices) return all;
  const k = table.data.findIndex((price) => price <= 0);
  if (k >= 0) throw new InputError(`prices${describePosition(table, k)} must be positive, but is ${table.data[k]}`);
  const [earlier, later] = [all.rowRange(0, all.rows - 1), all.rowRange(1)];
  return later.minus(earlier).divide(earlier);
}

/**
 * Ledoit and Wolf's Σ Var(sᵢⱼ) / ‖S − μ I‖², for the covariances S with divisor N. `Z` has the deviations from the means, and
 * `shared` the number of periods that each pair has.
 */
function ledoitWolf(Z: Mat, shared: Mat): number {
  const [S, squares] = [product(Z, Z, 'TN').divide(shared), Z.times(Z)];
  const noise = product(squares, squares, 'TN').divide(shared).subtract(S.times(S)).divide(shared).sum();
  const spread = S.addDiagonal(-S.diagonal().sum() / S.rows).dot(S);
  return spread > 0 ? Math.min(1, Math.max(0, noise / spread)) : 0;
}

/** Each pair's covariance over the periods that it shares, about its means there, or 0 if it shares only one. Newly allocated. */
function pairwiseCovariance(Z: Mat, known: Mat, shared: Mat): Mat {
  const [sums, centred] = [product(Z, known, 'TN'), product(Z, Z, 'TN')];
  const sizes = centred.blank().fill(1).scaleBothSides(centred.diagonal().sqrt());
  // A constant column, such as cash, has only the rounding of its mean, and that cancels here.
  centred.subtract(sums.multiply(sums.transposed()).divide(shared)).dropSmall(ROUNDING * Z.rows, sizes);
  return centred.divide(shared.clone().addScalar(-1)).symmetrise();
}

/** Centres the returns in place, with 0 in their gaps. The arrays live in the caller's scope. */
function centreReturns(Z: Mat, name: string): { known: Mat; counts: Vec; mean: Vec } {
  const [known, ones] = [Z.blank(), filled(Z.rows, 1)];
  kernel.splitKnown(Z.length, Z.at, known.at);
  const counts = vecmat(1, known, ones);
  const short = counts.view.findIndex((count) => count < 2);
  if (short >= 0) throw new InputError(`${name}: column ${short} has fewer than two returns, and so no variance`);
  const mean = vecmat(1, Z, ones).divide(counts);
  Z.addBroadcast(undefined, mean.scaled(-1)).multiply(known);
  return { known, counts, mean };
}

/** The means and covariances of the columns. Each pair uses the periods that it shares, and the result is always valid. */
export function estimateCovariance(options: EstimationOptions): CovarianceEstimate {
  const [given, solver] = splitOptions(options, 'estimateCovariance', ['returns', 'prices', 'shrinkage']);
  const run = new Run(solver);
  if ((given.returns === undefined) === (given.prices === undefined))
    throw new InputError('estimateCovariance takes either returns or prices');
  const name = given.prices === undefined ? 'returns' : 'prices';
  const table = readMatrix(given[name], name, {
    allowNaN: true,
    onShape: (shape) => requireRoom(4 * sizeOf(shape) + 8 * shape.cols ** 2),
  });
  if (table.rows < (name === 'prices' ? 3 : 2)) throw new InputError(`${name} has too few rows for a variance`);
  const asked =
    typeof given.shrinkage === 'string'
      ? readChoice(given.shrinkage, 'shrinkage', ['auto'])
      : readNumber(given.shrinkage ?? 0, 'shrinkage', { atLeast: 0, atMost: 1 });
  const [n, warnings] = [table.cols, [] as string[]];
  const { needsRepair, ...estimate } = scoped(() => {
    const Z = uploadReturns(table, name === 'prices');
    const { known, counts, mean } = centreReturns(Z, name);
    const shared = product(known, known, 'TN');
    const shrinkage = asked === 'auto' ? ledoitWolf(Z, shared) : asked;
    const C = pairwiseCovariance(Z, known, shared);
    const target = C.diagonal().sum() / n;
    requireMagnitude(Math.sqrt(target), `the ${name} have`);
    C.scale(1 - shrinkage).addDiagonal(shrinkage * target);
    if (shrinkage === 0 && Z.rows <= n)
      warnings.push(
        `${Z.rows} periods for ${n} assets leave some mixes with no variance at all; shrinkage mends that.`,
      );
    const unknown = filled(n * n, 1)
      .zeroWhere(shared.addScalar(-1))
      .nonzeros();
    if (unknown.length > 0)
      warnings.push(
        `Pairs that share fewer than two periods were given the most neutral covariances: ${unknown.length / 2} of them.`,
      );
    const needsRepair = known.min() === 0 && (unknown.length > 0 || !isSemidefinite(C));
    const covariance = new Matrix(n, n, C.scatter(unknown, filled(unknown.length, Number.NaN)).download());
    return {
      mean: asListInJson(mean.download()),
      covariance,
      shrinkage,
      counts: asListInJson(counts.download()),
      needsRepair,
    };
  });
  if (!needsRepair) return { ...estimate, repaired: false, warnings };
  const { x, status, message, distance } = nearestCovariance(estimate.covariance, {
    ...solver,
    timeLimit: run.secondsLeft,
    scale: 'correlation',
  });
  if (status !== 'optimal') warnings.push(`The repair of the matrix did not finish. ${message}`);
  else if (distance > 0)
    warnings.push(
      `The gaps had left the matrix indefinite, and its repair moved the correlations by ${brief(distance / n, 2)} in the root mean square.`,
    );
  return { ...estimate, covariance: x, repaired: true, warnings };
}
