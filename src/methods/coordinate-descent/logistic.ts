// Penalised logistic regression by iteratively reweighted least squares. A step that fails is taken again with more
// damping, and the greatest damping cannot fail.

import type { CoordinateRule } from '../../functions/function.js';
import type { Design } from '../../linalg/columns.js';
import { logisticLoss } from '../../smooth/linear-model.js';
import type { Run } from '../../solve/run.js';
import { ROUNDING } from '../../verdict/limits.js';
import { scoped, type Vec, zeros } from '../../wasm/index.js';
import { CoordinateDescent, type Demand } from './descent.js';

const TUNING = {
  steps: 50,
  /** The least curvatures that are tried in turn. */
  dampings: [0, 1e-3, 2e-2, 0.25],
  /** A held-out row counts as if its probability were at least 1e-5, as in glmnet. */
  cap: -Math.log(1e-5),
};

/** The design's b holds labels of 0 and 1. It starts from x = 0. */
export class LogisticDescent extends CoordinateDescent {
  private readonly eta: Vec;
  private readonly shares: Vec;

  constructor(run: Run, design: Design & { weights: Vec }, rule: CoordinateRule) {
    const { b, weights, unit } = design;
    super(run, { ...design, weights: weights.clone() }, rule, zeros(rule.weights.length));
    const mean = b.dot(weights) / weights.sum();
    [this.eta, this.shares] = [zeros(b.length).addScalar(unit ? Math.log(mean / (1 - mean)) : 0), weights];
    this.linearise(0);
  }

  override moveTo(point: Vec): void {
    this.design.columns.addProduct(this.x.set(point), this.eta.fill(point.view[this.x.length]));
    this.linearise(0);
  }

  override scores(): Vec {
    return this.eta.clone();
  }

  override heldOutLoss(weights: Vec): number {
    const [{ b }, { cap }] = [this.design, TUNING];
    return scoped(() => logisticLoss(b, this.eta, weights, { weights: b.blank(), residual: b.blank() }, { cap }));
  }

  override descend(count: number, level: number, demand: Demand): void {
    const { x, eta, residual } = this;
    const { steps, dampings } = TUNING;
    let [best, damping] = [this.linearise(0) + this.penalty(level), 0];
    for (let step = 0, isSettled = false; step < steps && !isSettled && !this.run.interrupted(); step++)
      scoped(() => {
        const kept = [x.clone(), eta.clone()];
        eta.add(residual);
        this.measure(this.working.first(count));
        super.descend(count, level, demand);
        eta.subtract(residual);
        const next = Math.max(0, damping - 1);
        const reached = this.linearise(dampings[next]) + this.penalty(level);
        if (reached <= best * (1 + ROUNDING)) {
          isSettled = best - reached <= Math.max(demand.accuracy ** 2, ROUNDING) * best;
          [best, damping] = [reached, next];
          return;
        }
        x.set(kept[0]);
        eta.set(kept[1]);
        isSettled = damping === dampings.length - 1;
        this.linearise(dampings[isSettled ? 0 : ++damping]);
      });
  }

  /** Sets the weights and the residual of the model at the current scores, and returns the loss. */
  private linearise(damping: number): number {
    const { b, weights } = this.design;
    return logisticLoss(b, this.eta, this.shares, { weights: weights as Vec, residual: this.residual }, { damping });
  }
}
