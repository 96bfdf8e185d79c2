// Which method takes the next step. `auto` prefers Newton, unless its steps would cost too many evaluations or
// are doing badly, as they do along a kink.

import { InputError } from '../input/errors.js';
import { gradientDescent } from '../solvers/gradient-descent.js';
import { lbfgs } from '../solvers/lbfgs.js';
import { semismoothNewton } from '../solvers/newton.js';
import type { Stepper } from '../solvers/problem.js';
import type { Descent } from './descent.js';
import type { DualPoint } from './dual.js';
import { hasFactors } from './model.js';

export type DualMethod = 'ssn' | 'lbfgs' | 'gd';

const STEPPERS = { ssn: semismoothNewton, lbfgs, gd: gradientDescent };

const TUNING = {
  /** Newton steps in a row that fail to halve the residual before something else is tried. */
  poorSteps: { nearTie: 3, model: 4, otherwise: 30 },
  /** With a dense A of this many flops, a Newton solve costs about `perRow` evaluations for each row. */
  denseNewton: { flops: 1e6, perRow: 0.5 },
  /** L-BFGS hands back to Newton after this many steps, if no tie is near. */
  lbfgsTurn: 100,
  maxSwitches: 6,
  /**
   * Newton crawls after this many steps that have not halved the residual: `few`, or `many` where products have over
   * `flops` or there are `width` entries for each row, and one more for each `products` that an interior-point step
   * costs above `free`.
   */
  crawling: { few: 3, many: 15, flops: 1e6, width: 20, free: 100, products: 10 },
};

/** Near a solution the residual falls below the distance to the nearest jump of the prox; at a kink it never does. */
export function isAtTie({ evaluation, gradientNorm }: DualPoint, share = 0.1): boolean {
  return !((evaluation.margin?.() ?? Infinity) > share * gradientNorm);
}

export class Strategy {
  method: DualMethod;
  private stepper: Stepper<DualPoint> | undefined;
  private readonly mayChange: boolean;
  /** How many L-BFGS steps cost as much as a solve by Newton. */
  private readonly newtonPrice: number;
  private steps = 0;
  private poorSteps = 0;
  private allPoorSteps = 0;
  private switches = 0;
  private failures = 0;

  constructor(
    private readonly descent: Descent,
    requested: DualMethod | 'auto',
  ) {
    const { model, ridge } = descent.dual;
    const { map, stack } = model;
    if (requested === 'ssn' && map.lacksJacobian)
      throw new InputError('options.method "ssn" needs a jacobian, and the custom function has none');
    const { flops, perRow } = TUNING.denseNewton;
    this.newtonPrice = stack.gramCost && stack.cost > flops && !ridge ? perRow * stack.count : 0;
    this.mayChange = requested === 'auto' && !map.lacksJacobian;
    const preferred = this.mayChange && this.newtonPrice < TUNING.lbfgsTurn ? 'ssn' : 'lbfgs';
    this.method = this.adopt(requested === 'auto' ? preferred : requested);
  }

  /** Whether the interior-point method would be faster from here, or for a rank limit a solve on the factors. */
  isCrawling(point: DualPoint): boolean {
    const { dual } = this.descent;
    if (hasFactors(dual.model)) return this.poorSteps >= TUNING.poorSteps.nearTie && isAtTie(point);
    const { few, many, flops, width, free, products } = TUNING.crawling;
    const isLarge = dual.model.stack.cost > flops || dual.z.length > width * dual.dimension;
    const beyond = this.allPoorSteps - (isLarge ? many : few);
    return beyond >= 0 && dual.interiorCost() <= free + products * beyond;
  }

  /** Forgets what the method has learnt. */
  restart(): void {
    this.stepper = undefined;
    this.steps = 0;
    this.poorSteps = 0;
    this.failures = 0;
  }

  /** Returns whether there was a step to take. */
  step(from: DualPoint, to: DualPoint): boolean {
    const { descent } = this;
    if (this.mayChange && this.isDueToChange(from)) this.change(from);
    // At most twice: a method that fails gives way to the other, once.
    for (;;) {
      this.stepper ??= STEPPERS[this.method](descent);
      if (this.stepper.step(from, to) > 0) {
        this.steps++;
        this.failures = 0;
        this.poorSteps = to.gradientNorm > from.gradientNorm / 2 ? this.poorSteps + 1 : 0;
        if (this.method === 'ssn' && this.poorSteps > 0) this.allPoorSteps++;
        return true;
      }
      if (this.failures > 0 || descent.interrupted() || !this.change(from)) return false;
      this.failures++;
    }
  }

  private adopt(method: DualMethod): DualMethod {
    this.descent.precision.allVectors = method === 'ssn';
    return method;
  }

  private isDueToChange(point: DualPoint): boolean {
    const { poorSteps } = this;
    const { nearTie, model, otherwise } = TUNING.poorSteps;
    if (this.method !== 'ssn') return this.steps >= Math.max(TUNING.lbfgsTurn, this.newtonPrice) && !isAtTie(point, 1);
    if (poorSteps >= (this.descent.modelled ? model : otherwise)) return true;
    return poorSteps >= nearTie && isAtTie(point);
  }

  /** Returns whether there was anything else to try. */
  private change(point: DualPoint): boolean {
    if (!this.mayChange || this.switches === TUNING.maxSwitches) return false;
    this.switches++;
    this.method = this.adopt(this.method === 'ssn' ? 'lbfgs' : 'ssn');
    // Newton needs vectors that the last evaluation may have left out.
    if (this.method === 'ssn') this.descent.evaluate(point);
    this.restart();
    return true;
  }
}
