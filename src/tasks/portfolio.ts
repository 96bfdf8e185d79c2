// Mean-variance portfolios with a limit on the number of holdings.

import { openOuter, solveOuter } from '../api/phases.js';
import { OUTER_COPIES, readStructure } from '../api/problem.js';
import { outerProblem } from '../api/proximal-gradient.js';
import { report } from '../api/report.js';
import { linear } from '../constraints/linear.js';
import { sum } from '../constraints/sums.js';
import { runPhases } from '../dual/phase.js';
import { type Options, Run } from '../dual/run.js';
import type { ProxFunction } from '../functions/function.js';
import { sparse } from '../functions/sparse.js';
import { type Dense, readVector, requireLength, vectorShape } from '../input/arrays.js';
import { readBounds } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { MatrixInput, VectorInput } from '../input/matrix.js';
import { readNumber } from '../input/options.js';
import { scale, zeros } from '../linalg/vector.js';
import { exchanges, type SubsetProblem } from '../local/exchange.js';
import { quadraticTerm } from '../outer/quadratic.js';
import type { OuterProblem } from '../outer/solve.js';
import type { Result } from '../verdict/result.js';
import { mat, scoped, upload } from '../wasm/arena.js';
import { readSquare, splitOptions } from './options.js';

/** The argument of `sparsePortfolio`, with the solver's options. */
export interface PortfolioOptions extends Options {
  covariance: MatrixInput;
  /** Expected returns; needed with `targetReturn`. */
  mean?: VectorInput;
  /** The most assets to hold. */
  maxAssets: number;
  /** The expected return to meet exactly. Omit it for the least variance. */
  targetReturn?: number;
  /** Bounds on the weight of an asset that is held; defaults 0 and 1. */
  lower?: number | VectorInput;
  upper?: number | VectorInput;
}

/** The result of `sparsePortfolio`. `x` holds the weights; the objective and its bound are variances. */
export interface PortfolioResult extends Result<Float64Array> {
  variance: number;
  /** NaN if no mean was given. */
  expectedReturn: number;
  /** The indices of the assets held. */
  assets: number[];
}

const TOLERANCE = 1e-8;

interface Market {
  covariance: Dense;
  target: { mean: Float64Array; value: number } | undefined;
}

/** The least variance of these assets alone, with their weights in f. It lives in the caller's scope. */
function problemOn(
  { covariance, target }: Market,
  assets: number[],
  f: ProxFunction,
  start: Float64Array,
): OuterProblem {
  const size = assets.length;
  const pick = (values: Float64Array): Float64Array => Float64Array.from(assets, (i) => values[i]);
  const Q = mat(size, size);
  const { view } = Q;
  for (const [row, i] of assets.entries()) view.set(pick(covariance.data.subarray(i * covariance.cols)), row * size);
  scale(2, Q);
  const constraints = [sum({ value: 1 }), ...(target ? [linear({ A: [pick(target.mean)], b: target.value })] : [])];
  const { array, ...structure } = readStructure(f, constraints, pick(start), 'x', false, OUTER_COPIES);
  return outerProblem(structure, quadraticTerm(Q, zeros(size)), 1, upload(array.data));
}

/** Portfolios that take no solve: equal weights on the calmest assets, or the calmest pair around the target. */
function* simplePortfolios({ covariance, target }: Market, limit: number): Generator<Float64Array> {
  const n = covariance.rows;
  const variance = (i: number): number => covariance.data[i * (n + 1)];
  const calmest = Array.from({ length: n }, (_, i) => i).sort((i, j) => variance(i) - variance(j));
  if (!target) {
    for (const count of new Set([1, Math.min(limit, n)])) {
      const x = new Float64Array(n);
      for (const i of calmest.slice(0, count)) x[i] = 1 / count;
      yield x;
    }
    return;
  }
  const { mean, value } = target;
  const [low, high] = [calmest.find((i) => mean[i] <= value), calmest.find((i) => mean[i] >= value)];
  if (low === undefined || high === undefined) return;
  const x = new Float64Array(n);
  const share = (value - mean[low]) / (mean[high] - mean[low]) || 0;
  x[high] = share;
  x[low] = 1 - share;
  yield x;
}

/**
 * Fully invested weights of low variance with at most `maxAssets` holdings. The result is `optimal` only if it is as
 * good as the best portfolio without that limit; otherwise it is a stationary point, and that portfolio's variance is
 * the lower bound.
 */
export function sparsePortfolio(options: PortfolioOptions): PortfolioResult {
  const [given, solver] = splitOptions(options, 'sparsePortfolio', [
    'covariance',
    'mean',
    'maxAssets',
    'targetReturn',
    'lower',
    'upper',
  ]);
  const run = new Run(solver, TOLERANCE);
  const covariance = readSquare(given.covariance, 'covariance', false);
  const n = covariance.rows;
  const limit = readNumber(given.maxAssets, 'maxAssets', { integer: true, atLeast: 1 });
  const bounds = readBounds({ lower: given.lower ?? 0, upper: given.upper ?? 1 }, 'sparsePortfolio')(n);
  const mean = given.mean === undefined ? undefined : readVector(given.mean, 'mean');
  if (mean) requireLength(mean, n, 'mean');
  if (given.targetReturn !== undefined && !mean) throw new InputError('sparsePortfolio: targetReturn needs mean');
  const target =
    mean && given.targetReturn !== undefined
      ? { mean, value: readNumber(given.targetReturn, 'targetReturn') }
      : undefined;

  const market = { covariance, target };
  const selection: SubsetProblem = {
    limit,
    bounds,
    guesses: simplePortfolios(market, limit),
    solveOn: (assets, f, start) => solveOuter(problemOn(market, assets, f, start), run),
  };
  return scoped(() => {
    const all = [...bounds.lower.keys()];
    const whole = problemOn(market, all, sparse({ k: limit, ...bounds }), new Float64Array(n).fill(1 / n));
    const outcome = runPhases(openOuter(whole, run), [exchanges(selection)]);
    const result = report<Float64Array>(outcome, vectorShape(n), run);
    const { x, objective: variance } = result;
    const expectedReturn = mean ? x.reduce((total, weight, i) => total + weight * mean[i], 0) : Number.NaN;
    return { ...result, variance, expectedReturn, assets: all.filter((i) => x[i] !== 0) };
  });
}
