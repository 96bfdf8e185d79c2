// When a dual solve may end. A goal only ends the iteration: what may be claimed is the verdict's to say.

import { sizeOf } from '../input/arrays.js';
import { ROUNDING } from '../verdict/limits.js';
import type { RowTest } from '../verdict/rows.js';
import { EPSILON, scoped } from '../wasm/index.js';
import type { Dual, DualPoint } from './dual.js';

/** How far a point is from the goal. */
export interface Standing {
  isMet: boolean;
  /** A gradient of this norm is far from a solution. */
  scale: number;
  /** A gradient of about this norm would meet the goal. */
  target: number;
}

export type Goal = (point: DualPoint) => Standing;

const TUNING = {
  /** The iteration aims at this share of the tolerance, so that its result normally passes as it is. */
  margin: 0.5,
  /** A right side this small beside x is zero for the purpose of measuring residuals. */
  negligibleRightSide: 1e-9,
  /** Where products are cheap, rows are tested one by one from this multiple of the target, to aim the last steps. */
  foresight: 1e3,
};

/** The test of a prox: the residual is small in norm and in every row, and the bound meets the objective. */
export class StopTest {
  private typicalOfZ: number | undefined;

  /** `accuracy` is asked of the norm and the gap. It may be tighter than what is asked of each row. */
  constructor(
    private readonly dual: Dual,
    readonly rowTest: RowTest,
    private readonly tolerance: number,
    private readonly accuracy = tolerance,
  ) {}

  /** Residuals are measured against b, or if that is 0 against what the rows would measure on a point of x's size. */
  scales({ size }: Pick<DualPoint, 'size'>): Omit<Standing, 'isMet'> {
    const { constraints, dimension, zNorm } = this.dual;
    const { rightNorm, amplification, pattern } = constraints;
    const share = Math.sqrt(Math.min(1, dimension / sizeOf(pattern.shape)));
    const usual = share * (size || zNorm);
    const scale = rightNorm > TUNING.negligibleRightSide * usual ? rightNorm : usual;
    const rounding = ROUNDING * amplification * Math.max(share * Math.max(zNorm, size), rightNorm);
    return { scale, target: Math.max(TUNING.margin * this.accuracy * scale, rounding) };
  }

  /** Whether the point's x meets the constraints, given its distance from z. */
  isFeasible(point: DualPoint, moved: number): boolean {
    const isNear =
      !this.rowTest.scaling || this.dual.constraints.bounds.distance(point.image) <= this.scales(point).target;
    return isNear && !point.evaluation.outside && this.violationRatio(point, moved) <= 1;
  }

  /** How far the objective may be from a bound that is said to meet it. */
  allowance(objective: number): number {
    return TUNING.margin * this.accuracy * Math.abs(objective);
  }

  readonly goal: Goal = (point) => {
    const { dual, rowTest } = this;
    const { gradientNorm, evaluation, complementarity } = point;
    const { objective, penalty, outside, error = 0, noise = 0 } = evaluation;
    const { scale, target } = this.scales(point);
    const closes = (): boolean => {
      const beyond = Math.abs(complementarity) + error - this.allowance(objective);
      return beyond <= 0 || (beyond <= point.noise && beyond <= this.gapRounding(point));
    };
    if (!rowTest.scaling) {
      const holds = !outside && dual.constraints.userResidual(point.image) <= this.accuracy;
      return { scale, target, isMet: holds && (!dual.constraints.hasInequalities || closes()) };
    }
    if (outside || gradientNorm > target * (dual.constraints.pattern.isFull ? 1 : TUNING.foresight))
      return { scale, target, isMet: false };
    const moved = Math.sqrt(2 * Math.max(0, objective - dual.lambda * penalty + noise + EPSILON * Math.abs(objective)));
    const ratio = this.violationRatio(point, moved);
    const isMet = gradientNorm <= target && ratio <= 1 && closes();
    return { scale, target: ratio > 1 ? Math.min(target, gradientNorm / ratio) : target, isMet };
  };

  private gapRounding(point: DualPoint): number {
    const { constraints } = this.dual;
    const { x, perturbation = 0 } = point.evaluation;
    const products = scoped(() => this.rowTest.slack(x, constraints.toUser(point.y)).rounding);
    return 2 * products + perturbation * (point.y.norm() + perturbation);
  }

  private violationRatio({ evaluation: { x }, size }: DualPoint, moved: number): number {
    const { pattern, count } = this.dual.constraints;
    if (count === 0) return 0;
    let typical = size / Math.sqrt(sizeOf(pattern.shape));
    if (pattern.isFull) typical = x.typicalEntry();
    else {
      // Most of x is not at hand.
      this.typicalOfZ ??= this.dual.z.typicalEntry();
      typical = Math.min(typical, this.typicalOfZ || typical);
    }
    return this.rowTest.violationRatio({ x, typical, size, moved }, this.tolerance, true);
  }
}
