// The loss of a linear model, as a function of its coefficients and then its intercept.

import { HALF_SQUARE, LOGISTIC_LOSS } from '../functions/program.js';
import { columnAt, joinedTriplets } from '../input/sparse.js';
import type { Design } from '../linalg/columns.js';
import { squaresRounding } from '../verdict/criteria.js';
import { kernel, scoped, type Vec, zeros } from '../wasm/index.js';
import type { SmoothTerm } from './smooth-term.js';

/** Returns Σ sharesᵢ min(lossᵢ, cap), and writes the weighted least squares that model the loss at these scores. */
export function logisticLoss(
  labels: Vec,
  scores: Vec,
  shares: Vec,
  { weights, residual }: { weights: Vec; residual: Vec },
  { cap = Infinity, damping = 0 } = {},
): number {
  return kernel.logisticLoss(labels.length, labels.at, scores.at, shares.at, cap, damping, weights.at, residual.at);
}

/** Σ weightsᵢ loss(bᵢ, aᵢ·x + c·unitᵢ), for half the squared error, or the logistic loss with labels of 0 and 1. */
export function lossTerm(
  { columns, b, weights, unit = zeros(b.length) }: Design & { weights: Vec },
  isLogistic: boolean,
): SmoothTerm {
  const n = columns.count;
  const scoresAt = (x: Vec): Vec => columns.addProduct(x, unit.scaled(x.view[n]));
  function evaluate(x: Vec, gradient: Vec): number {
    const [scores, own] = [scoresAt(x), weights.clone()];
    const residual = b.minus(scores);
    const value = isLogistic
      ? logisticLoss(b, scores, weights, { weights: own, residual })
      : residual.weightedSquares(weights) / 2;
    columns.correlate(residual.multiply(own).scale(-1).asMatrix(1, b.length), gradient.asMatrix(1, n));
    gradient.view[n] = residual.dot(unit);
    return value;
  }
  return {
    convex: true,
    nonnegative: true,
    evaluate: (x, gradient) => scoped(() => evaluate(x, gradient)),
    rounding: (x) => scoped(() => (isLogistic ? 0 : squaresRounding(b.minus(scoresAt(x)), b, 0, weights))),
    lift(program, u, weight) {
      const entries = joinedTriplets([columns.entries(), columnAt(n, unit.download())]);
      const signs = b.scaled(2).addScalar(-1).download();
      if (isLogistic) entries.values = entries.values.map((value, p) => value * signs[entries.rows[p]]);
      const rows = program.addRows(b.length, entries, u);
      program.addAtoms(
        isLogistic ? rows : rows.minus(b),
        isLogistic ? LOGISTIC_LOSS : HALF_SQUARE,
        weights.scaled(weight),
      );
    },
  };
}
