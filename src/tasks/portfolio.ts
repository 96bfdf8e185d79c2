// Mean-variance portfolios with a limit on the number of holdings.
// Without that limit the problem is convex, and its solution gives a lower bound and a start. Holdings are dropped
// from it until few enough are left, and then exchanged one at a time while that lowers the variance.
import { linear } from '../constraints/linear.js';
import { sum } from '../constraints/sums.js';
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { box } from '../functions/box.js';
import type { ProxFunction } from '../functions/function.js';
import { sparse } from '../functions/sparse.js';
import { type Dense, readVector, requireLength, vectorShape } from '../input/arrays.js';
import { type Intervals, readBounds } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import { Matrix, type MatrixInput, type VectorInput } from '../input/matrix.js';
import { readNumber } from '../input/options.js';
import { times } from '../methods/composite.js';
import { isUsable, type Outcome } from '../methods/findings.js';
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

type Solution = Outcome & { x: Float64Array };

const TOLERANCE = 1e-8;
/** Each round of elimination drops this share of the excess holdings. */
const DROPPED_SHARE = 0.2;
/** An exchange tries this many newcomers, each against this many of the smallest holdings. */
const EXCHANGE = { newcomers: 10, leavers: 3, rounds: 10 };

const heldIn = (x: Float64Array): number[] => [...x.keys()].filter((i) => x[i] !== 0);
const smallestFirst = (x: Float64Array): number[] => heldIn(x).sort((i, j) => Math.abs(x[i]) - Math.abs(x[j]));
const pick = (values: Float64Array, assets: number[]): Float64Array => Float64Array.from(assets, (i) => values[i]);

class Market {
  readonly all: number[];
  /** The bounds, widened to allow 0. */
  readonly relaxed: Intervals;

  constructor(
    private readonly covariance: Dense,
    private readonly target: { mean: Float64Array; value: number } | undefined,
    private readonly bounds: Intervals,
    private readonly limit: number,
    private readonly run: Run,
  ) {
    this.all = [...bounds.lower.keys()];
    this.relaxed = {
      lower: bounds.lower.map((low) => Math.min(low, 0)),
      upper: bounds.upper.map((high) => Math.max(high, 0)),
    };
  }

  allows(x: Float64Array): boolean {
    const held = heldIn(x);
    return held.length <= this.limit && held.every((i) => x[i] >= this.bounds.lower[i] && x[i] <= this.bounds.upper[i]);
  }

  private solve(assets: number[], f: ProxFunction, start: Float64Array): Solution {
    const { covariance, target } = this;
    const size = assets.length;
    const Q = new Float64Array(size * size).map(
      (_, k) => 2 * covariance.data[assets[Math.floor(k / size)] * covariance.cols + assets[k % size]],
    );
    const constraints = [
      sum({ value: 1 }),
      ...(target ? [linear({ A: [pick(target.mean, assets)], b: target.value })] : []),
    ];
    const outcome = solveComposite(
      { g: quadratic({ Q: new Matrix(size, size, Q) }), f, x0: pick(start, assets), constraints },
      this.run,
    );
    const x = new Float64Array(start.length);
    for (const [k, i] of assets.entries()) x[i] = outcome.x[k];
    return { ...outcome, x };
  }

  /** The convex problem on these assets alone. */
  solveOn(assets: number[], { lower, upper }: Intervals, start: Float64Array): Solution {
    return this.solve(assets, box({ lower: pick(lower, assets), upper: pick(upper, assets) }), start);
  }

  solveSparse(start: Float64Array): Solution {
    return this.solve(this.all, sparse({ k: this.limit, ...this.bounds }), start);
  }

  /** Drops the smallest holdings and solves again, until few enough are left or the rest cannot do. */
  eliminate(start: Float64Array): Float64Array {
    let x = start;
    for (let held = smallestFirst(x); held.length > this.limit; held = smallestFirst(x)) {
      const next = this.solveOn(held.slice(Math.ceil(DROPPED_SHARE * (held.length - this.limit))), this.relaxed, x);
      if (!isUsable(next)) break;
      x = next.x;
    }
    return x;
  }

  /** The assets not held, by how fast buying or shorting them would lower the variance. */
  private newcomers({ x, y }: Solution): number[] {
    const { lower, upper } = this.relaxed;
    const slopes = times(this.covariance, x).map(
      (product, i) => 2 * product - y[0] - (this.target ? y[1] * this.target.mean[i] : 0),
    );
    const appeal = slopes.map((slope, i) => ((slope < 0 ? upper[i] : lower[i]) === 0 ? 0 : Math.abs(slope)));
    return this.all.filter((i) => x[i] === 0 && appeal[i] > 0).sort((i, j) => appeal[j] - appeal[i]);
  }

  /** A better portfolio that differs by one asset, if one is found. */
  exchange(current: Solution): Solution | undefined {
    for (const newcomer of this.newcomers(current).slice(0, EXCHANGE.newcomers)) {
      const widened = this.solveOn([...heldIn(current.x), newcomer], this.relaxed, current.x);
      const held = smallestFirst(widened.x);
      for (const leaver of held.filter((i) => i !== newcomer).slice(0, EXCHANGE.leavers)) {
        if (this.run.interrupted()) return undefined;
        const next = this.solveOn(
          held.filter((i) => i !== leaver),
          this.bounds,
          widened.x,
        );
        if (isUsable(next) && next.objective < current.objective * (1 - 1e-6)) return next;
      }
    }
    return undefined;
  }
}

function limitHoldings(market: Market, convex: Solution, run: Run): Solution {
  let best = market.solveSparse(market.eliminate(convex.x));
  if (!isUsable(best)) return best;
  for (let round = 0; round < EXCHANGE.rounds; round++) {
    const exchanged = market.exchange(best);
    if (!exchanged) break;
    const settled = market.solveSparse(exchanged.x);
    best = isUsable(settled) ? settled : exchanged;
  }
  const lowerBound = Math.min(best.objective, convex.lowerBound);
  if (best.objective - lowerBound <= run.tolerance * best.objective)
    return { ...best, lowerBound, status: 'optimal', stop: 'converged', explanation: undefined };
  const stop = run.stop ?? best.stop;
  const explanation =
    stop === 'converged'
      ? `x is a stationary point, not proved best; no portfolio has a variance below ${lowerBound.toPrecision(6)}`
      : undefined;
  return { ...best, lowerBound, status: 'feasible', stop, explanation };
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

  const market = new Market(covariance, target, bounds, limit, run);
  const convex = market.solveOn(market.all, market.relaxed, new Float64Array(n).fill(1 / n));
  const best = convex.status === 'infeasible' || market.allows(convex.x) ? convex : limitHoldings(market, convex, run);
  const { x, objective: variance } = best;
  const expectedReturn = mean ? x.reduce((total, weight, i) => total + weight * mean[i], 0) : Number.NaN;
  return {
    ...(report(best, x, vectorShape(n), run) as Result<Float64Array>),
    variance,
    expectedReturn,
    assets: heldIn(x),
  };
}
