// What a solve does, in order. docs/method.md explains each phase.

import type { Dual } from '../../dual/dual.js';
import type { Model } from '../../dual/model.js';
import { requireLength } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { copy, zeros } from '../../linalg/vector.js';
import { alternatingProjections } from '../../methods/admm/alternating-projections.js';
import { recovery } from '../../methods/admm/recovery.js';
import { solveByAdmm } from '../../methods/admm/two-block.js';
import { branchAndBound } from '../../methods/branch-and-bound/dual-relaxation.js';
import { searchIfWorthwhile, solveByActiveSet } from '../../methods/branch-and-bound/quadratic-relaxation.js';
import { factorsAtGap, factorsFirst, weightedFactors } from '../../methods/burer-monteiro/stages.js';
import { interiorPoint, leastMiss } from '../../methods/interior-point/crossover.js';
import { proximalGradientLoop, proximalGradientTrial } from '../../methods/proximal/proximal-gradient.js';
import { proximalPoint, softRowBound } from '../../methods/proximal/proximal-point.js';
import { shortStep } from '../../methods/proximal/short-step.js';
import { polesAtGap, polesFirst, weightedPoles } from '../../methods/variable-projection/stages.js';
import type { Criteria } from '../../verdict/criteria.js';
import type { Outcome } from '../../verdict/verdict.js';
import { upload, type Vec } from '../../wasm/arena.js';
import { type Phase, type Proceedings, runPhases } from '../driver.js';
import { findFeasiblePoint, type OuterProblem, OuterSolve } from '../outer-solve.js';
import { checkRows, ProxSolve, solveDual, solveDualAnyhow, solveDualPatiently, startUniformly } from '../prox-solve.js';
import type { Run } from '../run.js';

const PROX_PHASES: readonly Phase<ProxSolve>[] = [
  checkRows,
  factorsFirst,
  polesFirst,
  startUniformly,
  solveByAdmm,
  solveDual,
  solveDualAnyhow,
  interiorPoint,
  leastMiss,
  factorsAtGap,
  polesAtGap,
  solveDualPatiently,
  shortStep,
  branchAndBound,
  recovery,
  alternatingProjections,
];

export const OUTER_PHASES: readonly Phase<OuterSolve>[] = [
  weightedFactors,
  weightedPoles,
  findFeasiblePoint,
  searchIfWorthwhile,
  proximalGradientTrial,
  proximalPoint,
  solveByActiveSet,
  proximalGradientLoop,
  softRowBound,
];

/** What a task adds to a solve. */
export interface Task {
  /** Stands in for the user's starting multiplier. */
  y0?: Float64Array;
  /** Tidies x, and says what makes it valid. */
  adapt?(standard: Criteria): Criteria;
  /** Run before and after the usual phases. */
  before?: readonly Phase<Proceedings>[];
  after?: readonly Phase<Proceedings>[];
}

const around = <S extends Proceedings>(phases: readonly Phase<S>[], { before = [], after = [] }: Task): Phase<S>[] => [
  ...before,
  ...phases,
  ...after,
];

const MAGNITUDES = { least: 1e-140, most: 1e140 };

/** `subject` says what has this size. */
export function requireMagnitude(size: number, subject = 'z and the right sides have'): void {
  if (size === 0 || (size >= MAGNITUDES.least && size <= MAGNITUDES.most)) return;
  throw new InputError(
    `${subject} size ${size.toPrecision(3)}, whose square is out of range; rescale to between 1e-140 and 1e140`,
  );
}

/** The scaled form of a multiplier that the user gave, or 0. */
export function startingMultiplier({ constraints }: Model, y: Float64Array | undefined, name = 'options.y0'): Vec {
  if (!y) return zeros(constraints.count);
  requireLength(y, constraints.count, name);
  return constraints.fromUser(upload(y));
}

/** The outcome lives in the caller's scope. */
export function solveProx(dual: Dual, y: Vec, task: Task = {}): Outcome {
  requireMagnitude(dual.dataNorm);
  return runPhases(new ProxSolve(dual, y, task.adapt), around(PROX_PHASES, task));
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
  return runPhases(openOuter(problem, run, task), around(OUTER_PHASES, task));
}
