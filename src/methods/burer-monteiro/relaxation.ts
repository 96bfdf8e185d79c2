// A rank limit so high that its factors cost more than the convex problem without it. That problem bounds the optimum,
// and solves it if its answer has no higher rank, as it mostly does under such a limit.

import { bindModel, projectOnDomain } from '../../dual/model.js';
import { shifted } from '../../functions/combinators/shift.js';
import { definitionOf } from '../../functions/function.js';
import { Iterate, type OuterProblem, type OuterSolve } from '../../solve/outer-solve.js';
import type { Run } from '../../solve/run.js';
import type { Outcome } from '../../verdict/verdict.js';
import { upload } from '../../wasm/index.js';

/** A step on the factors takes about n·rank³ flops, and one without the limit n³. */
export function dropRankLimit(solve: OuterSolve, solveConvex: (problem: OuterProblem, run: Run) => Outcome): void {
  const { model, g, lambda, step, current, run, verdict } = solve;
  const { factored, shift } = model.definition;
  if (!factored?.unlimited || factored.rank ** 3 <= model.shape.rows ** 2) return;
  const cone = definitionOf(factored.unlimited(), 'f');
  const relaxed = bindModel({ ...model, definition: shift ? shifted(cone, shift, model.shape) : cone });
  const { x, y, lowerBound, basis, method } = solve.nested('proximal-point', () =>
    solveConvex({ model: relaxed, g, lambda, x0: current.x, step }, run),
  );
  const [point, multiplier] = [new Iterate(solve), upload(y)];
  if (typeof basis === 'object') verdict.offerInfeasibility(basis);
  else verdict.offerBound({ value: lowerBound, y: multiplier });
  model.constraints.fromUser(multiplier, point.y);
  point.penalty = projectOnDomain(model.map, point.x.set(x));
  point.evaluate();
  solve.offer(point, method);
}
