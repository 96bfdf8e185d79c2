// Mean-variance portfolios with limits on their holdings and their trades.

import { brief, report } from '../../api/report.js';
import type { Constraint } from '../../constraints/constraint.js';
import { linear } from '../../constraints/linear.js';
import { type Dense, vectorShape } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import type { MatrixInput, Vector, VectorInput } from '../../input/matrix.js';
import { readNumber } from '../../input/options.js';
import { isSemidefinite, withUnitDiagonal } from '../../linalg/definite.js';
import { matvec } from '../../linalg/dense.js';
import { type Options, Run } from '../../solve/run.js';
import { ROUNDING } from '../../verdict/limits.js';
import type { Result } from '../../verdict/result.js';
import { type Mat, scoped, upload, uploadMatrix, zeros } from '../../wasm/index.js';
import { readSquare, splitOptions } from '../options.js';
import { SYMMETRISED } from '../symmetric.js';
import { explainInfeasibility, invest, TOLERANCE } from './invest.js';
import { MANDATE_KEYS, type Mandate, type MandateOptions, readMandate, readPerAsset } from './mandate.js';

/** The argument of `sparsePortfolio`, with the solver's options. */
export interface PortfolioOptions extends Options, MandateOptions {
  covariance: MatrixInput;
  /** Expected returns; needed with `targetReturn` or `minReturn`. */
  mean?: VectorInput;
  /** The expected return to meet exactly. */
  targetReturn?: number;
  /** The least expected return, in place of `targetReturn`. */
  minReturn?: number;
  /** γ: minimises γ·variance − return + costs, in place of the variance. */
  riskAversion?: number;
  /** Weights to track: the variance is that of x − benchmark. */
  benchmark?: VectorInput;
}

/** The result of `sparsePortfolio`. `x` holds the weights. Without `riskAversion`, the objective is the variance. */
export interface PortfolioResult extends Result<Vector> {
  /** That of x, or of x − benchmark. */
  variance: number;
  /** Before costs. NaN if no mean was given. */
  expectedReturn: number;
  /** The indices of the assets held. */
  assets: number[];
  /** The indices of the assets whose weights differ from `current`, or that are held if it is not given. */
  trades: number[];
  /** Σ|x − current| */
  turnover: number;
  /** What `tradeCost` and `tradeFee` come to. */
  costs: number;
}

const KEYS = ['covariance', 'mean', 'targetReturn', 'minReturn', 'riskAversion', 'benchmark', ...MANDATE_KEYS] as const;

/** Shares of the variances that may make up for rounding. The last, times √n, covers a file with five digits. */
const SHIFTS = [1e-13, 1e-11, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5];

/** Current weights that add up to this multiple of the budget are probably percentages or money. */
const FAR = 5;

const UNBOUNDED =
  'sparsePortfolio: some mix of the assets has a return and no variance, and nothing limits its size; give finite lower and upper, or maxGross';

/** Raises the diagonal until Q is semidefinite, if rounding can explain why it is not. Returns the share added. */
function repairRounding(Q: Mat): number {
  const variances = Q.diagonal();
  for (const share of [0, ...SHIFTS.map((shift) => shift * Math.sqrt(Q.rows))]) {
    const raised = variances.scaled(1 + share);
    Q.setDiagonal(raised);
    if (isSemidefinite(Q)) return share;
  }
  throw new InputError(
    'sparsePortfolio: covariance is not positive semidefinite, so some weights would have a negative variance; repair it with nearestCovariance',
  );
}

/** Whether mirror entries differ by more than rounding, on the scale of correlations. */
function isAsymmetric(Q: Mat): boolean {
  return scoped(() => !(Math.sqrt(withUnitDiagonal(Q).scaled.asymmetry()) <= ROUNDING * Q.rows));
}

function readReturns({ targetReturn, minReturn }: PortfolioOptions, mean: Float64Array | undefined): Constraint[] {
  if (targetReturn === undefined && minReturn === undefined) return [];
  if (targetReturn !== undefined && minReturn !== undefined)
    throw new InputError('sparsePortfolio takes either targetReturn or minReturn');
  if (!mean)
    throw new InputError(`sparsePortfolio: ${minReturn === undefined ? 'targetReturn' : 'minReturn'} needs mean`);
  const side =
    minReturn === undefined
      ? { b: readNumber(targetReturn, 'targetReturn') }
      : { lower: readNumber(minReturn, 'minReturn') };
  return [linear({ A: [mean], ...side })];
}

/** Symmetric and semidefinite, in the caller's scope. */
function uploadCovariance(covariance: Dense, run: Run): Mat {
  const Q = uploadMatrix(covariance);
  if (isAsymmetric(Q)) run.warn(SYMMETRISED);
  const raised = repairRounding(Q.symmetrise());
  if (raised > TOLERANCE)
    run.warn(
      `Rounding had left the covariance indefinite, so its variances were raised by ${brief(raised, 1)} of themselves.`,
    );
  return Q;
}

function readRiskAversion(given: PortfolioOptions): number | undefined {
  if (given.riskAversion !== undefined) return readNumber(given.riskAversion, 'riskAversion', { atLeast: 0 });
  const cost = (['tradeCost', 'tradeFee'] as const).find((key) => given[key] !== undefined);
  if (cost) throw new InputError(`sparsePortfolio: ${cost} needs riskAversion, which weighs it against the variance`);
  return undefined;
}

function tradesTo(x: Float64Array, mandate: Mandate): Pick<PortfolioResult, 'trades' | 'turnover' | 'costs'> {
  const { current, tradeCost, tradeFee } = mandate;
  const sizes = upload(x.map((weight, i) => Math.abs(weight - (current?.[i] ?? 0))));
  const trades = [...sizes.nonzeros().view];
  return {
    trades,
    turnover: sizes.sum(),
    costs: tradeFee * trades.length + (tradeCost ? sizes.dot(upload(tradeCost)) : 0),
  };
}

/**
 * The weights of least variance, or of the best balance of variance, return and costs, under limits on the holdings and
 * the trades. docs/tasks.md says when that is proved.
 */
export function sparsePortfolio(options: PortfolioOptions): PortfolioResult {
  const [given, solver] = splitOptions(options, 'sparsePortfolio', KEYS);
  const run = new Run(solver, TOLERANCE);
  const covariance = readSquare(given.covariance, 'covariance', false);
  const n = covariance.rows;
  const [mandate, aversion] = [readMandate(given, n), readRiskAversion(given)];
  const [mean, benchmark] = [readPerAsset(given.mean, 'mean', n), readPerAsset(given.benchmark, 'benchmark', n)];
  const returns = readReturns(given, mean);
  const held = mandate.current?.reduce((total, weight) => total + weight, 0) ?? 0;
  if (held > FAR * Math.max(1, mandate.budget))
    run.warn(
      `The current weights add up to ${brief(held)}, and the budget is ${brief(mandate.budget)}; they should be in the same units.`,
    );
  return scoped(() => {
    const Q = uploadCovariance(covariance, run);
    const c = mean && aversion !== undefined ? upload(mean).scale(-1) : zeros(n);
    const outcome = invest({ Q: Q.scaled(2 * (aversion ?? 1)), c, benchmark }, mandate, returns, run);
    if (outcome.ray) throw new InputError(UNBOUNDED);
    const wanted = given.targetReturn ?? given.minReturn;
    const explanation = outcome.status === 'infeasible' ? explainInfeasibility(mandate, mean, wanted, run) : undefined;
    const result = report<Float64Array>({ ...outcome, explanation }, vectorShape(n), run);
    const [{ x }, active] = [result, benchmark ? outcome.x.minus(upload(benchmark)) : outcome.x];
    return {
      ...result,
      variance: aversion === undefined ? result.objective : Math.max(0, active.dot(matvec(1, Q, active))),
      expectedReturn: mean ? outcome.x.dot(upload(mean)) : Number.NaN,
      assets: [...outcome.x.nonzeros().view],
      ...tradesTo(x, mandate),
    };
  });
}
