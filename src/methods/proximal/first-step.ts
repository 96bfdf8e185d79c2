// A gradient step whose prox is solved in full, as the first one from a point that need not be feasible must be.

import { Dual } from '../../dual/dual.js';
import type { Model } from '../../dual/model.js';
import { InputError } from '../../input/errors.js';
import { Iterate, type OuterSolve } from '../../solve/outer-solve.js';
import type { Stop } from '../../verdict/result.js';
import { isUsable, type Outcome } from '../../verdict/verdict.js';
import { scoped, upload, type Vec, vec } from '../../wasm/index.js';

/** The centre of the prox of a gradient step from the iterate. */
export function stepCentre(
  { metric }: Model,
  { x, gradient }: Pick<Iterate, 'x' | 'gradient'>,
  step: number,
  out: Vec,
): Vec {
  if (metric) metric.inverse.times(gradient, out);
  return out.combine(1, x, -step, metric ? out : gradient);
}

/** Takes a gradient step whose prox is solved with every fallback. `to` may be `from`. */
export function stepWithFallback(solve: OuterSolve, from: Iterate, centre: Vec, step: number, to: Iterate): Outcome {
  const { model, lambda, run } = solve;
  const { constraints } = model;
  return scoped(() => {
    const y = from.y.scaled(step);
    constraints.bounds.admit(y);
    const dual = new Dual(model, centre, step * lambda, run);
    const outcome = solve.nested('proximal-gradient', () => solve.solveProx(dual, y, run));
    to.x.set(outcome.x);
    constraints.fromUser(upload(outcome.y)).scaled(1 / step, to.y);
    to.evaluate();
    to.penalty = outcome.penalty;
    to.slack = 0;
    to.moved = dual.measure(to.x, 0).moved;
    to.residual = outcome.residual;
    return { ...outcome, x: to.x };
  });
}

/** A first step that leaves g's domain is cut by this factor, this often. */
const SHORTENING = { factor: 4, tries: 30 };

/** Moves the current point onto the constraints, or returns why that failed. */
export function findFeasiblePoint(solve: OuterSolve): Stop | 'feasible' {
  const { model, current, verdict, run } = solve;
  const [start, centre] = [new Iterate(solve), vec(current.x.length)];
  start.take(current);
  const stepFromStart = (): Outcome => {
    stepCentre(model, start, solve.step, centre);
    return stepWithFallback(solve, start, centre, solve.step, current);
  };
  let first = stepFromStart();
  for (let left = SHORTENING.tries; isUsable(first) && current.value === Infinity && !run.interrupted(); left--) {
    if (left === 0)
      throw new InputError('g is not finite at the feasible point nearest to x0; start nearer to where it is');
    solve.step /= SHORTENING.factor;
    first = stepFromStart();
  }
  const isFeasible = isUsable(first) && current.value < Infinity;
  solve.offer(current, first.method, { outside: !isFeasible });
  if (typeof first.basis === 'object') verdict.offerInfeasibility(first.basis);
  return isFeasible ? 'feasible' : first.stop;
}
