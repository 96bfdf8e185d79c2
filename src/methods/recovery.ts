// Finds a good feasible point when the dual has a gap. ADMM starts from the dual's point, with Anderson acceleration
// and a penalty that rises whenever progress stalls; then alternating projections get their chance to beat it.
import { clone, copy, distanceSquared, fill, norm, randomFiller, scale } from '../linalg/vector.js';
import { Anderson } from '../solvers/anderson.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Core } from './core.js';
import type { Findings } from './findings.js';
import { Splitting, type SplittingStep } from './splitting.js';

const MAX_STEPS = 5000;
/** A low first penalty wanders longest and tends to settle best. Small problems with a wide gap try the others too. */
const FIRST_PENALTIES = [0.25, 1, 0.1, 3];
const RETRY = { maxSize: 2500, gap: 1e-3, randomStarts: 10 };
/** High enough to stay near a point that was hard to find. */
const FEASIBLE_START_PENALTY = 30;
const LAST_PENALTY = 1e5;
/** The penalty doubles unless the residual falls to `required` of itself within `steps`. */
const STALL = { steps: 30, required: 0.8 };
const ANDERSON = { memory: 10, maxDoubles: 4e7 };
/** At the start and at each stall, x moves by this share of its residual: from an exact tie it cannot pick a side. */
const NUDGE = 0.1;
/** ADMM ends when this many objectives agree to the tolerance, or to this share of the gap. */
const LEVEL = { steps: 8, share: 1e-5 };
const PROJECTION_PENALTY = 1e15;
/** Alternating projections are given up after this many steps in a row that are worse than the best, and worsening. */
const LOSING_STEPS = 10;
/** With acceleration, a start that has not led to a feasible point in this many steps will not. */
const SEEKING_STEPS = 1500;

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

function isLevel({ dual }: Core, findings: Findings, recent: SplittingStep[]): boolean {
  const { objective, slack } = recent[recent.length - 1];
  const gap = objective - findings.lowerBound;
  const allowance = Math.max(dual.allowance(objective) / 2, gap < Infinity ? LEVEL.share * gap : 0);
  const agrees = (step: SplittingStep): boolean =>
    Math.abs(step.objective - step.slack - objective + slack) <= allowance;
  return recent.length === LEVEL.steps && Math.abs(slack) <= allowance && recent.every(agrees);
}

/** Returns what to call after each step. It mixes the state, or undoes a mix that did harm, and gives the residual. */
function accelerate(splitting: Splitting): { after(): number; forget(): void } {
  const size = splitting.state.all.length;
  const anderson = new Anderson(size, Math.max(1, Math.min(ANDERSON.memory, Math.floor(ANDERSON.maxDoubles / size))));
  let accepted = Infinity;
  return {
    after() {
      const { state, previous } = splitting;
      const residual = Math.sqrt(distanceSquared(state.all, previous.all));
      if (anderson.hasMixed && residual > accepted) anderson.retreat(state.all);
      else {
        anderson.mix(previous.all, state.all);
        accepted = residual;
      }
      return residual;
    },
    forget: () => anderson.forget(),
  };
}

function runAdmm(core: Core, findings: Findings, splitting: Splitting, randomise: (x: Vec) => void): void {
  const { run } = core;
  const acceleration = accelerate(splitting);
  let least = Infinity;
  let checkpoint = Infinity;
  let recent: SplittingStep[] = [];
  splitting.nudge(NUDGE, randomise);
  for (let k = 1; k <= run.cap(MAX_STEPS) && !run.interrupted() && splitting.rho <= LAST_PENALTY; k++) {
    const step = splitting.step();
    noteStep(core, findings, splitting, step, 'admm');
    recent = [...recent.slice(1 - LEVEL.steps), step];
    if (findings.isClosed || (step.feasible && isLevel(core, findings, recent))) return;
    least = Math.min(least, acceleration.after());
    if (k % STALL.steps !== 0) continue;
    const stalled = least > STALL.required * checkpoint;
    checkpoint = stalled ? Infinity : least;
    least = Infinity;
    if (!stalled) continue;
    splitting.rescale(2);
    splitting.nudge(NUDGE, randomise);
    acceleration.forget();
  }
}

function alternateProjections(core: Core, findings: Findings, start: Vec, accelerated: boolean): void {
  const { run } = core;
  const splitting = new Splitting(core, PROJECTION_PENALTY, start, undefined);
  const acceleration = accelerated ? accelerate(splitting) : undefined;
  let before = -Infinity;
  let losing = 0;
  for (
    let k = Math.min(run.cap(MAX_STEPS), accelerated ? SEEKING_STEPS : Infinity);
    k > 0 && losing < LOSING_STEPS && !run.interrupted();
    k--
  ) {
    const step = splitting.step();
    fill(0, splitting.state.u);
    noteStep(core, findings, splitting, step, 'alternating-projections');
    // Done, or stuck between two sets that do not meet here.
    if (step.feasible || step.moved <= 1e-6 * step.violation) break;
    losing = step.objective > Math.max(findings.upperBound, before) ? losing + 1 : 0;
    before = step.objective;
    acceleration?.after();
  }
  splitting.restore();
}

/** Looks for any feasible point: from the nearest so far, and on a small problem from random points too. */
function seekFeasibility(core: Core, findings: Findings, randomise: (x: Vec) => void): void {
  const start = clone(core.x);
  // Not the size of the nearest point, which may be running off along an asymptote.
  const size = core.constraints.rightNorm || core.dual.dataNorm;
  for (let left = start.length <= RETRY.maxSize ? RETRY.randomStarts : 0; left >= 0; left--) {
    scoped(() => alternateProjections(core, findings, start, true));
    if (findings.upperBound < Infinity || core.run.interrupted()) return;
    randomise(start);
    scale(size / norm(start), start);
  }
}

/** Starts from the core's dual point, and writes the multiplier that ADMM had at its best point. */
export function recover(core: Core, findings: Findings, multiplier: Vec): void {
  const { dual, point, run } = core;
  const randomise = randomFiller(5);
  const attempt = (rho: number, start: Vec, y: Vec | undefined): void =>
    scoped(() => {
      const before = findings.upperBound;
      const splitting = new Splitting(core, rho, start, y);
      runAdmm(core, findings, splitting, randomise);
      if (findings.upperBound < before) splitting.multiplier(multiplier);
      splitting.restore();
    });
  scoped(() => {
    const start = vec(core.x.length);
    dual.evaluate(point);
    core.map.form(start);
    copy(point.y, multiplier);
    for (const rho of FIRST_PENALTIES) {
      attempt(rho, start, point.y);
      const { upperBound, lowerBound } = findings;
      if (
        upperBound === Infinity ||
        start.length > RETRY.maxSize ||
        upperBound - lowerBound <= RETRY.gap * Math.abs(upperBound) ||
        run.interrupted()
      )
        break;
    }
    // ADMM can be caught where the sets only come close, or where they meet at so shallow an angle that y has no limit.
    if (findings.upperBound < Infinity || run.interrupted()) return;
    seekFeasibility(core, findings, randomise);
    if (findings.upperBound < Infinity && start.length <= RETRY.maxSize)
      attempt(FEASIBLE_START_PENALTY, core.x, undefined);
  });
}

/** From z, projecting on either set first. */
export function tryAlternatingProjections(core: Core, findings: Findings): void {
  const { dual, point, constraints } = core;
  scoped(() => {
    const projected = vec(core.x.length);
    fill(0, point.y);
    dual.evaluate(point);
    core.map.form(projected);
    constraints.applyToWhole(core.z, point.image);
    const starts = dual.isFeasible(point.image) ? [core.z] : [projected, core.z];
    for (const start of starts) scoped(() => alternateProjections(core, findings, start, false));
  });
}
