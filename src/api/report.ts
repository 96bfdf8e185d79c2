// Turns an outcome into the result that the user gets.

import { type Shape, shaped } from '../input/arrays.js';
import { asListInJson, type Matrix } from '../input/matrix.js';
import type { Run } from '../solve/run.js';
import type { Result, Stop } from '../verdict/result.js';
import { type FarkasCertificate, isUsable, type Outcome } from '../verdict/verdict.js';

const REASONS: Record<Stop, string> = {
  converged: 'the iteration converged',
  'duality-gap': 'the dual has a gap',
  'unbounded-dual': 'the multiplier grew without bound, so there may be no such point',
  'iteration-limit': 'the iteration limit was reached',
  'search-limit': 'the search used up its budget (raise effort, or maxNodes, for more)',
  'time-limit': 'the time limit was reached',
  cancelled: 'the run was cancelled',
  stalled: 'no further progress was possible',
};

/** At most this many significant digits, with no trailing zeros after the point. */
export const brief = (value: number, digits = 7): string =>
  value.toPrecision(digits).replace(/(\.\d*[1-9])0+(?=e|$)|\.0+(?=e|$)/, '$1');

function explainInfeasibility({ direction, namedRows }: FarkasCertificate): string {
  if (namedRows) return `the constraints cannot all hold, whatever f is: see ${namedRows}`;
  return `no point of the set meets the constraints; ${direction ? 'y is a direction that separates them' : 'every support was ruled out'}`;
}

function explain({ status, stop, objective, lowerBound, residual, basis, isBent }: Outcome): string {
  if (typeof basis === 'object') return explainInfeasibility(basis);
  if (status === 'optimal')
    return basis
      ? 'g is declared convex, x meets the constraints, each entry of the gradient is balanced to the tolerance, and a Newton step would gain no more than that; no bound confirms it'
      : `x meets the constraints and is proved globally best, with objective ${brief(objective)}`;
  if (status === 'unsolved') {
    const best = residual < Infinity ? ` (the best has residual ${residual.toExponential(1)})` : '';
    return `no point that meets the constraints was found${best}: ${REASONS[stop]}`;
  }
  const share = (100 * (objective - lowerBound)) / Math.abs(objective);
  const range = isBent
    ? `; the optimum is at least ${brief(lowerBound)}, and may exceed the objective, which gains by the tolerance on the constraints`
    : Number.isFinite(share)
      ? `; the optimum lies between ${brief(lowerBound)} and ${brief(objective)}, a gap of ${Number(share.toPrecision(2))}%`
      : '';
  if (basis) return `x meets the constraints and is a stationary point, but is not proved best${range}`;
  return `x meets the constraints but is not proved best, because ${REASONS[stop]}${range}`;
}

/**
 * `x` is the outcome's own unless it is given, and an `explanation` replaces the usual reason in the message. `X` must
 * be the type of an answer of this shape.
 */
export function report<X extends Float64Array | Matrix>(
  outcome: Outcome & { explanation?: string },
  shape: Shape,
  run: Run,
  x = outcome.x.download(),
): Result<X> {
  const { status, stop, y, objective, lowerBound, residual, method } = outcome;
  const verdict = `${status[0].toUpperCase()}${status.slice(1)}: ${outcome.explanation ?? explain(outcome)}.`;
  return {
    status,
    stop,
    message: [verdict, ...run.warnings].join(' '),
    warnings: [...run.warnings],
    x: shaped(shape, x) as X,
    y: asListInJson(y),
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

const NAMED = 8;

/** Such as "point 3", or "points 3, 5 and 12 more". */
export function listNames(noun: string, indices: readonly number[]): string {
  const more = indices.length > NAMED ? ` and ${indices.length - NAMED} more` : '';
  return `${noun}${indices.length > 1 ? 's' : ''} ${indices.slice(0, NAMED).join(', ')}${more}`;
}
