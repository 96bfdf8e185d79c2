// Turns an outcome into the result that the user gets.
import type { Result, Stop } from '../dual/result.js';
import type { Run } from '../dual/run.js';
import { type Shape, shaped } from '../input/arrays.js';
import type { Matrix } from '../input/matrix.js';
import { isUsable, type Outcome } from './findings.js';

const REASONS: Record<Stop, string> = {
  converged: 'the iteration converged',
  'duality-gap': 'the dual has a gap',
  'unbounded-dual': 'the multiplier grew without bound, so there may be no such point',
  'iteration-limit': 'the iteration limit was reached',
  'time-limit': 'the time limit was reached',
  cancelled: 'the run was cancelled',
  stalled: 'no further progress was possible',
};

/** At most this many significant digits, with no trailing zeros after the point. */
export const brief = (value: number, digits = 7): string =>
  value.toPrecision(digits).replace(/(\.\d*[1-9])0+(?=e|$)|\.0+(?=e|$)/, '$1');

function explain({ status, stop, objective, lowerBound, residual }: Outcome): string {
  if (status === 'optimal')
    return `x meets the constraints and is proved globally best, with objective ${brief(objective)}`;
  if (status !== 'feasible')
    return `no point that meets the constraints was found (the best has residual ${residual.toExponential(1)}): ${REASONS[stop]}`;
  const share = (100 * (objective - lowerBound)) / Math.abs(objective);
  const range = Number.isFinite(share)
    ? `; the optimum lies between ${brief(lowerBound)} and ${brief(objective)}, a gap of ${Number(share.toPrecision(2))}%`
    : '';
  return `x meets the constraints but is not proved best, because ${REASONS[stop]}${range}`;
}

export function report(outcome: Outcome, x: Float64Array, shape: Shape, run: Run): Result<Float64Array | Matrix> {
  const { status, stop, y, objective, lowerBound, residual, method } = outcome;
  return {
    status,
    stop,
    message: `${status[0].toUpperCase()}${status.slice(1)}: ${outcome.explanation ?? explain(outcome)}.`,
    x: shaped(shape, x),
    y,
    objective,
    lowerBound,
    gap: isUsable(outcome) ? objective - lowerBound : Infinity,
    residual,
    method,
    iterations: run.history.length,
    evaluations: run.evaluations,
    seconds: run.seconds,
    history: run.history,
  };
}
