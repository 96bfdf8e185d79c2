// The interior-point method as a phase. Its x is never on a bound, so the answer comes from the dual at its multiplier,
// where a few Newton steps finish; or, if the multiplier is too large to resolve x, from a short step from its point.

import { InteriorPoint } from '../dual/interior-point.js';
import type { Phase } from '../dual/phase.js';
import type { ProxSolve } from '../dual/solve.js';
import { copy } from '../linalg/vector.js';
import { scoped } from '../wasm/arena.js';
import { takeShortStep } from './short-step.js';

const TUNING = {
  /** The relative gaps at which the answer is sought, as shares of the tolerance. */
  accuracies: [1e-4, 1e-8],
  newtonSteps: 4,
};

export const interiorPoint: Phase<ProxSolve> = {
  applies: ({ run, dual }) => run.fallback && dual.interiorCost() < Infinity,
  run(solve) {
    const { dual, run, verdict } = solve;
    const method = new InteriorPoint(dual);
    for (const share of TUNING.accuracies) {
      const reached = method.advance(share * run.tolerance);
      verdict.offerSeparation(method.separation);
      if (verdict.isDecided || run.interrupted()) break;
      scoped(() => {
        const y = method.multiplier();
        copy(y, solve.y);
        solve.minimise(solve.y, { method: 'ssn', maxSteps: TUNING.newtonSteps }, 'interior-point');
        if (!verdict.isDecided && !run.interrupted()) takeShortStep(solve, dual, method.point, y, 'interior-point');
      });
      if (verdict.isDecided || !reached) break;
    }
    return 'stalled';
  },
};
