// The logistic loss of labels b in {0, 1} at the scores η, and the weighted least squares that model it there.

import { exp, log1p } from '../elementary';
import { Doubles } from '../memory';

/** A row that is fitted very badly has next to no curvature. It gets enough to keep its residual below this. */
const LARGEST_RESIDUAL: f64 = 1e3;

/**
 * Returns Σ sharesᵢ min(lossᵢ, cap). With p = 1/(1 + exp(−η)), it writes the weights shares·p (1 − p), where p (1 − p) is
 * raised to `damping`, and the residual with weights·residual = shares·(b − p). A damping of ¼ makes the model a majorant.
 */
export function logisticLoss(
  rows: i32,
  b: Doubles,
  scores: Doubles,
  shares: Doubles,
  cap: f64,
  damping: f64,
  weights: Doubles,
  residual: Doubles,
): f64 {
  let total: f64 = 0;
  for (let i = 0; i < rows; i++) {
    weights[i] = 0;
    residual[i] = 0;
    if (shares[i] === 0) continue;
    const sign = 2 * b[i] - 1;
    const margin = sign * scores[i];
    const odds = exp(-min(abs(margin), 500));
    const error = (margin > 0 ? odds : 1) / (1 + odds);
    const curvature = max(max(odds / ((1 + odds) * (1 + odds)), error / LARGEST_RESIDUAL), damping);
    total += shares[i] * min(max(-margin, 0) + log1p(odds), cap);
    weights[i] = shares[i] * curvature;
    residual[i] = (sign * error) / curvature;
  }
  return total;
}
