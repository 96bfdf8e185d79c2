// The start of a penalised least-squares solve: coordinate descent, and then swaps where the penalty counts nonzeros.
// Neither knows of constraints, so with any their x is only where the next phase begins.

import { penaltyAt } from '../../dual/model.js';
import type { SupportRule } from '../../functions/function.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { Ints, kernel, type Vec } from '../../wasm/arena.js';
import { type Design, descendCoordinates } from './descent.js';

const TUNING = {
  /** Swaps are skipped if the support's table would cost more than `setup` flops, and end after `moves` flops. */
  flops: { setup: 2e9, moves: 4e9 },
  /** The support may grow to this multiple of its first size, and this many more. */
  growth: { factor: 1.5, more: 30 },
};

/** The rule of `l0`, or of `sparse` without bounds. */
function countingRule({ model, current }: OuterSolve): SupportRule | undefined {
  const [rule, ...others] = model.definition.supportRules?.(current.x.length) ?? [];
  const isUnbounded = rule?.lower.every((lower, j) => lower === -Infinity && rule.upper[j] === Infinity);
  return isUnbounded && rule.optional && others.length === 0 ? rule : undefined;
}

function swap({ current: { x }, g, lambda }: OuterSolve, { columns, b }: Design, { limit, weight }: SupportRule): void {
  const { flops, growth } = TUNING;
  const count = kernel.listNonzeros(x.length, x.at, new Ints(x.length).at);
  const wanted = limit < Infinity ? limit : Math.ceil(growth.factor * count + growth.more);
  const capacity = Math.min(wanted, x.length, b.length);
  if (capacity === 0 || count > capacity || capacity ** 2 * x.length > flops.setup) return;
  const moves = Math.min(100 * capacity, capacity + flops.moves / (x.length * (2 * b.length + 10 * capacity)));
  const squares = g.curvatures as Vec;
  kernel.swapColumns(b.length, x.length, columns.at, squares.at, b.at, lambda * weight, capacity, moves, x.at);
}

/** Returns whether the current point is then feasible. */
export function sparseFit(solve: OuterSolve, design: Design): boolean {
  const { model, current, g, run } = solve;
  const [{ coordinate }, counting] = [model.definition, countingRule(solve)];
  if (!coordinate && !counting) return false;
  if (coordinate) descendCoordinates(solve, design, coordinate);
  if (counting && !run.interrupted()) swap(solve, design, counting);
  current.value = g.evaluate(current.x, current.gradient);
  if (model.stack.count > 0) return false;
  current.penalty = penaltyAt(model, current.x);
  const isFeasible = solve.offer(current, 'coordinate-descent');
  run.record(() => solve.describe(current, 'coordinate-descent'));
  return isFeasible;
}
