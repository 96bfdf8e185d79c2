// Mean-variance portfolios with a limit on the number of holdings.

import { OUTER_COPIES, readStructure } from '../../api/problem.js';
import { outerProblem } from '../../api/proximal-gradient.js';
import { brief, report } from '../../api/report.js';
import { type Constraint, readConstraints } from '../../constraints/constraint.js';
import { linear } from '../../constraints/linear.js';
import { sum } from '../../constraints/sums.js';
import { sparse } from '../../functions/sparsity.js';
import { readVector, requireLength, vectorShape } from '../../input/arrays.js';
import { type Intervals, readBounds } from '../../input/bounds.js';
import { InputError } from '../../input/errors.js';
import type { MatrixInput, Vector, VectorInput } from '../../input/matrix.js';
import { readNumber } from '../../input/options.js';
import { isSemidefinite, withUnitDiagonal } from '../../linalg/definite.js';
import { hasSupports, searchSupports } from '../../methods/branch-and-bound/support-search.js';
import { quadraticTerm } from '../../smooth/quadratic.js';
import type { SmoothTerm } from '../../smooth/smooth-term.js';
import { drive } from '../../solve/driver.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { openOuter, routeOuter } from '../../solve/routes/outer.js';
import { type Options, Run } from '../../solve/run.js';
import { ROUNDING } from '../../verdict/limits.js';
import type { Result, Stop } from '../../verdict/result.js';
import type { Outcome } from '../../verdict/verdict.js';
import { type Mat, mat, scoped, upload, uploadMatrix, zeros } from '../../wasm/index.js';
import { readSquare, splitOptions } from '../options.js';
import { SYMMETRISED } from '../symmetric.js';

/** The argument of `sparsePortfolio`, with the solver's options. */
export interface PortfolioOptions extends Options {
  covariance: MatrixInput;
  /** Expected returns; needed with `targetReturn` or `minReturn`. */
  mean?: VectorInput;
  /** The most assets to hold; by default, all. */
  maxAssets?: number;
  /** The expected return to meet exactly. Omit it for the least variance. */
  targetReturn?: number;
  /** The least expected return, in place of `targetReturn`. */
  minReturn?: number;
  /** Bounds on the weight of an asset that is held; defaults 0 and 1. */
  lower?: number | VectorInput;
  upper?: number | VectorInput;
  /** Further conditions on the weights, such as a `linear` cap on each sector. */
  constraints?: readonly Constraint[];
}

/** The result of `sparsePortfolio`. `x` holds the weights; the objective and its bound are variances. */
export interface PortfolioResult extends Result<Vector> {
  variance: number;
  /** NaN if no mean was given. */
  expectedReturn: number;
  /** The indices of the assets held. */
  assets: number[];
}

// biome-ignore format: a list of names
const KEYS = ['covariance', 'mean', 'maxAssets', 'targetReturn', 'minReturn', 'lower', 'upper', 'constraints'] as const;

const TUNING = {
  tolerance: 1e-8,
  /** Shares of the variances that may make up for rounding. The last, times √n, covers a file with five digits. */
  shifts: [1e-13, 1e-11, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5],
  /** The nodes spent on each end of the returns that can be reached. */
  rangeNodes: 200,
};

/** What is asked of the weights, apart from their return. */
interface Mandate extends Intervals {
  limit: number;
  constraints: readonly Constraint[];
}

/** The least ½ xᵀQ x + cᵀx over fully invested weights. It lives in the caller's scope. */
function invest(g: SmoothTerm, mandate: Mandate, returns: Constraint[], run: Run): Outcome {
  const { limit, lower, upper, constraints } = mandate;
  const f = sparse({ k: limit, lower, upper });
  const even = lower.map(() => 1 / lower.length);
  const structure = readStructure(f, [sum({ value: 1 }), ...returns, ...constraints], even, 'x', {}, OUTER_COPIES);
  // Caps that are too low have a direct proof, where the search would try every support.
  const searchesFirst = !explainBounds(mandate);
  const route = (solve: OuterSolve): Stop =>
    (searchesFirst && hasSupports(solve) && solve.attempt(searchSupports)) || routeOuter(solve);
  return drive(openOuter(outerProblem(structure, g, 1, upload(even)), run), route);
}

/** Raises the diagonal until Q is semidefinite, if rounding can explain why it is not. Returns the share added. */
function repairRounding(Q: Mat): number {
  const variances = Q.diagonal();
  for (const share of [0, ...TUNING.shifts.map((shift) => shift * Math.sqrt(Q.rows))]) {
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

/** Why no holdings within their bounds can add up to 1, if counting shows it. */
function explainBounds({ limit, lower, upper }: Mandate): string | undefined {
  const caps = upper
    .filter((cap) => cap > 0)
    .sort()
    .reverse()
    .slice(0, limit);
  const most = caps.reduce((total, cap) => total + cap, 0);
  if (most < 1 - TUNING.tolerance)
    return `the caps on ${caps.length} assets add up to ${brief(most)} at most, and the weights must add up to 1`;
  return lower.every((least) => least > 1)
    ? 'every least holding is above 1, and the weights must add up to 1'
    : undefined;
}

function explainInfeasibility(
  mandate: Mandate,
  mean: Float64Array | undefined,
  wanted: number | undefined,
  run: Run,
): string {
  const unmet = `no weights within their bounds add up to 1${mandate.limit < mandate.lower.length ? ` with at most ${mandate.limit} assets` : ''}${mandate.constraints.length > 0 ? ' and meet the constraints' : ''}`;
  if (!mean || wanted === undefined || run.interrupted()) return unmet;
  const [least, most] = [1, -1].map((sign) =>
    scoped(() => {
      const [n, c] = [mean.length, upload(mean)];
      c.scale(sign);
      const own = run.sibling({
        maxNodes: TUNING.rangeNodes,
        maxIterations: undefined,
        y0: undefined,
        onIteration: undefined,
      });
      return sign * invest(quadraticTerm(mat(n, n).fill(0), c), mandate, [], own).lowerBound;
    }),
  );
  if (!Number.isFinite(least + most)) return unmet;
  const range = `the returns that can be reached lie between ${brief(least)} and ${brief(most)}`;
  return wanted < least || wanted > most
    ? `${range}, and ${brief(wanted)} does not`
    : `${range}, but no allowed holdings give ${brief(wanted)}`;
}

/** The fully invested weights of least variance, with at most `maxAssets` holdings. docs/tasks.md says when that is proved. */
export function sparsePortfolio(options: PortfolioOptions): PortfolioResult {
  const [given, solver] = splitOptions(options, 'sparsePortfolio', KEYS);
  const run = new Run(solver, TUNING.tolerance);
  const covariance = readSquare(given.covariance, 'covariance', false);
  const n = covariance.rows;
  const limit = readNumber(given.maxAssets ?? n, 'maxAssets', { integer: true, atLeast: 1 });
  const bounds = readBounds({ lower: given.lower ?? 0, upper: given.upper ?? 1 }, 'sparsePortfolio')(n);
  const mean = given.mean === undefined ? undefined : readVector(given.mean, 'mean');
  if (mean) requireLength(mean, n, 'mean');
  const returns = readReturns(given, mean);
  readConstraints(vectorShape(n), given.constraints);
  const mandate = { ...bounds, limit, constraints: given.constraints ?? [] };
  return scoped(() => {
    const Q = uploadMatrix(covariance);
    if (isAsymmetric(Q)) run.warn(SYMMETRISED);
    Q.symmetrise().scale(2);
    const raised = repairRounding(Q);
    if (raised > TUNING.tolerance)
      run.warn(
        `Rounding had left the covariance indefinite, so its variances were raised by ${brief(raised, 1)} of themselves.`,
      );
    const outcome = invest(quadraticTerm(Q, zeros(n)), mandate, returns, run);
    const explanation =
      outcome.status === 'infeasible'
        ? (explainBounds(mandate) ?? explainInfeasibility(mandate, mean, given.targetReturn ?? given.minReturn, run))
        : undefined;
    const result = report<Float64Array>({ ...outcome, explanation }, vectorShape(n), run);
    const { x, objective: variance } = result;
    const expectedReturn = mean ? x.reduce((total, weight, i) => total + weight * mean[i], 0) : Number.NaN;
    return { ...result, variance, expectedReturn, assets: [...x.keys()].filter((i) => x[i] !== 0) };
  });
}
