// Where f is made of quadratic pieces, Φ is piecewise quadratic, and its slope along a line piecewise linear. Newton's
// method finds the zero of that exactly, at a pass over x for each trial and no product with A.

import type { Piece } from '../functions/function.js';
import { kernel, scoped, type Vec, vec } from '../wasm/index.js';
import type { Dual } from './dual.js';

const TUNING = {
  maxTrials: 40,
  /** A slope within this share of the first is 0. */
  flat: 1e-9,
};

/** The t in (0, 1] at which Φ is least from y along `move`, which stays in one orthant. `slope` is that at y. */
export function searchExactly(dual: Dual, pieces: Piece[], y: Vec, move: Vec, slope: number): number {
  return scoped(() => {
    const { constraints, ridge } = dual;
    const [shift, change, sums] = [vec(dual.z.length), vec(dual.z.length), vec(2)];
    constraints.adjoint(y, shift);
    constraints.adjoint(move, change);
    const softness = ridge ? move.weightedSquares(ridge) : 0;
    let [low, high, t] = [0, 1, 1];
    for (let trial = 0; trial < TUNING.maxTrials; trial++) {
      sums.fill(0);
      for (const { curvature, linear, lower, upper } of pieces)
        kernel.addPieceSlope(
          shift.length,
          t,
          shift.at,
          change.at,
          curvature.at,
          linear.at,
          lower.at,
          upper.at,
          sums.at,
        );
      const [rise, bend] = sums.view;
      const reached = slope + rise + t * softness;
      if (Math.abs(reached) <= -TUNING.flat * slope || (t === 1 && reached < 0)) return t;
      if (reached < 0) low = t;
      else high = t;
      const next = t - reached / (bend + softness);
      t = next > low && next < high ? next : low === 0 ? high / 16 : Math.sqrt(low * high);
    }
    return low;
  });
}
