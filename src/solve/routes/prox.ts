// The routes of a prox, one for each class of problem. docs/method.md explains the stages.

import type { Dual } from '../../dual/dual.js';
import { findContradiction } from '../../dual/infeasibility.js';
import { hasFactors } from '../../dual/model.js';
import { requireMagnitude } from '../../input/arrays.js';
import { recoverByAdmm } from '../../methods/admm/recovery.js';
import { solveByAdmm } from '../../methods/admm/two-block.js';
import { branchAndBound } from '../../methods/branch-and-bound/dual-relaxation.js';
import { fitFactors, startsOnSpheres } from '../../methods/burer-monteiro/stages.js';
import { canLift, interiorPoint, phaseOne } from '../../methods/interior-point/stages.js';
import { workingSet } from '../../methods/interior-point/working-set.js';
import { shortStep } from '../../methods/proximal/short-step.js';
import { fitPoles, isSeries } from '../../methods/variable-projection/stages.js';
import type { Stop } from '../../verdict/result.js';
import type { Outcome } from '../../verdict/verdict.js';
import { filled, scoped, type Vec } from '../../wasm/index.js';
import { drive, type Task } from '../driver.js';
import { type DualStop, ProxSolve } from '../prox-solve.js';
import { NO_BRANCHING, type Run } from '../run.js';

function convexRoute(solve: ProxSolve): Stop {
  const ending = solveDual(solve);
  if (!solve.isOpen || !canLift(solve.dual.model)) return finishDual(solve, ending);
  solve.attempt(workingSet);
  solve.attempt(interiorPoint);
  if (!solve.hasUsablePoint) solve.attempt(phaseOne);

  return finishDual(solve, ending === 'crawling' ? ending : 'stalled');
}

/** The factors give a point, and the multiplier from which the dual proves it or bounds the gap. */
function lowRankRoute(solve: ProxSolve, fit: (solve: ProxSolve) => void, startsLocally: boolean): Stop {
  if (startsLocally) solve.attempt(fit);
  if (!solve.isOpen || solve.hasUsablePoint) return 'duality-gap';
  const ending = solveDual(solve);
  if (solve.verdict.hasConverged) return finishDual(solve, ending);
  if (!startsLocally) solve.attempt(fit);
  return solve.hasUsablePoint ? 'duality-gap' : closeGap(solve, ending);
}

/** After a dual solve of a nonconvex problem: branch and bound where f can branch, and local methods where it cannot. */
function closeGap(solve: ProxSolve, ending: DualStop): Stop {
  const stop = finishDual(solve, ending);
  if (solve.verdict.hasConverged) return stop;
  const { branching } = solve.dual.model.map;
  const search = branching && solve.attempt(branchAndBound, branching, recoverByAdmm);
  if (!search?.hasGoodPoint) solve.attempt(recoverByAdmm);
  if (stop === 'unbounded-dual' && !solve.hasUsablePoint) return stop;
  return search?.isCutShort ? 'search-limit' : 'duality-gap';
}

function routeProx(solve: ProxSolve): Stop {
  const { run, dual } = solve;
  const { model } = dual;
  if (dual.constraints.hasDependentRows) solve.attempt(checkRows);
  if (!solve.isOpen) return 'unbounded-dual';
  if (!run.fallback) return finishDual(solve, solveDual(solve));
  if (model.definition.convex) return convexRoute(solve);
  if (isSeries(model)) return lowRankRoute(solve, fitPoles, run.method === 'auto');
  if (hasFactors(model)) return lowRankRoute(solve, fitFactors, run.method === 'auto' && startsOnSpheres(solve));
  return closeGap(solve, solveDual(solve));
}

/** Solves the prox from the scaled multiplier y. The outcome lives in the caller's scope. */
export function solveProx(dual: Dual, y: Vec, run: Run, task: Task = {}): Outcome {
  // An inner step from z = 0 may have tiny data, since a term of weight 0 keeps a tiny slope. That is not the user's error.
  if (run.isOutermost || dual.zNorm > 0 || dual.dataNorm > 1) requireMagnitude(dual.dataNorm);
  if (!dual.model.map.branching) run.ignore(['maxNodes'], NO_BRANCHING);
  return drive(new ProxSolve(dual, y, run, task.adapt), routeProx, task);
}

/** A uniform shift below this share of the total is rounding, and would spoil a z that is already the answer. */
const NEGLIGIBLE_SHIFT = 1e-9;

/** Rows that are known to depend on each other may contradict each other, and then no step is worth taking. */
function checkRows(solve: ProxSolve): void {
  const { dual, y, verdict } = solve;
  const contradiction = findContradiction(dual, dual.constraints.pattern.sample(dual.z));
  if (contradiction) solve.minimise(y, { method: 'lbfgs', maxSteps: 0 });
  verdict.offerInfeasibility(contradiction);
}

/** Starts at the best multiplier with equal entries. Returns whether that is the solution, as it is for a simplex. */
function startUniformly({ dual, y }: ProxSolve): boolean {
  const { constraints, prox, model, dimension } = dual;
  const along = model.rowBlocks.length === 1 && !model.stack.hasInequalities ? model.rowBlocks[0].uniform : undefined;
  if (!along) return false;
  const decisive = dimension === 1;
  const total = model.stack.bounds.lower.sum();
  const shift = total > 0 && (decisive || y.norm() === 0) ? prox.uniformShift?.(along, total, decisive) : undefined;
  if (shift === undefined || (!decisive && Math.abs(shift) <= NEGLIGIBLE_SHIFT * total)) return false;
  constraints.fromUser(filled(dimension, shift), y);
  return decisive;
}

/** By the method that the user asked for. */
function solveDual(solve: ProxSolve): DualStop {
  const { run, dual, y } = solve;
  const { method, fallback } = run;
  if (dual.dimension === 0) return solve.minimise(y, { method: method === 'admm' ? 'auto' : method }, 'closed-form');
  const single = y.norm() === 0;
  if (method === 'auto') {
    const isSolved = solve.attempt(startUniformly);
    const plan = { method, impatient: fallback, single: single && !isSolved };
    return solve.minimise(y, plan, isSolved ? 'closed-form' : undefined);
  }
  const stop = method === 'admm' ? scoped(() => solveByAdmm(solve)) : solve.minimise(y, { method, single });
  // A single method can jam at a kink short of the best bound, or crawl along a ray that Newton would follow.
  return fallback && solve.isOpen ? solve.minimise(y, { method: 'auto', impatient: true }) : stop;
}

/** Resumes Newton's method if what took over from it has failed too, and then meets rows that rounding has kept it from. */
function finishDual(solve: ProxSolve, ending: DualStop): Stop {
  const resumed = ending === 'crawling' && solve.isOpen ? solve.minimise(solve.y, { method: 'auto' }) : ending;
  const stop = resumed === 'crawling' ? 'stalled' : resumed;
  if (stop === 'stalled' && !solve.hasUsablePoint) solve.attempt(shortStep);
  return stop;
}
