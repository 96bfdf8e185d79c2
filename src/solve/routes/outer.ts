// The routes of g(x) + λ f(x) for a smooth g, one for each class of problem. docs/method.md explains the stages.

import { startingMultiplier } from '../../dual/model.js';
import { InputError } from '../../input/errors.js';
import { copy } from '../../linalg/vector.js';
import { isWorthSearching, searchSupports } from '../../methods/branch-and-bound/quadratic-relaxation.js';
import { fitWeightedFactors } from '../../methods/burer-monteiro/stages.js';
import { findFeasiblePoint } from '../../methods/proximal/first-step.js';
import { fista } from '../../methods/proximal/proximal-gradient.js';
import { boundBySoftRows, proximalPoint } from '../../methods/proximal/proximal-point.js';
import { fitWeightedPoles, isSeries } from '../../methods/variable-projection/stages.js';
import type { ConvexQuadratic } from '../../smooth/smooth-term.js';
import type { Distance } from '../../verdict/criteria.js';
import type { Stop } from '../../verdict/result.js';
import type { Outcome } from '../../verdict/verdict.js';
import { drive, type Task } from '../driver.js';
import { type OuterProblem, OuterSolve } from '../outer-solve.js';
import type { Run } from '../run.js';
import { solveProx } from './prox.js';

/** Gradient steps go first, as they are the faster where curvatures are alike. */
function convexQuadraticRoute(solve: OuterSolve, { price }: ConvexQuadratic, first: Stop | 'feasible'): Stop {
  if (first !== 'feasible') return (isWorthSearching(solve) && solve.attempt(searchSupports)) || first;
  const trial = solve.attempt(fista, { price });
  solve.attempt(proximalPoint, trial === 'lacks-bound');
  // Over a box the search is one node, whose active-set method does not mind a condition that stalls the others.
  const searched = isWorthSearching(solve) && solve.attempt(searchSupports);
  return searched || descend(solve);
}

const descend = (solve: OuterSolve): Stop => (solve.attempt(fista, {}) as Stop | undefined) ?? 'converged';

function nonconvexRoute(solve: OuterSolve, first: Stop | 'feasible'): Stop {
  const searched = isWorthSearching(solve) && solve.attempt(searchSupports);
  if (first !== 'feasible') return searched || first;
  const stop = searched || descend(solve);
  solve.attempt(boundBySoftRows);
  return stop;
}

/** For a weighted distance under a rank limit. Returns nothing if the factors give no point. */
function lowRankRoute(solve: OuterSolve, distance: Distance): Stop | undefined {
  const series = isSeries(solve.model);
  const stop = solve.attempt(series ? fitWeightedPoles : fitWeightedFactors, distance);
  if (!stop) return undefined;
  // A few gradient steps give the bound of a bounded set, and the multiplier that the soft rows start from.
  if (!series) solve.attempt(fista, { maxSteps: 10 });
  solve.attempt(boundBySoftRows);
  return stop;
}

/** `isFeasible` is set if the solve's current point already meets the constraints. */
export function routeOuter(solve: OuterSolve, isFeasible = false): Stop {
  const { g, model, run } = solve;
  const fitted = run.fallback && g.distance && model.definition.factored && lowRankRoute(solve, g.distance);
  if (fitted) return fitted;
  const first = isFeasible ? 'feasible' : (solve.attempt(findFeasiblePoint) ?? 'converged');
  if (!model.definition.convex) return nonconvexRoute(solve, first);
  if (g.quadratic && (run.fallback || run.method === 'auto')) return convexQuadraticRoute(solve, g.quadratic, first);
  return first === 'feasible' ? descend(solve) : first;
}

export function openOuter(problem: OuterProblem, run: Run, task: Task = {}): OuterSolve {
  if (run.method === 'admm')
    throw new InputError('options.method "admm" cannot be the inner solver of a proximal gradient loop; use "auto"');
  const solve = new OuterSolve(problem, run, solveProx, task.adapt);
  copy(startingMultiplier(problem.model, task.y0 ?? run.y0), solve.current.y);
  return solve;
}

/** The outcome lives in the caller's scope. */
export function solveOuter(problem: OuterProblem, run: Run, task: Task = {}): Outcome {
  return drive(openOuter(problem, run, task), routeOuter, task);
}
