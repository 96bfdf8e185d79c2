// A sum of terms under constraints, in one call.

import { type Constraint, readConstraints } from '../constraints/constraint.js';
import type { Stack } from '../constraints/stack.js';
import { nameRows } from '../dual/infeasibility.js';
import { readArray, shaped, sizeOf } from '../input/arrays.js';
import type { ArrayInput, ShapedLike } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { solveSum } from '../solve/routes/sum.js';
import { type Options, Run } from '../solve/run.js';
import { SumSolve } from '../solve/sum-solve.js';
import type { Result, Status } from '../verdict/result.js';
import { requireRoom } from '../wasm/engine.js';
import { scoped, upload } from '../wasm/index.js';
import { readTerms, type Term } from './compose.js';
import { OUTER_COPIES } from './problem.js';
import { report } from './report.js';

/** Minimise the sum of the terms subject to the constraints. */
export interface SumOfTerms<X extends ArrayInput = ArrayInput> {
  terms: readonly Term[];
  constraints?: readonly Constraint[];
  /** Gives x its shape, and is the start. It need not be feasible. */
  x0: X;
}

/** The result of `minimize`. */
export interface MinimizeResult<X> extends Omit<Result<X>, 'status'> {
  status: Status | 'unbounded';
  /** Present if the problem is unbounded: every x + t·direction with t ≥ 0 is feasible, and the objective falls without limit. */
  direction?: X;
}

const UNBOUNDED = 'x meets the constraints, and the objective falls without limit along direction';
function explainInfeasibility(stack: Stack, y: Float64Array): string {
  const proof = `y is the constraints' part of a direction that proves it`;
  return `no point meets the constraints and lies in every term's domain${y.some((entry) => entry !== 0) ? `; ${proof}: see ${nameRows(stack, y)}` : ''}`;
}

/**
 * Minimises a sum of terms subject to the constraints. A convex problem is proved, and so is a choice of support beside
 * a convex quadratic, within the budget of its search. Any other ends at a stationary point.
 */
export function minimize<X extends ArrayInput>(
  problem: SumOfTerms<X>,
  options?: Options,
): MinimizeResult<ShapedLike<X>> {
  const run = new Run(options);
  const given = readOptions(problem, 'minimize', ['terms', 'constraints', 'x0']);
  const { data, ...shape } = readArray(given.x0, 'x0', { onShape: (own) => requireRoom(OUTER_COPIES * sizeOf(own)) });
  const [terms, rowBlocks] = [readTerms(given.terms, shape), readConstraints(shape, given.constraints)];
  run.size = data.length;
  return scoped(() => {
    const solve = new SumSolve({ shape, terms, rowBlocks, x0: upload(data) }, run);
    const outcome = solveSum(solve);
    const [{ ray }, { stack }] = [outcome, solve];
    const explanation = ray
      ? UNBOUNDED
      : outcome.status === 'infeasible'
        ? explainInfeasibility(stack, outcome.y)
        : undefined;
    const status = ray ? ('unbounded' as Status) : outcome.status;
    const result = report<ShapedLike<X>>({ ...outcome, status, explanation }, shape, run);
    return ray ? { ...result, direction: shaped(shape, ray) as ShapedLike<X> } : result;
  });
}
