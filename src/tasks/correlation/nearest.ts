// The nearest correlation or covariance matrix.

import { brief, report } from '../../api/report.js';
import { collectLimits, type EntryLimits } from '../../constraints/entry-limits.js';
import { type Dense, readMatrix, requireShape } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { Matrix, type MatrixInput, type VectorInput } from '../../input/matrix.js';
import { readBoolean, readChoice, readNumber } from '../../input/options.js';
import { denseOperand, writeFactors } from '../../linalg/subspace.js';
import { toPrincipalAxes } from '../../methods/burer-monteiro/starts.js';
import { repairSmall, suitsSmallRepair } from '../../methods/dense-newton/correlation.js';
import { type Options, Run } from '../../solve/run.js';
import type { Result } from '../../verdict/result.js';
import type { Outcome } from '../../verdict/verdict.js';
import { type Mat, mat, scoped } from '../../wasm/index.js';
import { type Mask, readMask, splitOptions } from '../options.js';
import { SYMMETRISED } from '../symmetric.js';
import type { CovarianceModel } from './criteria.js';
import { type CovarianceData, correlationFactors, listUnknown, readCovarianceData } from './data.js';
import { factorSolver } from './factor-structure.js';
import { type CovarianceSolver, isGraded, solveCovariance, solveScaled } from './model.js';

/** Options of `nearestCorrelation`, beside the solver's. */
export interface CorrelationOptions extends Options {
  /** The most eigenvalues above `minEigenvalue`. */
  rank?: number;
  /** In place of `rank`: asks for L Lᵀ plus a diagonal, where L has this many columns. */
  factors?: number;
  /** A floor on the eigenvalues; default 0. */
  minEigenvalue?: number;
  /** Marks off-diagonal entries to keep as they are. */
  fixed?: Mask;
  /** Bounds on the off-diagonal entries that are not fixed: one number, or a matrix that may hold ±Infinity. */
  lower?: number | MatrixInput;
  upper?: number | MatrixInput;
  /** Nonnegative: one for each entry, or one for each variable. Where a weight is 0, the entry is unknown. */
  weights?: MatrixInput | VectorInput;
}

/** Options of `nearestCovariance`, beside the solver's. */
export interface CovarianceOptions extends CorrelationOptions {
  /** Default true: the diagonal is kept, except that variances below `minEigenvalue` rise to it. */
  keepVariances?: boolean;
  /** With 'correlation', the distance divides each entry by its two standard deviations. Default 'covariance'. */
  scale?: 'covariance' | 'correlation';
}

/** The result of `nearestCorrelation` and `nearestCovariance`. */
export interface NearestResult extends Result<Matrix> {
  /** ‖weights ∘ (x − C)‖ over the known entries, with C symmetrised, on the chosen scale. */
  distance: number;
  /** Whether the input was asymmetric, and was replaced by its symmetric part. */
  symmetrised: boolean;
  /** The unknown entries on and above the diagonal, as [row, column]. */
  unknown: [number, number][];
  /** With `rank`: the n×rank matrix L with x = L Lᵀ + minEigenvalue·I. With `factors`: its L. */
  loadings?: Matrix;
}

/** What becomes of the diagonal. */
type Kept = 'unit' | 'variances' | 'nothing';

const KEYS = ['rank', 'factors', 'minEigenvalue', 'fixed', 'lower', 'upper', 'weights'] as const;
/** Tighter than usual, so that making the diagonal and the fixed entries exact hardly moves the eigenvalues. */
const TOLERANCE = { plain: 1e-9, weighted: 1e-7 };

function readBound(value: unknown, name: string, C: Dense, omitted: number): (k: number) => number {
  if (typeof value !== 'object' || value === null) {
    const bound = readNumber(value ?? omitted, name, { infinite: true });
    return () => bound;
  }
  const bounds = readMatrix(value, name, { allowInfinite: true });
  requireShape(bounds, C, name);
  return (k) => bounds.data[k];
}

/** Bounds outside ±`reach` can never bind. */
function readLimits({ fixed, lower, upper }: CorrelationOptions, data: CovarianceData, reach: number): EntryLimits {
  const { n, z, given: C } = data;
  if (fixed === undefined && lower === undefined && upper === undefined) return collectLimits(0, () => undefined);
  const mask = fixed === undefined ? undefined : readMask(fixed, 'fixed', C);
  const lowerAt = readBound(lower, 'lower', C, -Infinity);
  const upperAt = readBound(upper, 'upper', C, Infinity);
  return collectLimits(n, (i, j) => {
    const p = i * n + j;
    const q = j * n + i;
    if (mask && (mask[p] || mask[q])) {
      if (Number.isNaN(C.data[p]) && Number.isNaN(C.data[q]))
        throw new InputError(`fixed[${i}][${j}] marks an entry that is unknown`);
      return [z[p], z[p]];
    }
    const low = Math.max(lowerAt(p), lowerAt(q));
    const high = Math.min(upperAt(p), upperAt(q));
    if (!(low <= high && low < Infinity && high > -Infinity))
      throw new InputError(`no number lies between lower = ${low} and upper = ${high} at [${i}][${j}]`);
    return low > -reach || high < reach ? [low, high] : undefined;
  });
}

/** Newly allocated. */
function loadingsOf(x: Mat, floor: number, rank: number): Mat {
  const loadings = mat(x.rows, Math.min(rank, x.rows));
  scoped(() => writeFactors(denseOperand(floor === 0 ? x : x.clone().addDiagonal(-floor)), loadings));
  toPrincipalAxes(loadings, false);
  return loadings;
}

function readSolver({ rank, factors }: CorrelationOptions, n: number): CovarianceSolver {
  if (factors === undefined) return solveCovariance;
  if (rank !== undefined) throw new InputError('give either rank or factors');
  return factorSolver(Math.min(n, readNumber(factors, 'factors', { integer: true, atLeast: 1 })));
}

/** What is asked of the matrix, and the factors of a distance that scales its variables. */
function readModel(data: CovarianceData, given: CovarianceOptions, kept: Kept): [CovarianceModel, Float64Array?] {
  const { n, z } = data;
  const rank = given.rank === undefined ? undefined : readNumber(given.rank, 'rank', { integer: true, atLeast: 1 });
  const atMost = kept === 'unit' ? 1 : undefined;
  const floor = readNumber(given.minEigenvalue ?? 0, 'minEigenvalue', { atLeast: 0, atMost });
  const own = new Float64Array(n).map((_, i) => (kept === 'unit' ? 1 : data.given.data[i * n + i]));
  if (kept === 'variances' && own.some(Number.isNaN))
    throw new InputError(`the variance C[${own.findIndex(Number.isNaN)}] is unknown, so keepVariances must be false`);
  const variances = kept === 'nothing' ? undefined : own.map((value) => Math.max(value, floor));
  const limits = readLimits(given, data, kept === 'unit' ? 1 : Infinity);
  const scale = readChoice(given.scale ?? 'covariance', 'scale', ['covariance', 'correlation']);
  const factors = scale === 'correlation' ? correlationFactors(data, variances ?? own) : data.factors;
  const guess = own.reduce((most, value) => Math.max(most, value || 0), 0);
  for (const [i, value] of own.entries()) if (Number.isNaN(value)) z[i * n + i] = guess;
  return [{ n, variances, floor, rank, limits, graded: isGraded(variances ?? own, floor) }, factors];
}

function nearest(input: MatrixInput, given: CovarianceOptions, options: Options, kept: Kept): NearestResult {
  const started = performance.now();
  return scoped(() => {
    const data = readCovarianceData(input, given.weights);
    const run = new Run(options, data.weights ? TOLERANCE.weighted : TOLERANCE.plain, started);
    const isPlain = kept === 'unit' && !data.weights && KEYS.every((key) => given[key] === undefined);
    const outcome = isPlain && suitsSmallRepair(data.n, run) ? repairSmall(data.n, data.z, run) : undefined;
    return outcome ? present(outcome, data, run, []) : repair(data, given, kept, run);
  });
}

function present(outcome: Outcome, data: CovarianceData, run: Run, unknown: NearestResult['unknown']): NearestResult {
  const [{ given, symmetrised }, distance] = [data, Math.sqrt(2 * outcome.objective)];
  if (symmetrised) run.warn(SYMMETRISED);
  return Object.assign(report<Matrix>(outcome, given, run), { distance, symmetrised, unknown });
}

function repair(data: CovarianceData, given: CovarianceOptions, kept: Kept, run: Run): NearestResult {
  const [model, factors] = readModel(data, given, kept);
  const { n, floor, rank } = model;
  const raised = kept === 'variances' ? [...Array(n).keys()].filter((i) => data.given.data[i * (n + 1)] < floor) : [];
  if (floor > 0 && raised.length > 0)
    run.warn(
      `The floor on the eigenvalues has raised ${raised.length} of the variances, the first from ${brief(data.given.data[raised[0] * (n + 1)])}.`,
    );
  const solve = readSolver(given, n);
  const outcome = factors ? solveScaled(solve, data, model, factors, run) : solve(data, model, run, run.y0);
  const x = outcome.x.asMatrix(n, n);
  const result = present(outcome, data, run, listUnknown(data, kept === 'nothing'));
  const loadings = rank === undefined ? outcome.loadings : loadingsOf(x, floor, rank);
  if (loadings) result.loadings = new Matrix(n, loadings.cols, loadings.download());
  return result;
}

/** The correlation matrix nearest to C in the Frobenius norm: exactly symmetric, with a diagonal of exactly 1. */
export function nearestCorrelation(C: MatrixInput, options?: CorrelationOptions): NearestResult {
  return nearest(C, ...splitOptions(options, 'nearestCorrelation', KEYS), 'unit');
}

/** The covariance matrix nearest to C in the Frobenius norm: exactly symmetric, by default with C's variances. */
export function nearestCovariance(C: MatrixInput, options?: CovarianceOptions): NearestResult {
  const [given, solver] = splitOptions(options, 'nearestCovariance', [...KEYS, 'keepVariances', 'scale']);
  return nearest(C, given, solver, readBoolean(given.keepVariances, 'keepVariances', true) ? 'variances' : 'nothing');
}
