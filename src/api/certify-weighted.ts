// `certify` and `diagnose` for weights that the prox of f cannot take. A multiplier then proves a bound but does not
// determine x, so x comes from a solve that starts at it.

import { Dual } from '../dual/dual.js';
import { verifyFarkas } from '../dual/infeasibility.js';
import { bindModel, startingMultiplier } from '../dual/model.js';
import { requireLength } from '../input/arrays.js';
import { stepCentre } from '../methods/proximal/first-step.js';
import { radiusOf } from '../smooth/bounds.js';
import { tilted } from '../smooth/sums.js';
import { drive } from '../solve/driver.js';
import { Iterate, type OuterProblem } from '../solve/outer-solve.js';
import { openOuter, solveOuter } from '../solve/routes/outer.js';
import { Run } from '../solve/run.js';
import { isUsable, type Outcome } from '../verdict/verdict.js';
import { type Vec, vec, zeros } from '../wasm/index.js';
import type { CheckedProblem } from './problem.js';
import { outerProblemOf } from './prox.js';

/** The Lagrangian is minimised this much more accurately than the gap is judged. */
const TIGHTER = 1e-2;

export function certifyWeighted(checked: CheckedProblem, multiplier: Float64Array, run: Run): Outcome {
  const problem = outerProblemOf(checked);
  const { model, x0, step, lambda } = problem;
  return drive(openOuter(problem, run), (solve) => {
    const { verdict, current } = solve;
    const y = startingMultiplier(model, multiplier, 'y');
    const userY = model.constraints.toUser(y);
    const farkas = verifyFarkas(new Dual(model, x0, step * lambda, run), y, model.stack.pattern.sample(x0));
    verdict.offerInfeasibility(farkas);
    if (farkas) {
      solve.offer(current, 'closed-form', { outside: true });
      return 'unbounded-dual';
    }
    const inner = new Run({ tolerance: TIGHTER * run.tolerance });
    verdict.offerBound({ value: solveOuter(lagrangianOf(problem, userY), inner).lowerBound, y: userY });
    const found = solveOuter(problem, new Run({ tolerance: run.tolerance / 4, scaling: run.scaling, y0: multiplier }));
    const { method, objective, penalty } = found;
    verdict.offerPoint((x) => {
      x.set(found.x);
      return { method, objective, penalty, moved: Infinity, outside: !isUsable(found) };
    });
    return 'iteration-limit';
  });
}

/** The prox of the gradient step from the solution, whose multiplier is `step` times the problem's. */
export function lastStepOf(checked: CheckedProblem, multiplier: Float64Array, run: Run): { dual: Dual; step: number } {
  const problem = outerProblemOf(checked);
  const { model, step, lambda } = problem;
  const [solution, centre] = [new Iterate(problem), vec(problem.x0.length)];
  requireLength(multiplier, model.stack.count, 'y');
  solution.x.set(solveOuter(problem, new Run({ y0: multiplier })).x);
  solution.evaluate();
  stepCentre(model, solution, step, centre);
  return { dual: new Dual(model, centre, step * lambda, run), step };
}

// The bound that a multiplier proves where the prox has no closed form: the least value of the Lagrangian
// g(x) + λ f(x) − ⟨y, A x − b⟩, which is an outer problem with no constraints.

/** For a weighted distance, and a y in the user's units whose signs are admissible. It lives in the caller's scope. */
function lagrangianOf(problem: OuterProblem, y: Vec): OuterProblem {
  const { model, g, x0 } = problem;
  const { stack } = model;
  const constant = stack.bounds.admit(y);
  const c = stack.addAdjoint(y, zeros(x0.length), -1);
  const free = bindModel({ ...model, rowBlocks: [] }, model.metric);
  return { ...problem, model: free, g: tilted(g, c, constant), radius: radiusOf(problem, Infinity) };
}
