// The interior-point method as a stage. Its x is never on a bound, so the answer comes from the dual at its multiplier,
// where a few Newton steps finish; or, if the multiplier is too large to resolve x, from a short step from its point.

import { Dual } from '../../dual/dual.js';
import { verifyFarkas } from '../../dual/infeasibility.js';
import { lengthIn } from '../../dual/model.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import { UNSETTLED } from '../../verdict/limits.js';
import { EPSILON, filled, scoped, type Vec } from '../../wasm/index.js';
import { takeShortStep } from '../proximal/short-step.js';
import { InteriorPoint } from './mehrotra.js';

const TUNING = {
  /** The relative gaps at which the answer is sought, as shares of the tolerance. */
  accuracies: [1e-4, 1e-8],
  newtonSteps: 4,
  /** The ridges of successive phase I solves, each from the last point, and their relative gap. */
  ridges: [1e-12, 1e-16, 1e-20, 1e-24],
  phaseOneAccuracy: 1e-10,
};

/**
 * Where the polyhedron has no interior the multipliers are unbounded, and the rounding in the bound grows with them. A
 * ridge picks the least. It is sized so that the rounding in the rows moves y by no more than the distance to z.
 */
function boundByLeastMultiplier(solve: ProxSolve, x: Vec): void {
  const { dual, run, verdict, rowTest } = solve;
  const ridge = (EPSILON * lengthIn(dual.model.metric, x)) / dual.measure(x, 0).moved;
  if (!(ridge < 1)) return;
  const method = new InteriorPoint(new Dual(dual.model, dual.z, dual.lambda, run, filled(dual.dimension, ridge)));
  method.advance(TUNING.accuracies[0] * run.tolerance);
  verdict.offerBound(dual.boundAt(dual.at(method.multiplier(), CONFIRMED), rowTest));
}

export function interiorPoint(solve: ProxSolve): void {
  const { dual, run, verdict } = solve;
  const method = new InteriorPoint(dual);
  for (const share of TUNING.accuracies) {
    const reached = method.advance(share * run.tolerance);
    verdict.offerInfeasibility(method.farkas);
    if (verdict.isDecided || run.interrupted()) break;
    scoped(() => {
      const y = method.multiplier();
      solve.y.set(y);
      solve.minimise(solve.y, { method: 'ssn', maxSteps: TUNING.newtonSteps }, 'interior-point');
      if (!verdict.isDecided && !run.interrupted()) takeShortStep(solve, dual, method.point, y, 'interior-point');
    });
    if (verdict.isOptimal && !method.isSettled) run.warn(UNSETTLED);
    if (verdict.isDecided || !reached) break;
  }
  if (verdict.upperBound < Infinity && !verdict.isDecided && !run.interrupted())
    boundByLeastMultiplier(solve, method.point);
}

/** Phase I: with every row soft, the multiplier is the least violation there can be, which is a Farkas certificate. */
export function phaseOne({ dual, verdict }: ProxSolve): void {
  const { model, lambda, run } = dual;
  const centre = dual.z.clone();
  for (const ridge of TUNING.ridges) {
    if (verdict.isDecided || run.interrupted()) break;
    scoped(() => {
      const method = new InteriorPoint(new Dual(model, centre, lambda, run, filled(dual.dimension, ridge)));
      method.advance(TUNING.phaseOneAccuracy);
      verdict.offerInfeasibility(verifyFarkas(dual, method.multiplier(), method.point));
      centre.set(method.point);
    });
  }
}
