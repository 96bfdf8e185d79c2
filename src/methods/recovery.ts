// Finds a good feasible point when the dual has a gap. ADMM starts from the dual's point, with Anderson acceleration
// and a penalty that rises whenever progress stalls; then alternating projections get their chance to beat it.
import { copy, distanceSquared, fill, randomFiller } from '../linalg/vector.js';
import { Anderson } from '../solvers/anderson.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Core } from './core.js';
import type { Findings } from './findings.js';
import { Splitting, type SplittingStep } from './splitting.js';

const MAX_STEPS = 5000;
const FIRST_PENALTY = 1;
const LAST_PENALTY = 1e7;
/** The penalty doubles unless the residual falls to `required` of itself within `steps`. */
const STALL = { steps: 30, required: 0.8 };
const ANDERSON = { memory: 10, maxDoubles: 4e7 };
/** At the start and at each stall, x is moved by this share of its residual: from an exact tie it cannot pick a side. */
const NUDGE = 0.1;
const LEVEL_STEPS = 8;
const GAP_SHARE = 1e-5;
const PROJECTION_PENALTY = 1e15;
/** Alternating projections are given up after this many steps in a row that are worse than the best, and worsening. */
const LOSING_STEPS = 10;

export function noteStep(
  core: Core,
  findings: Findings,
  splitting: Splitting,
  step: SplittingStep,
  method: 'admm' | 'alternating-projections',
): void {
  const { point, state } = splitting;
  findings.offer(state.x, point, method === 'admm' ? step.slack : 0, method);
  core.run.record(() => ({
    method,
    residual: core.constraints.userResidual(point.image),
    objective: step.objective,
    lowerBound: findings.lowerBound,
  }));
}

/** Whether the last few objectives agree to the tolerance, or to a share of the gap that nobody would miss. */
function isLevel({ dual }: Core, findings: Findings, recent: SplittingStep[]): boolean {
  const { objective, slack } = recent[recent.length - 1];
  const allowance = Math.max(dual.allowance(objective) / 2, GAP_SHARE * (objective - findings.lowerBound));
  return (
    recent.length === LEVEL_STEPS &&
    Math.abs(slack) <= allowance &&
    recent.every((step) => Math.abs(step.objective - step.slack - objective + slack) <= allowance)
  );
}

function runAdmm(core: Core, findings: Findings, start: Vec, multiplier: Vec): void {
  const { run } = core;
  const splitting = new Splitting(core, FIRST_PENALTY, start, multiplier);
  const size = splitting.state.all.length;
  const anderson = new Anderson(size, Math.max(1, Math.min(ANDERSON.memory, Math.floor(ANDERSON.maxDoubles / size))));
  let least = Infinity;
  let checkpoint = Infinity;
  let previous = Infinity;
  let recent: SplittingStep[] = [];
  const steps = run.cap(MAX_STEPS);
  const randomise = randomFiller(5);
  splitting.nudge(NUDGE, randomise);
  for (let k = 1; k <= steps && !run.interrupted() && splitting.rho <= LAST_PENALTY; k++) {
    const step = splitting.step();
    noteStep(core, findings, splitting, step, 'admm');
    recent = [...recent.slice(1 - LEVEL_STEPS), step];
    const feasible = !splitting.point.evaluation.outside && core.dual.isFeasible(splitting.point.image);
    if (findings.isClosed || (feasible && isLevel(core, findings, recent))) break;
    const { state } = splitting;
    const residual = Math.sqrt(distanceSquared(state.all, splitting.previous.all));
    least = Math.min(least, residual);
    if (anderson.hasMixed && residual > previous) anderson.retreat(state.all);
    else {
      anderson.mix(splitting.previous.all, state.all);
      previous = residual;
    }
    if (k % STALL.steps !== 0) continue;
    if (least > STALL.required * checkpoint) {
      splitting.rescale(2);
      splitting.nudge(NUDGE, randomise);
      anderson.forget();
      checkpoint = Infinity;
    } else checkpoint = least;
    least = Infinity;
  }
  splitting.multiplier(multiplier);
  splitting.restore();
}

function alternateProjections(core: Core, findings: Findings, start: Vec): void {
  const { run, dual } = core;
  const splitting = new Splitting(core, PROJECTION_PENALTY, start, undefined);
  let before = -Infinity;
  let losing = 0;
  for (let k = run.cap(MAX_STEPS); k > 0 && losing < LOSING_STEPS && !run.interrupted(); k--) {
    fill(0, splitting.state.u);
    const step = splitting.step();
    noteStep(core, findings, splitting, step, 'alternating-projections');
    // Done, or stuck between two sets that do not meet here.
    if (dual.isFeasible(splitting.point.image) || step.moved <= 1e-6 * step.violation) break;
    losing = step.objective > Math.max(findings.upperBound, before) ? losing + 1 : 0;
    before = step.objective;
  }
  splitting.restore();
}

/** Starts from the core's dual point, and leaves the multiplier that ADMM ended with in `multiplier`. */
export function recover(core: Core, findings: Findings, multiplier: Vec): void {
  const { dual, point } = core;
  scoped(() => {
    const start = vec(core.x.length);
    dual.evaluate(point);
    core.map.form(start);
    copy(point.y, multiplier);
    scoped(() => runAdmm(core, findings, start, multiplier));
  });
}

/** From z, projecting on either set first. */
export function tryAlternatingProjections(core: Core, findings: Findings): void {
  const { dual, point } = core;
  scoped(() => {
    const projected = vec(core.x.length);
    fill(0, point.y);
    dual.evaluate(point);
    core.map.form(projected);
    for (const start of [projected, core.z]) scoped(() => alternateProjections(core, findings, start));
  });
}
