// Reading a truncated decomposition.

import { SINGLE_ROUNDING } from '../../linalg/dense.js';
import { countActive, type Decomposition } from '../../linalg/partial.js';
import type { Precision } from '../../linalg/spectrum.js';
import { type Mat, mat, upload } from '../../wasm/index.js';
import type { Evaluation } from '../function.js';

export const activeValues = ({ values, active }: Decomposition): Float64Array => values.subarray(0, active);
export const sumOfSquares = (values: Float64Array): number => {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i] * values[i];
  return total;
};

/** That of at most `limit` of the descending values, as far as they are positive. */
export const positiveSquares = (values: Float64Array, limit: number): number =>
  sumOfSquares(values.subarray(0, countActive(values, limit, 0)));

/** Factors L and R, allocated in the caller's scope, with Lᵀ R = Σ weightsᵢ uᵢ vᵢᵀ over the active vectors. */
export function factors({ left, right, active }: Decomposition, weights: Float64Array): [Mat, Mat] {
  return [mat(active, left.cols).scaleRows(upload(weights), left.rowRange(0, active)), right.rowRange(0, active)];
}

/** The gap at a rank limit. With nothing above 0 beyond the limit, the limit causes no jump. */
export function gapAtLimit({ values }: Decomposition, limit: number, dimension: number): number {
  if (limit === 0 || limit >= dimension) return Infinity;
  const last = values[limit - 1] ?? 0;
  const next = values[limit] ?? 0;
  return last > 1e-14 * Math.abs(values[0]) ? last - next : Infinity;
}

/** The sum of the squares of the values that are not active, if all of them are known. */
export const restOf = (found: Decomposition): number | undefined =>
  isPartial(found) ? undefined : sumOfSquares(found.values.subarray(found.active));

/** ½‖x − z‖², with what `Evaluation` says of its accuracy. */
export type HalfDistance = Pick<Evaluation, 'objective' | 'noise' | 'perturbation' | 'size'>;

/** `own` holds what only the function knows. `cost` is λ f(x). */
export function spectralEvaluation(
  found: Decomposition,
  { certain }: Precision,
  { objective, noise: own = 0, perturbation, size }: HalfDistance,
  { x, penalty, form, jacobian, margin }: Pick<Evaluation, 'x' | 'penalty' | 'form' | 'jacobian' | 'margin'>,
  cost = 0,
): Evaluation {
  const [error, provisional] = [found.error, (isPartial(found) || found.single) && !certain];
  const noise = own + (found.single ? SINGLE_ROUNDING * sumOfSquares(activeValues(found)) : 0);
  return {
    x,
    objective: objective + cost,
    penalty,
    size,
    noise,
    perturbation,
    error,
    provisional,
    form,
    jacobian,
    margin,
  };
}

/** Whether the decomposition came from the Krylov method, which must be confirmed before it proves anything. */
export const isPartial = ({ values, left, right }: Decomposition): boolean =>
  values.length < Math.min(left.cols, right.cols);
