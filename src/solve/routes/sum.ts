// The routes of a sum of terms. docs/minimize.md says which problems take which.

import { definitionOf } from '../../functions/function.js';
import { squaredDistance } from '../../functions/squared-distance.js';
import { requireLength } from '../../input/arrays.js';
import { hasSupports, searchSupports } from '../../methods/branch-and-bound/support-search.js';
import { interiorPointOnSum, refuteBounds } from '../../methods/interior-point/sum.js';
import { proximalPoint } from '../../methods/proximal/proximal-point.js';
import { unmeasured } from '../../verdict/criteria.js';
import type { Stop } from '../../verdict/result.js';
import { isUsable, type Outcome } from '../../verdict/verdict.js';
import { upload, type Vec, zeros } from '../../wasm/index.js';
import { beforeDeadline, drive, type SolveState, type Task } from '../driver.js';
import type { OuterProblem, OuterSolve } from '../outer-solve.js';
import { findRay } from '../rays.js';
import { DUAL_OPTIONS } from '../run.js';
import { splitBound } from '../split-bounds.js';
import { isSearchable, SplitSum } from '../split-sum.js';
import { SumSolve } from '../sum-solve.js';
import { solveOuter } from './outer.js';
import { solveProx } from './prox.js';

/** A ray is sought each time x has grown by this factor. */
const GROWTH = 30;

/** Feasibility is judged relative to x, so iterates that tend to an answer of 0 may never pass. The origin itself does. */
const offerOrigin = ({ verdict }: SolveState, origin: Vec): void => verdict.offerFit(origin, false, 'closed-form');

function interiorRoute(solve: SumSolve): Stop {
  solve.run.ignore(
    DUAL_OPTIONS.filter((key) => key !== 'scaling'),
    'this problem is solved by the interior-point method',
  );
  solve.attempt(interiorPointOnSum, solveProx);
  solve.attempt(offerOrigin, zeros(solve.start.length));
  return 'stalled';
}

/** The split problem's points are judged by their x alone. One that runs off along a ray ends the run. */
function judgedAsSum(solve: SumSolve, split: SplitSum): NonNullable<Task['adapt']> {
  const { criteria, start, run } = solve;
  const checked = start.clone();
  return (standard) => ({
    ...standard,
    floor: criteria.floor,
    isSelfContained: criteria.isSelfContained,
    rounding: (all, objective) => criteria.rounding(all.slice(0, start.length), objective),
    assess(all, offer) {
      split.snap(all);
      const x = all.slice(0, start.length);
      const found = criteria.assess(x, offer);
      if (x.norm() > GROWTH * checked.norm()) {
        if (findRay(solve, x.minus(checked))) run.stop ??= 'converged';
        checked.set(x);
      }
      return found;
    },
  });
}

/** It lives in the caller's scope. There is no problem if the terms' bounds leave no x. */
function pose(solve: SumSolve, expands: boolean): { split: SplitSum; problem: OuterProblem | undefined } {
  const split = new SplitSum(solve, expands);
  const { lower, upper } = split.program.bounds();
  const isEmpty = lower.some((bound, i) => bound > upper[i]);
  return { split, problem: isEmpty ? undefined : { ...split.pose(), bound: splitBound(solve, split) } };
}

function splitRoute(solve: SumSolve): Outcome {
  const { run, stack, start } = solve;
  const expands = isSearchable(solve) && run.fallback;
  const posed = beforeDeadline(run, () => pose(solve, expands));
  if (!posed?.problem) return drive(solve, posed ? refuteBounds : () => 'time-limit');
  const { split, problem } = posed;
  const y0 = run.y0 && zeros(problem.model.stack.count).set(upload(run.y0)).download();
  function stages(outer: OuterSolve, usual: () => Stop): Stop {
    if (outer.g.quadratic && outer.model.definition.convex && outer.model.stack.count > 0) {
      outer.attempt(proximalPoint, 'admm');
      if (outer.hasUsablePoint) {
        // Steps that have lost their way at too small a curvature often succeed from the best point.
        outer.attempt(proximalPoint, 'feasible');
        return 'stalled';
      }
    }
    if (!expands || run.maxNodes === 0 || !hasSupports(outer)) return usual();
    // Gradient steps would need a search for each prox, so one search comes first whatever it costs. It may begin at x0.
    outer.verdict.offerFit(problem.x0, false, 'branch-and-bound');
    return outer.attempt(searchSupports) ?? usual();
  }
  function route(outer: SolveState, usual: () => Stop): Stop {
    const stop = stages(outer as OuterSolve, usual);
    // The user's own g may not be defined at the origin, and a nonconvex sum keeps its stationary point.
    const isConvex = solve.terms.every((term) => term.isConvex);
    if (problem.g.curvatures && (isConvex || !outer.hasUsablePoint))
      outer.attempt(offerOrigin, split.extended(zeros(start.length)));
    if (!outer.verdict.isDecided) outer.verdict.offerFit(problem.x0, false, 'closed-form');
    return stop;
  }
  const outcome = solveOuter(problem, run, { y0, adapt: judgedAsSum(solve, split), route });
  return { ...outcome, x: outcome.x.slice(0, start.length), y: outcome.y.slice(0, stack.count) };
}

/** The outcome lives in the caller's scope. If the solve then has a `ray`, that starts at the outcome's x. */
const routeSum = (solve: SumSolve): Outcome =>
  solve.terms.every((term) => term.canLift) ? drive(solve, interiorRoute) : splitRoute(solve);

/** A ray proves nothing without a point for it to start from. This seeks the one that is nearest to x0. */
function startOfRay(solve: SumSolve): Outcome {
  const { problem, run, criteria } = solve;
  const { shape, x0 } = problem;
  const definition = definitionOf(squaredDistance({ target: x0.download() }), 'f');
  const domains = problem.terms.flatMap((term) => (term.definition ? [{ ...term, weight: 0 }] : []));
  const terms = [...domains, { definition, shape, weight: 1 }];
  if (run.stop === 'converged') run.stop = undefined;
  const found = routeSum(new SumSolve({ ...problem, terms }, run));
  const { objective } = criteria.assess(found.x, unmeasured(false));
  return { ...found, objective, lowerBound: found.status === 'infeasible' ? Infinity : -Infinity };
}

/** The outcome lives in the caller's scope. It has a `ray` if the objective falls for ever along that from its x. */
export function solveSum(solve: SumSolve): Outcome & { ray?: Float64Array } {
  const { run, stack } = solve;
  if (run.y0) requireLength(run.y0, stack.count, 'options.y0');
  const outcome = routeSum(solve);
  if (!solve.ray) return outcome;
  const start = startOfRay(solve);
  return isUsable(start) ? { ...start, stop: 'converged', ray: solve.ray } : start;
}
