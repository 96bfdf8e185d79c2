// The nearest correlation or covariance matrix.
import { diagonal } from '../constraints/diagonal.js';
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { psd } from '../functions/psd.js';
import { type Dense, readMatrix, requireShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { Matrix, type MatrixInput } from '../input/matrix.js';
import { readBoolean, readNumber } from '../input/options.js';
import { addDiagonal, cholesky, uploadMatrix } from '../linalg/dense.js';
import { isUsable } from '../methods/findings.js';
import { readProblem } from '../methods/problem.js';
import { solveProblem } from '../methods/prox.js';
import { report } from '../methods/report.js';
import { scoped } from '../wasm/arena.js';
import {
  collectLimits,
  type EntryLimits,
  halfSquaredDistance,
  leadingFactor,
  limitConstraints,
  type Mask,
  makeSymmetric,
  readMask,
  readSquare,
  readWeightsFor,
  restate,
  SYMMETRISED_NOTE,
  type SymmetricData,
  splitOptions,
} from './shared.js';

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
/** A move this small beside the matrix is rounding, and the input was valid. */
const UNCHANGED = 1e-14;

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

/**
 * A variance at the floor forces its row to 0, and then no multiplier exists. With that row of z set to 0 one does,
 * and the objective changes by a constant.
 */
function withoutForcedRows({ n, z }: SymmetricData, variances: Float64Array | undefined, floor: number): Float64Array {
  if (!variances?.includes(floor)) return z;
  return z.map((value, k) => {
    const i = Math.floor(k / n);
    const j = k % n;
    return variances[i] !== floor && variances[j] !== floor ? value : i === j ? floor : 0;
  });
}

/** Scales x − floor·I from both sides, which keeps its rank and its sign. Returns whether every row could be scaled. */
function setDiagonal(x: Float64Array, variances: Float64Array, floor: number): boolean {
  const n = variances.length;
  const scales = variances.map((variance, i) =>
    x[i * n + i] > floor ? Math.sqrt((variance - floor) / (x[i * n + i] - floor)) : 0,
  );
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) x[i * n + j] = i === j ? variances[i] : x[i * n + j] * (scales[i] * scales[j]);
  }
  return scales.every((scale, i) => scale > 0 || variances[i] === floor);
}

/** Makes the limits hold exactly, unless that would cost half the floor. */
function snapToLimits(x: Float64Array, n: number, { rows, cols, lower, upper }: EntryLimits, floor: number): void {
  const snapped = x.slice();
  for (const [k, i] of rows.entries()) {
    snapped[i * n + cols[k]] = snapped[cols[k] * n + i] = Math.min(Math.max(x[i * n + cols[k]], lower[k]), upper[k]);
  }
  const keepsFloor = (): boolean => {
    const shifted = uploadMatrix({ rows: n, cols: n, data: snapped });
    addDiagonal(-floor / 2, shifted);
    return cholesky(shifted) === 0;
  };
  if (floor === 0 || scoped(keepsFloor)) x.set(snapped);
}

function differsByRounding(x: Float64Array, z: Float64Array): boolean {
  let size = 0;
  let moved = 0;
  for (let k = 0; k < x.length; k++) {
    size += x[k] * x[k];
    moved = Math.max(moved, Math.abs(x[k] - z[k]));
  }
  return moved <= UNCHANGED * Math.sqrt(size);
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
  const { n, z, weights, symmetrised } = data;
  const rank = given.rank === undefined ? undefined : readNumber(given.rank, 'rank', { integer: true, atLeast: 1 });
  const asked = readNumber(given.minEigenvalue ?? 0, 'minEigenvalue', {
    atLeast: 0,
    atMost: kept === 'unit' ? 1 : undefined,
  });
  const own = new Float64Array(n).map((_, i) => (kept === 'unit' ? 1 : z[i * n + i]));
  if (kept === 'variances' && own.some(Number.isNaN))
    throw new InputError(`the variance C[${own.findIndex(Number.isNaN)}] is unknown, so keepVariances must be false`);
  // Cholesky cannot tell a floor below rounding from 0.
  const floor =
    asked > 0
      ? Math.max(asked, 8 * n * Number.EPSILON * own.reduce((most, value) => Math.max(most, value || 0), 0))
      : 0;
  const variances = kept === 'nothing' ? undefined : own.map((value) => Math.max(value, floor));
  const limits = readLimits(given, C, data, kept === 'unit' ? 1 : Infinity);

  const reduced = withoutForcedRows(data, variances, floor);
  const problem = readProblem({
    f: psd({ rank, minEigenvalue: floor }),
    z: new Matrix(n, n, reduced),
    constraints: [...(variances ? [diagonal({ value: variances })] : []), ...limitConstraints(limits)],
    weights: weights && new Matrix(n, n, weights),
  });
  const outcome = solveProblem(problem, run);
  const { x } = outcome;
  if (reduced !== z) outcome.lowerBound += halfSquaredDistance(reduced, data);

  const usable = isUsable(outcome);
  if (usable && floor === asked && differsByRounding(x, z)) x.set(z);
  const scaled = variances === undefined || setDiagonal(x, variances, floor);
  if (kept === 'unit') for (let k = 0; k < x.length; k++) x[k] = Math.min(1, Math.max(-1, x[k]));
  if (usable && limits.rows.length > 0) snapToLimits(x, n, limits, floor);
  const objective = halfSquaredDistance(x, data);
  const valid = limits.rows.length === 0 && outcome.status !== 'infeasible' && (scaled || rank === undefined);
  const result = report(restate(outcome, objective, valid), x, C, run) as Result<Matrix>;
  if (symmetrised) result.message += SYMMETRISED_NOTE;
  const loadings =
    rank &&
    leadingFactor(
      new Matrix(
        n,
        n,
        x.map((value, k) => (k % (n + 1) === 0 ? value - floor : value)),
      ),
      Math.min(rank, n),
    );
  return Object.assign(result, { distance: Math.sqrt(2 * objective), symmetrised }, loadings ? { loadings } : {});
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
