// Reads a matrix to repair, with its unknown entries and its weights.

import { readWeights } from '../../api/problem.js';
import { type Dense, describeShape, readArray } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { readSquare } from '../options.js';
import { makeSymmetric, type SymmetricData } from '../symmetric.js';

export interface CovarianceData extends SymmetricData {
  /** The matrix as it was given. */
  given: Dense;
  /** A positive weight for each variable, which multiplies its row and its column. */
  factors: Float64Array | undefined;
}

/** A vector that weighs the variables, or else a matrix that weighs the entries. */
function readEitherWeights(value: unknown, C: Dense): { factors?: Float64Array; weights?: Float64Array } {
  if (value === undefined) return {};
  const n = C.rows;
  const { rows, cols, data } = readArray(value, 'weights');
  if (rows === n && cols === n) return { weights: readWeights(value, C) };
  if (Math.min(rows, cols) !== 1 || data.length !== n)
    throw new InputError(
      `weights must be ${n}×${n}, or have one entry for each of the ${n} variables, not ${describeShape({ rows, cols, isMatrix: Math.min(rows, cols) > 1 })}`,
    );
  const factors = readWeights(data, { rows: n, cols: 1, isMatrix: false });
  if (!factors.includes(0)) return { factors };
  const weights = C.data.map((_, k) => Math.sign(factors[Math.floor(k / n)] * factors[k % n]));
  return { factors: factors.map((factor) => factor || 1), weights };
}

/** NaN is unknown, unless the mirror entry is given: a triangle stands for the whole matrix. */
function withoutBlanks(C: Dense, given: Float64Array | undefined): [Dense, Float64Array | undefined] {
  const { rows: n, data } = C;
  if (!data.includes(Number.NaN)) return [C, given];
  const [values, weights] = [data.slice(), given?.slice() ?? new Float64Array(n * n).fill(1)];
  for (let k = 0; k < n * n; k++) {
    if (!Number.isNaN(data[k])) continue;
    const mirror = data[(k % n) * n + Math.floor(k / n)];
    values[k] = mirror || 0;
    if (Number.isNaN(mirror)) weights[k] = 0;
  }
  if (weights.every((weight) => weight === 0)) throw new InputError('no entry of C is known');
  return [{ ...C, data: values }, given || weights.includes(0) ? weights : undefined];
}

/** Every entry of z is finite. An unknown one has the weight 0. */
export function readCovarianceData(input: unknown, weighing: unknown): CovarianceData {
  const given = readSquare(input, 'C', true);
  const { factors, weights } = readEitherWeights(weighing, given);
  return { ...makeSymmetric(...withoutBlanks(given, weights)), given, factors };
}

/** The factors that measure on the correlation scale. A constant variable has no scale, and takes the largest. */
export function correlationFactors({ factors }: CovarianceData, variances: Float64Array): Float64Array {
  const bad = variances.findIndex((variance) => !(variance >= 0));
  if (bad >= 0)
    throw new InputError(`scale "correlation" needs every variance, but C[${bad}][${bad}] is ${variances[bad]}`);
  const largest = variances.reduce((most, variance) => Math.max(most, variance)) || 1;
  return variances.map((variance, i) => (factors?.[i] ?? 1) / Math.sqrt(variance || largest));
}

/** The pairs i ≤ j with no weight. */
export function listUnknown({ n, weights }: SymmetricData, withDiagonal: boolean): [number, number][] {
  const pairs: [number, number][] = [];
  for (let k = weights?.indexOf(0) ?? -1; k >= 0; k = weights?.indexOf(0, k + 1) ?? -1) {
    const [i, j] = [Math.floor(k / n), k % n];
    if (i < j || (i === j && withDiagonal)) pairs.push([i, j]);
  }
  return pairs;
}
