// The phases of one solve: the dual, and what is done when that proves nothing.
import { findContradiction } from '../dual/infeasibility.js';
import { minimise } from '../dual/minimise.js';
import type { Stop } from '../dual/result.js';
import type { DualMethod } from '../dual/strategy.js';
import { clone, copy, norm } from '../linalg/vector.js';
import { scoped, vec } from '../wasm/arena.js';
import { solveByAdmm } from './admm.js';
import { branchAndBound } from './branch-and-bound.js';
import type { Core } from './core.js';
import { Findings, type Outcome } from './findings.js';
import { recover, tryAlternatingProjections } from './recovery.js';

const DUAL_STEPS = 1000;
const POLISHING_STEPS = 30;

/**
 * Starts at the best multiplier with equal entries, where that has a closed form. Returns whether it is the
 * solution, as it is for a simplex or a spectrahedron.
 */
function startInClosedForm(core: Core): boolean {
  const [only, ...others] = core.structure.rows;
  if (!only?.uniform || others.length > 0 || core.constraints.hasInequalities) return false;
  const decisive = only.lower.length === 1;
  const total = only.lower.reduce((sum, value) => sum + value);
  const y =
    total > 0 && (decisive || norm(core.point.y) === 0)
      ? core.map.uniformShift?.(only.uniform, total, decisive)
      : undefined;
  // A shift that is only rounding would spoil a z that is already the answer.
  if (y !== undefined && (decisive || Math.abs(y) > 1e-9 * total))
    core.startFrom(
      only.lower.map(() => y),
      'y',
    );
  return y !== undefined && decisive;
}

function solveDual(
  core: Core,
  findings: Findings,
  method: DualMethod | 'auto',
  maxSteps: number,
  closedForm = false,
): Stop {
  const before = core.run.evaluations;
  const ending = minimise(core.dual, core.point, { method, maxSteps, window: 10, flat: 3e-5 });
  const used = closedForm && core.run.evaluations <= before + 2 ? 'closed-form' : ending.method;
  findings.takeDualPoint(core.point, used, ending.stop === 'converged');
  findings.separation = ending.separation;
  return ending.stop as Stop;
}

/** The multiplier of a recovered point may raise the bound, or prove the point. */
function recoverAndPolish(core: Core, findings: Findings): Stop | undefined {
  const multiplier = vec(core.dual.dimension);
  recover(core, findings, multiplier);
  if (findings.isClosed || core.run.interrupted()) return undefined;
  const held = clone(core.point.y);
  copy(multiplier, core.point.y);
  const stop = solveDual(core, findings, 'auto', POLISHING_STEPS);
  if (stop === 'converged' || findings.separation) return stop;
  if (!findings.isClosed && !core.run.interrupted()) tryAlternatingProjections(core, findings);
  copy(held, core.point.y);
  return undefined;
}

function fallBack(core: Core, findings: Findings, dualStop: Stop): Stop {
  const { run, map } = core;
  const isOver = (stop: Stop | undefined): boolean =>
    stop === 'converged' || findings.separation !== undefined || findings.isClosed || run.interrupted();
  let stop = dualStop;
  // A single method can jam at a kink short of the best bound, or crawl along a ray that Newton would follow.
  if (run.method !== 'auto') stop = solveDual(core, findings, 'auto', run.cap(DUAL_STEPS));
  if (isOver(stop) || core.structure.definition.convex) return stop;
  if (map.branching && branchAndBound(core, map.branching, findings) && (findings.exhausted || findings.isClosed))
    return 'converged';
  if (isOver(undefined)) return 'duality-gap';
  return scoped(() => recoverAndPolish(core, findings)) ?? (stop === 'unbounded-dual' ? stop : 'duality-gap');
}

/** Solves the problem that the core has been posed, from its dual point, and leaves the answer in `core.x`. */
export function solve(core: Core): Outcome {
  const { run, dual } = core;
  const findings = new Findings(core);
  const contradiction = core.constraints.hasDependentRows ? findContradiction(dual) : undefined;
  let stop: Stop;
  if (contradiction) stop = solveDual(core, findings, 'lbfgs', 0);
  else if (run.method === 'admm' && dual.dimension > 0) stop = solveByAdmm(core, findings);
  else {
    const method = run.method === 'admm' ? 'auto' : run.method;
    stop = solveDual(
      core,
      findings,
      method,
      run.cap(DUAL_STEPS),
      dual.dimension === 0 || (method === 'auto' && startInClosedForm(core)),
    );
  }
  if (contradiction || (stop !== 'converged' && !findings.separation?.rows && findings.upperBound === Infinity)) {
    findings.separation = contradiction ?? findContradiction(dual) ?? findings.separation;
  }
  const undecided = stop !== 'converged' && !findings.separation && !findings.isClosed;
  if (undecided && run.fallback && !run.interrupted()) stop = scoped(() => fallBack(core, findings, stop));
  return findings.conclude(stop === 'converged' ? stop : (run.stop ?? stop));
}
