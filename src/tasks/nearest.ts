// The nearest correlation or covariance matrix.

import { report } from '../api/report.js';
import { type Options, Run } from '../dual/run.js';
import { type Dense, readMatrix, requireShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { Matrix, MatrixInput } from '../input/matrix.js';
import { readBoolean, readNumber } from '../input/options.js';
import { addDiagonal } from '../linalg/dense.js';
import { explicit } from '../linalg/implicit.js';
import { clone } from '../linalg/vector.js';
import type { Result } from '../verdict/result.js';
import { type Mat, scoped } from '../wasm/arena.js';
import { isGraded, solveCovariance } from './covariance-model.js';
import { collectLimits, type EntryLimits } from './limits.js';
import { type Mask, readMask, readSquare, readWeightsFor, splitOptions } from './options.js';
import { leadingFactor, makeSymmetric, SYMMETRISED_NOTE, type SymmetricData } from './symmetric.js';

/** Options of `nearestCorrelation`, beside the solver's. */
export interface CorrelationOptions extends Options {
  /** The most eigenvalues above `minEigenvalue`. */
  rank?: number;
  /** A floor on the eigenvalues; default 0. */
  minEigenvalue?: number;
  /** Marks off-diagonal entries to keep as they are. */
  fixed?: Mask;
  /** Bounds on the off-diagonal entries that are not fixed: one number, or a matrix that may hold ±Infinity. */
  lower?: number | MatrixInput;
  upper?: number | MatrixInput;
  /** Nonnegative. Where a weight is 0, the entry is unknown and may be NaN. */
  weights?: MatrixInput;
}

/** Options of `nearestCovariance`, beside the solver's. */
export interface CovarianceOptions extends CorrelationOptions {
  /** Default true: the diagonal is kept, except that variances below `minEigenvalue` rise to it. */
  keepVariances?: boolean;
}

/** The result of `nearestCorrelation` and `nearestCovariance`. */
export interface NearestResult extends Result<Matrix> {
  /** ‖weights ∘ (x − C)‖, with C symmetrised. */
  distance: number;
  /** Whether the input was asymmetric, and was replaced by its symmetric part. */
  symmetrised: boolean;
  /** With `rank`: the n×rank matrix L with x = L Lᵀ + minEigenvalue·I. */
  loadings?: Matrix;
}

const KEYS = ['rank', 'minEigenvalue', 'fixed', 'lower', 'upper', 'weights'] as const;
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
function readLimits(
  { fixed, lower, upper }: CorrelationOptions,
  C: Dense,
  { n, z }: SymmetricData,
  reach: number,
): EntryLimits {
  if (fixed === undefined && lower === undefined && upper === undefined) return collectLimits(0, () => undefined);
  const mask = fixed === undefined ? undefined : readMask(fixed, 'fixed', C);
  const lowerAt = readBound(lower, 'lower', C, -Infinity);
  const upperAt = readBound(upper, 'upper', C, Infinity);
  return collectLimits(n, (i, j) => {
    const p = i * n + j;
    const q = j * n + i;
    if (mask && (mask[p] || mask[q])) {
      if (Number.isNaN(z[p])) throw new InputError(`fixed[${i}][${j}] marks an entry that is unknown`);
      return [z[p], z[p]];
    }
    const low = Math.max(lowerAt(p), lowerAt(q));
    const high = Math.min(upperAt(p), upperAt(q));
    if (!(low <= high && low < Infinity && high > -Infinity))
      throw new InputError(`no number lies between lower = ${low} and upper = ${high} at [${i}][${j}]`);
    return low > -reach || high < reach ? [low, high] : undefined;
  });
}

function loadingsOf(x: Mat, floor: number, rank: number): Matrix {
  const shifted = clone(x).asMatrix(x.rows, x.cols);
  addDiagonal(-floor, shifted);
  return leadingFactor(explicit(shifted), x.rows, Math.min(rank, x.rows));
}

function nearest(
  input: MatrixInput,
  given: CorrelationOptions,
  options: Options,
  kept: 'unit' | 'variances' | 'nothing',
): NearestResult {
  const weighted = given.weights !== undefined;
  const run = new Run(options, weighted ? TOLERANCE.weighted : TOLERANCE.plain);
  const C = readSquare(input, 'C', weighted);
  const data = makeSymmetric(C, weighted ? readWeightsFor(C, 'C', given.weights) : undefined);
  const { n, z, symmetrised } = data;
  const rank = given.rank === undefined ? undefined : readNumber(given.rank, 'rank', { integer: true, atLeast: 1 });
  const floor = readNumber(given.minEigenvalue ?? 0, 'minEigenvalue', {
    atLeast: 0,
    atMost: kept === 'unit' ? 1 : undefined,
  });
  const own = new Float64Array(n).map((_, i) => (kept === 'unit' ? 1 : z[i * n + i]));
  if (kept === 'variances' && own.some(Number.isNaN))
    throw new InputError(`the variance C[${own.findIndex(Number.isNaN)}] is unknown, so keepVariances must be false`);
  const variances = kept === 'nothing' ? undefined : own.map((value) => Math.max(value, floor));
  const limits = readLimits(given, C, data, kept === 'unit' ? 1 : Infinity);

  const model = { n, variances, floor, rank, limits, graded: isGraded(variances ?? own, floor) };
  return scoped(() => {
    const outcome = solveCovariance(data, model, run);
    const result = report<Matrix>(outcome, C, run);
    if (symmetrised) result.message += SYMMETRISED_NOTE;
    const loadings = rank === undefined ? {} : { loadings: loadingsOf(outcome.x.asMatrix(n, n), floor, rank) };
    return Object.assign(result, { distance: Math.sqrt(2 * outcome.objective), symmetrised }, loadings);
  });
}

/** The correlation matrix nearest to C in the Frobenius norm: exactly symmetric, with a diagonal of exactly 1. */
export function nearestCorrelation(C: MatrixInput, options?: CorrelationOptions): NearestResult {
  return nearest(C, ...splitOptions(options, 'nearestCorrelation', KEYS), 'unit');
}

/** The covariance matrix nearest to C in the Frobenius norm: exactly symmetric, by default with C's variances. */
export function nearestCovariance(C: MatrixInput, options?: CovarianceOptions): NearestResult {
  const [given, solver] = splitOptions(options, 'nearestCovariance', [...KEYS, 'keepVariances']);
  return nearest(C, given, solver, readBoolean(given.keepVariances, 'keepVariances', true) ? 'variances' : 'nothing');
}
