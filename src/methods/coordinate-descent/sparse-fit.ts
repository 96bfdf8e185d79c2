// The start of a penalised least-squares solve: coordinate descent, and then swaps where the penalty counts nonzeros.
// Neither knows of constraints, so with any their x is only where the next stage begins.

import { proxAt } from '../../dual/model.js';
import type { SupportRule } from '../../functions/function.js';
import type { Design } from '../../linalg/columns.js';
import { SECOND } from '../../solve/budget.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { concatenated, kernel, type Mat, upload, type Vec, zeros } from '../../wasm/index.js';
import { descendCoordinates } from './continuation.js';
import { CoordinateDescent } from './descent.js';

const TUNING = {
  /** Swaps are skipped if the support's table would cost more than `setup` flops, and end after `moves` flops. */
  flops: { setup: SECOND, moves: 2 * SECOND },
  /** The support may grow to this multiple of its first size, and this many more. */
  growth: { factor: 1.5, more: 30 },
};

/** The rule of `l0` or of `sparse`, or of blocks of `l0`, with no bounds. */
function countingRule({ model, current }: OuterSolve): Pick<SupportRule, 'limit' | 'prices'> | undefined {
  const rules = (!model.definition.convex && model.definition.supportRules?.(current.x.length)) || [];
  const isPlain = ({ lower, upper, limit }: SupportRule): boolean =>
    (rules.length === 1 || limit === Infinity) &&
    lower.every((bound, j) => bound === -Infinity && upper[j] === Infinity);
  if (rules.length === 0 || !rules.every(isPlain)) return undefined;
  return { limit: rules[0].limit, prices: concatenated(rules.map(({ prices }) => upload(prices))).download() };
}

function swap(solve: OuterSolve, columns: Mat, b: Vec, limit: number, prices: Float64Array, x: Vec): void {
  const { flops, growth } = TUNING;
  const count = x.nonzeros().length;
  const wanted = limit < Infinity ? limit : Math.ceil(growth.factor * count + growth.more);
  const [capacity, effort] = [Math.min(wanted, x.length, b.length), solve.run.effort];
  if (capacity === 0 || count > capacity || capacity ** 2 * x.length > Math.max(1, effort) * flops.setup) return;
  const moves =
    capacity + Math.min(100 * capacity, (effort * flops.moves) / (x.length * (2 * b.length + 10 * capacity)));
  const table = concatenated([solve.g.curvatures as Vec, upload(prices).scale(solve.lambda), linearTerm(solve)]);
  kernel.swapColumns(b.length, x.length, columns.at, table.at, b.at, capacity, moves, x.at);
}

const linearTerm = ({ model, lambda, current }: OuterSolve): Vec =>
  model.shift?.slopes?.scaled(lambda) ?? zeros(current.x.length);

/** Returns whether the current point is then feasible. */
export function sparseFit(solve: OuterSolve, given: Design): boolean {
  const { model, current, g, run, lambda } = solve;
  const { x } = current;
  const [rule, counting] = [model.definition.coordinateRule?.(x.length), countingRule(solve)];
  if (!rule && !counting) return false;
  const [design, own] = [{ ...given, b: given.b.clone() }, x.clone()];
  const { columns, b } = design;
  if (model.shift?.by) columns.addProduct(model.shift.by.scaled(-1), b);
  model.shift?.remove(own);
  if (rule) {
    const weights = upload(rule.weights).scale(lambda).download();
    const descent = new CoordinateDescent(run, design, { ...rule, weights }, own, linearTerm(solve), g.curvatures);
    current.gradient.scaled(-1, descent.pull);
    descendCoordinates(descent, rule.kind, model.definition.convex);
  }
  if (counting && columns.dense && !run.interrupted())
    swap(solve, columns.dense, b, counting.limit, counting.prices, own);
  model.shift?.restore(own);
  // The prox of no length puts the entries that no column moves within their bounds.
  const { penalty, form } = proxAt(model.map, own, 0);
  form(x);
  current.penalty = penalty;
  current.evaluate();
  if (model.stack.count > 0) return false;
  const isFeasible = solve.offer(current, 'coordinate-descent');
  run.record(() => solve.describe(current, 'coordinate-descent'));
  return isFeasible;
}
