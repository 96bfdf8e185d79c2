// Reading a truncated decomposition.
import { scaleRows } from '../../linalg/dense.js';
import type { Decomposition } from '../../linalg/partial.js';
import type { Care } from '../../linalg/spectrum.js';
import { type Mat, mat, upload } from '../../wasm/arena.js';
import type { Evaluation } from '../function.js';
import type { Distance } from './shifted.js';

export const activeValues = ({ values, active }: Decomposition): Float64Array => values.subarray(0, active);
export const sumOfSquares = (values: Float64Array): number => {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i] * values[i];
  return total;
};

/** Factors L and R, allocated in the caller's scope, with Lᵀ R = Σ weightsᵢ uᵢ vᵢᵀ over the active vectors. */
export function factors({ left, right, active }: Decomposition, weights: Float64Array): [Mat, Mat] {
  const weighted = mat(active, left.cols);
  scaleRows(upload(weights), left.rowRange(0, active), weighted);
  return [weighted, right.rowRange(0, active)];
}

/** The gap at a rank limit. With nothing above 0 beyond the limit, the limit causes no jump. */
export function gapAtLimit({ values }: Decomposition, limit: number, dimension: number): number {
  if (limit === 0 || limit >= dimension) return Infinity;
  const last = values[limit - 1] ?? 0;
  const next = values[limit] ?? 0;
  return last > 1e-14 * Math.abs(values[0]) ? last - next : Infinity;
}

export function evaluationOf(
  found: Decomposition,
  care: Care,
  distance: Distance,
  penalty = 0,
  lambda = 0,
): Evaluation {
  const provisional = isPartial(found) && !care.certain;
  return {
    objective: distance.objective + lambda * penalty,
    penalty,
    noise: distance.noise,
    size: distance.size,
    error: found.error,
    provisional,
  };
}

/** Whether the decomposition came from the Krylov method, which must be confirmed before it proves anything. */
export const isPartial = ({ values, left, right }: Decomposition): boolean =>
  values.length < Math.min(left.cols, right.cols);
