// The routes of a prox, one for each class of problem. docs/method.md explains the stages.

import type { Dual } from '../../dual/dual.js';
import { hasFactors } from '../../dual/model.js';
import { requireMagnitude } from '../../input/magnitude.js';
import { recoverByAdmm } from '../../methods/admm/recovery.js';
import { branchAndBound } from '../../methods/branch-and-bound/dual-relaxation.js';
import { fitFactors, startsOnSpheres } from '../../methods/burer-monteiro/stages.js';
import { interiorPoint, phaseOne } from '../../methods/interior-point/crossover.js';
import { fitPoles, isSeries } from '../../methods/variable-projection/stages.js';
import type { Stop } from '../../verdict/result.js';
import type { Outcome } from '../../verdict/verdict.js';
import type { Vec } from '../../wasm/index.js';
import { drive, type Task } from '../driver.js';
import { type DualStop, ProxSolve } from '../prox-solve.js';
import { NO_BRANCHING, type Run } from '../run.js';
import { checkRows, finishDual, solveDual } from './dual-stages.js';

function convexRoute(solve: ProxSolve): Stop {
  const ending = solveDual(solve);
  if (!solve.isOpen || solve.dual.interiorCost() === Infinity) return finishDual(solve, ending);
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
  requireMagnitude(dual.dataNorm);
  if (!dual.model.map.branching) run.ignore(['maxNodes'], NO_BRANCHING);
  return drive(new ProxSolve(dual, y, run, task.adapt), routeProx, task);
}
