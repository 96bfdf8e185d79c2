// What the one-call functions have in common.
import type { Constraint } from '../constraints/constraint.js';
import { entries } from '../constraints/entries.js';
import { OPTION_KEYS, type Options } from '../dual/run.js';
import {
  checkEntries,
  type Dense,
  describePosition,
  isList,
  readMatrix,
  requireShape,
  requireSquare,
  type Shape,
  sizeOf,
} from '../input/arrays.js';
import type { Intervals } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import { Matrix, type MatrixInput } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { topEigenpairs } from '../linalg/index.js';
import { isUsable, type Outcome } from '../methods/findings.js';
import { readWeights } from '../methods/problem.js';
import { requireRoom } from '../wasm/engine.js';

/** A matrix of 0 and 1, or of booleans, that marks entries. */
export type Mask = MatrixInput | readonly (readonly boolean[])[];

/** Checks a task's options, and separates those that are the solver's. */
export function splitOptions<T extends Options>(
  options: T | undefined,
  owner: string,
  own: readonly (keyof T & string)[],
): [T, Options] {
  const given = readOptions(options, owner, [...own, ...OPTION_KEYS]);
  return [
    given,
    Object.fromEntries(OPTION_KEYS.filter((key) => given[key] !== undefined).map((key) => [key, given[key]])),
  ];
}

export function readSquare(value: unknown, name: string, allowNaN: boolean): Dense {
  const dense = readMatrix(value, name, { allowNaN, onShape: (shape) => requireRoom(2 * sizeOf(shape)) });
  requireSquare(dense, name);
  return dense;
}

export function readMask(value: unknown, name: string, shape: Shape): Float64Array {
  const numeric = Array.isArray(value)
    ? value.map((row) =>
        isList(row) ? Array.from(row, (cell) => (typeof cell === 'boolean' ? Number(cell) : cell)) : row,
      )
    : value;
  const mask = readMatrix(numeric, name);
  requireShape(mask, shape, name);
  const k = mask.data.findIndex((cell) => cell !== 0 && cell !== 1);
  if (k >= 0) throw new InputError(`${name}${describePosition(shape, k)} must be 0 or 1, not ${mask.data[k]}`);
  return mask.data;
}

/** Weights for a matrix that may be NaN only where they are 0. */
export function readWeightsFor(matrix: Dense, name: string, value: unknown): Float64Array {
  const weights = readWeights(value, matrix);
  checkEntries({ ...matrix, data: matrix.data.map((entry, k) => (weights[k] === 0 ? 0 : entry)) }, name);
  return weights;
}

export const SYMMETRISED_NOTE = ' The input was not symmetric, and was symmetrised.';

export interface SymmetricData {
  n: number;
  z: Float64Array;
  weights: Float64Array | undefined;
  /** Whether two known mirror entries differed. */
  symmetrised: boolean;
}

/** Replaces each pair of mirror entries by the mean that leaves the nearest symmetric matrix the same. */
export function makeSymmetric({ rows: n, data }: Dense, given: Float64Array | undefined): SymmetricData {
  const z = data.slice();
  const weights = given?.slice();
  let symmetrised = false;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      const p = i * n + j;
      const q = j * n + i;
      const own = weights ? weights[p] ** 2 : 1;
      const other = weights ? weights[q] ** 2 : 1;
      if (weights && own !== other) weights[p] = weights[q] = Math.sqrt((own + other) / 2);
      if (z[p] === z[q]) continue;
      symmetrised ||= own > 0 && other > 0;
      z[p] = z[q] =
        own === 0 && (other > 0 || Number.isNaN(z[p]))
          ? z[q]
          : other === 0
            ? z[p]
            : (own * z[p] + other * z[q]) / (own + other);
    }
  }
  return { n, z, weights, symmetrised };
}

/** ½‖weights ∘ (x − z)‖² */
export function halfSquaredDistance(x: Float64Array, { z, weights }: Pick<SymmetricData, 'z' | 'weights'>): number {
  let total = 0;
  for (let k = 0; k < x.length; k++) {
    const weight = weights ? weights[k] : 1;
    if (weight > 0) total += (weight * (x[k] - z[k])) ** 2;
  }
  return total / 2;
}

/** Limits on entries above the diagonal. */
export interface EntryLimits extends Intervals {
  rows: number[];
  cols: number[];
}

/** Collects the pairs i < j for which `limitsAt` gives an interval. */
export function collectLimits(
  n: number,
  limitsAt: (i: number, j: number) => [number, number] | undefined,
): EntryLimits {
  const [rows, cols, lower, upper]: number[][] = [[], [], [], []];
  for (let i = 0; i < n; i++) {
    for (let j = i + 1; j < n; j++) {
      const limits = limitsAt(i, j);
      if (!limits) continue;
      rows.push(i);
      cols.push(j);
      lower.push(limits[0]);
      upper.push(limits[1]);
    }
  }
  return { rows, cols, lower: Float64Array.from(lower), upper: Float64Array.from(upper) };
}

export const limitConstraints = (limits: EntryLimits): Constraint[] =>
  limits.rows.length > 0 ? [entries(limits)] : [];

/** The n×k factor L, with L Lᵀ the best positive semidefinite approximation of that rank. */
export function leadingFactor(symmetric: Matrix, k: number): Matrix {
  const factor = new Matrix(symmetric.rows, k);
  if (k === 0) return factor;
  const { values, vectors } = topEigenpairs(symmetric, Math.min(k, symmetric.rows));
  for (const [j, value] of values.entries()) {
    // Of the two signs, the one that makes the largest entry positive.
    let largest = 0;
    for (let i = 0; i < factor.rows; i++)
      if (Math.abs(vectors.get(i, j)) > Math.abs(largest)) largest = vectors.get(i, j);
    const length = Math.sign(largest) * Math.sqrt(Math.max(value, 0));
    for (let i = 0; i < factor.rows; i++) factor.data[i * k + j] = length * vectors.get(i, j) + 0;
  }
  return factor;
}

/** The outcome after x has been tidied. If that made it meet every constraint, an unsolved run is feasible after all. */
export function restate(outcome: Outcome, objective: number, meetsConstraints: boolean): Outcome {
  const status = outcome.status === 'unsolved' && meetsConstraints ? 'feasible' : outcome.status;
  const usable = isUsable({ status });
  return {
    ...outcome,
    status,
    objective,
    residual: meetsConstraints ? 0 : outcome.residual,
    lowerBound: usable ? Math.min(outcome.lowerBound, objective) : outcome.lowerBound,
  };
}
