// The routes of g(x) + λ f(x) for a smooth g, one for each class of problem. docs/method.md explains the stages.

import { startingMultiplier } from '../../dual/model.js';
import { InputError } from '../../input/errors.js';
import { isWorthSearching, searchSupports } from '../../methods/branch-and-bound/support-search.js';
import { dropRankLimit } from '../../methods/burer-monteiro/relaxation.js';
import { fitWeightedFactors } from '../../methods/burer-monteiro/stages.js';
import { canLift, interiorPointOnOuter } from '../../methods/interior-point/stages.js';
import { findFeasiblePoint } from '../../methods/proximal/first-step.js';
import { fista } from '../../methods/proximal/proximal-gradient.js';
import { boundBySoftRows, proximalPoint } from '../../methods/proximal/proximal-point.js';
import { fitWeightedPoles, isSeries } from '../../methods/variable-projection/stages.js';
import type { Distance } from '../../verdict/criteria.js';
import type { Stop } from '../../verdict/result.js';
import type { Outcome } from '../../verdict/verdict.js';
import { drive, type Task } from '../driver.js';
import { type OuterProblem, OuterSolve } from '../outer-solve.js';
import { NO_BRANCHING, type Run } from '../run.js';
import { solveProx } from './prox.js';

/** Gradient steps to the end, with no other method to give way to. */
const descend = (solve: OuterSolve): Stop => (solve.attempt(fista, Infinity) as Stop | undefined) ?? 'converged';

const search = (solve: OuterSolve): Stop | undefined =>
  isWorthSearching(solve) ? solve.attempt(searchSupports) : undefined;

/** Gradient steps go first, as they are the faster where curvatures are alike. */
function convexQuadraticRoute(solve: OuterSolve): Stop {
  const { g, model, verdict, run } = solve;
  const isProgram = g.lift && canLift(model) && run.fallback && run.method === 'auto';
  // Newton's method has no use for a sparse Q, and crawls on a linear g or where it has crawled in the first prox.
  const goesFirst = !g.quadratic || g.curvatures?.maxAbs() === 0 || verdict.method === 'interior-point';
  if (isProgram && goesFirst) solve.attempt(interiorPointOnOuter);
  if (!g.quadratic) return descend(solve);
  const trial = solve.attempt(fista, g.quadratic.price);
  solve.attempt(proximalPoint, trial === 'lacks-bound' ? 'stationary' : 'feasible');
  if (isProgram && !goesFirst) solve.attempt(interiorPointOnOuter);
  // Over a box the search is one node, whose active-set method does not mind a condition that stalls the others.
  return search(solve) ?? descend(solve);
}

function nonconvexRoute(solve: OuterSolve): Stop {
  const stop = search(solve) ?? descend(solve);
  solve.attempt(boundBySoftRows);
  return stop;
}

/** For a weighted distance under a rank limit. Returns nothing if the factors give no point. */
function lowRankRoute(solve: OuterSolve, distance: Distance): Stop | undefined {
  solve.attempt(dropRankLimit, solveOuter);
  const stop = solve.attempt(isSeries(solve.model) ? fitWeightedPoles : fitWeightedFactors, distance);
  if (stop) solve.attempt(boundBySoftRows);
  return stop;
}

/** `isFeasible` is set if the solve's current point already meets the constraints. */
export function routeOuter(solve: OuterSolve, isFeasible = false): Stop {
  const { g, model, run } = solve;
  const fitted = run.fallback && g.distance && model.definition.factored && lowRankRoute(solve, g.distance);
  if (fitted) return fitted;

  const first = isFeasible ? 'feasible' : (solve.attempt(findFeasiblePoint) ?? 'converged');
  if (first !== 'feasible') return search(solve) ?? first;
  if (!model.definition.convex) return nonconvexRoute(solve);
  return (g.quadratic || g.lift) && (run.fallback || run.method === 'auto')
    ? convexQuadraticRoute(solve)
    : descend(solve);
}

export function openOuter(problem: OuterProblem, run: Run, task: Task = {}): OuterSolve {
  if (run.method === 'admm')
    throw new InputError('options.method "admm" cannot be the inner solver of a proximal gradient loop; use "auto"');
  if (!problem.model.map.branching && !problem.model.definition.supportRules) run.ignore(['maxNodes'], NO_BRANCHING);
  const solve = new OuterSolve(problem, run, solveProx, task.adapt);
  solve.current.y.set(startingMultiplier(problem.model, task.y0 ?? run.y0));
  return solve;
}

/** The outcome lives in the caller's scope. */
export function solveOuter(problem: OuterProblem, run: Run, task: Task = {}): Outcome {
  return drive(openOuter(problem, run, task), routeOuter, task);
}
