// Which method takes the next step. `auto` prefers Newton, unless its steps would cost too many evaluations or
// are doing badly, as they do along a kink.
import { InputError } from '../input/errors.js';
import { gradientDescent } from '../solvers/gradient-descent.js';
import { lbfgs } from '../solvers/lbfgs.js';
import { semismoothNewton } from '../solvers/newton.js';
import type { Stepper } from '../solvers/problem.js';
import type { Dual, DualPoint } from './dual.js';

export type DualMethod = 'ssn' | 'lbfgs' | 'gd';

const STEPPERS = { ssn: semismoothNewton, lbfgs, gd: gradientDescent };
/** Newton steps in a row that fail to halve the residual before something else is tried. */
const POOR_STEPS = { nearTie: 3, model: 4, otherwise: 30 };
/** A solve takes about this many Newton steps. */
const NEWTON_STEPS = 4;
/** L-BFGS hands back to Newton after this many steps, if no tie is near. */
const LBFGS_TURN = 100;
const MAX_SWITCHES = 6;
/** Up to this size, `ssn` replaces a poor model by the exact Jacobian. */
const DENSE_ENTRIES = 1500 ** 2;

/** Near a solution the residual falls below the distance to the nearest jump of the prox; at a kink it never does. */
export function isAtTie(dual: Dual, point: DualPoint, share: number): boolean {
  return !((dual.map.margin?.() ?? Infinity) > share * point.gradientNorm);
}

export class Strategy {
  method: DualMethod;
  private stepper: Stepper<DualPoint> | undefined;
  private readonly mayChange: boolean;
  /** How many L-BFGS steps cost as much as a solve by Newton. */
  private readonly newtonPrice: number;
  private steps = 0;
  private poorSteps = 0;
  private switches = 0;
  private failures = 0;

  constructor(
    private readonly dual: Dual,
    requested: DualMethod | 'auto',
  ) {
    const hasJacobian = dual.map.jacobian !== undefined;
    if (requested === 'ssn' && !hasJacobian)
      throw new InputError('options.method "ssn" needs a jacobian, and the custom function has none');
    const { stack } = dual.constraints;
    // With a large dense A, a Newton step costs about one evaluation for every eight rows.
    this.newtonPrice = stack.only?.gram && stack.cost > 1e6 ? (NEWTON_STEPS * dual.dimension) / 8 : 0;
    this.mayChange = requested === 'auto' && hasJacobian;
    this.method = requested !== 'auto' ? requested : hasJacobian && this.newtonPrice < LBFGS_TURN ? 'ssn' : 'lbfgs';
    dual.care.allVectors = this.method === 'ssn';
  }

  /** Forgets what the method has learnt. */
  restart(): void {
    this.stepper = undefined;
    this.steps = 0;
    this.poorSteps = 0;
  }

  /** Takes a step from the point evaluated last. If there is none to take, `from` is evaluated last again. */
  step(from: DualPoint, to: DualPoint): boolean {
    const { dual } = this;
    if (this.isDueToChange(from)) this.change(from);
    for (;;) {
      this.stepper ??= STEPPERS[this.method](dual);
      const t = this.stepper.step(from, to);
      if (t > 0) {
        this.steps = this.steps + 1;
        this.failures = 0;
        this.poorSteps = to.gradientNorm > from.gradientNorm / 2 ? this.poorSteps + 1 : 0;
        return true;
      }
      dual.evaluate(from);
      if (++this.failures > 1 || dual.interrupted() || !this.change(from)) return false;
    }
  }

  private isDueToChange(point: DualPoint): boolean {
    const { dual, poorSteps } = this;
    if (this.method !== 'ssn')
      return this.mayChange && this.steps >= Math.max(LBFGS_TURN, this.newtonPrice) && !isAtTie(dual, point, 1);
    if (poorSteps >= (dual.modelled ? POOR_STEPS.model : POOR_STEPS.otherwise)) return true;
    return this.mayChange && poorSteps >= POOR_STEPS.nearTie && isAtTie(dual, point, 0.1);
  }

  /** Returns whether there was anything else to try. */
  private change(point: DualPoint): boolean {
    const { dual } = this;
    const { rows, cols } = dual.constraints.pattern.shape;
    if (this.mayChange && this.switches < MAX_SWITCHES) {
      this.switches++;
      this.method = this.method === 'ssn' ? 'lbfgs' : 'ssn';
      dual.care.allVectors = this.method === 'ssn';
    } else if (this.method === 'ssn' && dual.modelled && rows * cols <= DENSE_ENTRIES) {
      dual.care.dense = true;
    } else return false;
    if (this.method === 'ssn') dual.evaluate(point);
    this.restart();
    return true;
  }
}
