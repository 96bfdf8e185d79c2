// Mean-variance portfolios with a limit on the number of holdings.
// Without that limit the problem is convex, and its solution gives both a lower bound and two starting points.
import { linear } from '../constraints/linear.js';
import { sum } from '../constraints/sums.js';
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { box } from '../functions/box.js';
import type { ProxFunction } from '../functions/function.js';
import { sparse } from '../functions/sparse.js';
import { readVector, requireLength } from '../input/arrays.js';
import { type Intervals, readBounds } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import { Matrix, type MatrixInput, type VectorInput } from '../input/matrix.js';
import { readNumber } from '../input/options.js';
import { solveComposite } from '../methods/proximal-gradient.js';
import { report } from '../methods/report.js';
import { quadratic } from '../methods/smooth.js';
import { readSquare, splitOptions } from './shared.js';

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

type Solution = ReturnType<typeof solveComposite>;
type Solver = (f: ProxFunction, x0: Float64Array) => Solution;

const TOLERANCE = 1e-8;
/** Each round of elimination drops this share of the excess holdings. */
const DROPPED_SHARE = 0.2;

const heldIn = (x: Float64Array): number[] => [...x.keys()].filter((i) => x[i] !== 0);
const isUsable = ({ status }: Solution): boolean => status === 'optimal' || status === 'feasible';

function restrict({ lower, upper }: Intervals, assets: Set<number>): ProxFunction {
  const only = (bounds: Float64Array): Float64Array => bounds.map((bound, i) => (assets.has(i) ? bound : 0));
  return box({ lower: only(lower), upper: only(upper) });
}

/** Drops the smallest holdings and solves again, until few enough are left or the rest cannot do. */
function eliminate(solve: Solver, relaxed: Intervals, start: Float64Array, limit: number): Float64Array {
  let x = start;
  for (let held = heldIn(x); held.length > limit; held = heldIn(x)) {
    const weights = x;
    const dropped = Math.ceil(DROPPED_SHARE * (held.length - limit));
    const kept = new Set(held.sort((i, j) => Math.abs(weights[i]) - Math.abs(weights[j])).slice(dropped));
    const next = solve(restrict(relaxed, kept), x);
    if (!isUsable(next)) break;
    x = next.x;
  }
  return x;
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
  const { rows: n, data } = readSquare(given.covariance, 'covariance', false);
  const k = readNumber(given.maxAssets, 'maxAssets', { integer: true, atLeast: 1 });
  const bounds = readBounds({ lower: given.lower ?? 0, upper: given.upper ?? 1 }, 'sparsePortfolio')(n);
  const mean = given.mean === undefined ? undefined : readVector(given.mean, 'mean');
  if (mean) requireLength(mean, n, 'mean');
  const constraints = [sum({ value: 1 })];
  if (given.targetReturn !== undefined) {
    if (!mean) throw new InputError('sparsePortfolio: targetReturn needs mean');
    constraints.push(linear({ A: [mean], b: readNumber(given.targetReturn, 'targetReturn') }));
  }
  const g = quadratic({
    Q: new Matrix(
      n,
      n,
      data.map((entry) => 2 * entry),
    ),
  });
  const solve: Solver = (f, x0) => solveComposite({ g, f, x0, constraints }, run);

  const relaxed = {
    lower: bounds.lower.map((low) => Math.min(low, 0)),
    upper: bounds.upper.map((high) => Math.max(high, 0)),
  };
  const convex = solve(box(relaxed), new Float64Array(n).fill(1 / n));
  const held = heldIn(convex.x);
  let best = convex;
  if (
    convex.status !== 'infeasible' &&
    (held.length > k || held.some((i) => convex.x[i] < bounds.lower[i] || convex.x[i] > bounds.upper[i]))
  ) {
    const f = sparse({ k, ...bounds });
    best = solve(f, convex.x);
    const other =
      best.status === 'infeasible' || run.interrupted() ? best : solve(f, eliminate(solve, relaxed, convex.x, k));
    if (isUsable(other) && (!isUsable(best) || other.objective < best.objective)) best = other;
    if (isUsable(best)) {
      best.stop = run.stop ?? best.stop;
      best.lowerBound = Math.min(best.objective, Math.max(best.lowerBound, convex.lowerBound));
      if (best.objective - best.lowerBound <= run.tolerance * best.objective)
        best = { ...best, status: 'optimal', stop: 'converged', explanation: undefined };
      else if (best.stop === 'converged')
        best.explanation = `x is a stationary point, not proved best; no portfolio has a variance below ${best.lowerBound.toPrecision(6)}`;
    }
  }
  const { x, objective: variance } = best;
  const expectedReturn = mean ? x.reduce((total, weight, i) => total + weight * mean[i], 0) : Number.NaN;
  return { ...(report(best, x, best.shape, run) as Result<Float64Array>), variance, expectedReturn, assets: heldIn(x) };
}
