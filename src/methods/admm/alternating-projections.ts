// Alternating projections between the set and the constraints: a rival to ADMM's point, and a way to find any.

import { lengthIn } from '../../dual/model.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import { clone, fill, norm, scale, zeros } from '../../linalg/vector.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import { scoped, type Vec, vec } from '../../wasm/arena.js';
import { accelerate } from './acceleration.js';
import { Splitting } from './splitting.js';

const TUNING = {
  /** The splitting's penalty, at which z no longer counts. */
  penalty: 1e15,
  maxSteps: 5000,
  /** They are given up after this many steps in a row that are worse than the best point, and worsening. */
  losingSteps: 10,
  /** A step this much shorter than the violation is stuck between two sets that do not meet here. */
  stuck: 1e-6,
  /** With acceleration, a start that has not led to a feasible point in this many steps will not. */
  seekingSteps: 1500,
  randomStarts: 10,
};

function alternate(solve: ProxSolve, start: Vec, accelerated: boolean): void {
  const { run, verdict } = solve;
  const splitting = new Splitting(solve, 'alternating-projections', TUNING.penalty, start);
  const acceleration = accelerated ? accelerate(splitting) : undefined;
  const maxSteps = Math.min(run.cap(TUNING.maxSteps), accelerated ? TUNING.seekingSteps : Infinity);
  let before = -Infinity;
  for (let k = 0, losing = 0; k < maxSteps && losing < TUNING.losingSteps && !run.interrupted(); k++) {
    const { offer, feasible, moved, violation } = splitting.step();
    fill(0, splitting.state.u);
    if (feasible || moved <= TUNING.stuck * violation) break;
    losing = offer.objective > Math.max(verdict.upperBound, before) ? losing + 1 : 0;
    before = offer.objective;
    acceleration?.after();
  }
}

/** Looks for any feasible point: from the nearest so far, and if `thorough` from random points too. */
export function seekFeasibility(solve: ProxSolve, thorough: boolean, randomise: (x: Vec) => void): void {
  const { dual, run, verdict } = solve;
  const start = clone(verdict.point as Vec);
  // Not the size of the nearest point, which may be running off along an asymptote.
  const size = dual.constraints.rightNorm || dual.dataNorm || norm(start);
  for (let left = thorough ? TUNING.randomStarts : 0; left >= 0; left--) {
    scoped(() => alternate(solve, start, true));
    if (verdict.upperBound < Infinity || run.interrupted()) return;
    randomise(start);
    scale(size / lengthIn(dual.model.metric, start), start);
  }
}

/** From z, projecting on either set first. */
export function alternatingProjections(solve: ProxSolve): void {
  const { dual, rows, run } = solve;
  const projected = vec(dual.z.length);
  scoped(() => dual.at(zeros(dual.dimension), { ...CONFIRMED, certain: false }).evaluation.form(projected));
  const meetsRows = rows.violation(dual.constraints.pattern.sample(dual.z)) <= run.tolerance * dual.dataNorm;
  for (const start of meetsRows ? [dual.z] : [projected, dual.z]) scoped(() => alternate(solve, start, false));
}
