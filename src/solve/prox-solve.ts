// The state of one prox, and the minimisation of its dual on the verdict's behalf.

import type { Dual, DualPoint } from '../dual/dual.js';
import { StopTest } from '../dual/goal.js';
import { findContradiction } from '../dual/infeasibility.js';
import { minimise, type Plan } from '../dual/minimise.js';
import { evaluationFlops } from '../dual/model.js';
import type { Evaluation } from '../functions/function.js';
import { distanceRounding, type Offer, standardCriteria } from '../verdict/criteria.js';
import type { MethodUsed, Stop } from '../verdict/result.js';
import { RowTest } from '../verdict/rows.js';
import { EPSILON, scoped, type Vec } from '../wasm/index.js';
import { Budget, SECOND } from './budget.js';
import { SolveState, type Task } from './driver.js';
import type { Run } from './run.js';

const TUNING = {
  /** The steps of a dual solve, unless `maxIterations` is given, and its test for a gap. */
  plan: { maxSteps: 1000, window: 10, flat: 3e-5 },
  /** A solve that has converged without satisfying the verdict goes on, with a tolerance this much tighter. */
  tightening: 1e-2,
  /**
   * Beside a known point, the dual goes on while so many `steps` raise the bound by this `share` of the gap that is left.
   * `raiseBound` uses the first rule, and the second once the relative gap is below `gap`. The third is `closeNarrowGap`'s.
   */
  closing: {
    steady: { steps: 4, share: 0.15 },
    halving: { steps: 2, share: 1, gap: 5e-3 },
    narrow: { steps: 10, share: 0.2, gap: 1e-4 },
  },
  /** While its budget lasts, the `steady` rule is also met if so many steps raise the bound by this share of itself. */
  rising: { steps: 10, share: 1e-3 },
};

/** Why a minimisation of the dual ended. `crawling` means that Newton's method has given way to another. */
export type DualStop = Stop | 'crawling';

export class ProxSolve extends SolveState {
  readonly rowTest: RowTest;

  /** `y` is the scaled multiplier to start from. Stages that improve on it overwrite it. */
  constructor(
    readonly dual: Dual,
    readonly y: Vec,
    run: Run,
    adapt: Task['adapt'] = (standard) => standard,
  ) {
    const { z, model } = dual;
    const { stack, definition, metric } = model;
    const rowTest = new RowTest(stack, definition, z, run.scaling);
    const rounding = (x: Vec): number => distanceRounding(x, z, metric?.weights, definition.mixing);
    const standards = { stack, definition, rowTest, tolerance: run.tolerance, nonnegative: true, rounding };
    super(run, adapt(standardCriteria(standards)), z);
    this.rowTest = rowTest;
  }

  stopTest(dual = this.dual, tolerance = this.run.tolerance): StopTest {
    return new StopTest(dual, this.rowTest, tolerance);
  }

  /** Describes all of an x that this evaluation gave, for the problem as a whole. */
  describe(x: Vec, { penalty: charged, outside, choice }: Evaluation, method: MethodUsed, slack = 0): Offer {
    const penalty = charged - (choice?.overcharge() ?? 0);
    const { objective, moved } = this.dual.measure(x, penalty);
    return { method, objective, penalty, moved, slack, outside, converged: false, y: undefined };
  }

  /** Adds f's shift to the x that a local method has written without it, and describes that. */
  describeUnshifted(x: Vec): Offer {
    const penalty = this.dual.model.shift?.restore(x) ?? 0;
    return { method: 'trust-region', penalty, ...this.dual.measure(x, penalty) };
  }

  /** Offers the x of a confirmed point of some other dual, such as that of a piece of f. */
  offerPoint({ evaluation, complementarity }: DualPoint, method: MethodUsed, slack = complementarity): boolean {
    return this.verdict.offerPoint((x) => {
      evaluation.form(x);
      return this.describe(x, evaluation, method, slack);
    });
  }

  /** Offers the x and the bound of a confirmed point of the whole problem's dual. */
  offerWithBound(point: DualPoint, method: MethodUsed, converged = false): void {
    const { verdict, dual, rowTest } = this;
    const write = (x: Vec): Offer => {
      point.evaluation.form(x);
      const offer = this.describe(x, point.evaluation, method);
      const bound = dual.boundAt(point, rowTest, offer);
      verdict.offerBound(bound);
      return Object.assign(offer, { slack: bound.slack, converged, y: converged ? bound.y.download() : undefined });
    };
    verdict.offerPoint(write, converged);
  }

  /**
   * Minimises the dual from `y`, which it overwrites, until the verdict is satisfied or no more can be done. Its
   * point is credited to `credit`, if that is given; to a closed form only if no step was needed.
   */
  minimise(y: Vec, asked: Pick<Plan, 'method'> & Partial<Plan>, credit?: MethodUsed): DualStop {
    const { dual, run, verdict } = this;
    const plan = Object.assign({}, TUNING.plan, asked);
    plan.maxSteps = asked.maxSteps ?? run.cap(TUNING.plan.maxSteps);
    let stop: DualStop = 'converged';
    for (let tolerance = run.tolerance; stop === 'converged' && !verdict.isDecided; tolerance *= TUNING.tightening) {
      if (tolerance < Math.min(run.tolerance, EPSILON)) return 'stalled';
      stop = scoped(() => {
        const ending = minimise(dual, y, this.stopTest(dual, tolerance).goal, plan);
        const { point, steps, farkas } = ending;
        const converged = ending.stop === 'converged';
        const method = !credit || (credit === 'closed-form' && steps > 0) ? ending.method : credit;
        this.offerWithBound(point, method, converged);
        y.set(point.y);
        plan.maxSteps -= steps;
        plan.single = false;
        if (ending.stop === 'crawling') return ending.stop;
        verdict.offerInfeasibility(farkas);
        if (verdict.upperBound === Infinity && !converged && !farkas?.namedRows)
          verdict.offerInfeasibility(findContradiction(dual, point.evaluation.x));
        return ending.stop as Stop;
      });
    }
    return stop;
  }

  /**
   * Raises the bound on a known point from y, which it overwrites. A small gap must keep halving, as it does on the way
   * to a proof. In a wide one the dual goes on more patiently.
   */
  raiseBound(y: Vec): void {
    const { run, verdict } = this;
    if (!this.isOpen || run.effort === 0) return;
    const { steady, halving } = TUNING.closing;
    const { rising } = TUNING;
    const budget = new Budget(run, run.isOutermost ? SECOND : 0);
    const isSlow: Plan['isSlow'] = (bound, riseIn) => {
      const [gap, scale] = [verdict.upperBound - bound, Math.abs(bound) / run.effort];
      if (gap <= halving.gap * scale) return riseIn(halving.steps) <= halving.share * gap;
      const isAffordable = budget.affords(rising.steps * evaluationFlops(this.dual.model));
      if (isAffordable && riseIn(rising.steps) > rising.share * scale) return false;
      return riseIn(steady.steps) <= steady.share * gap;
    };
    const maxSteps = run.cap(Math.max(1, run.effort) * TUNING.plan.maxSteps);
    this.minimise(y, { method: 'lbfgs', hasPoint: true, window: halving.steps, isSlow, maxSteps });
  }

  /** A narrow gap may be no more than what a brief dual solve left undone. This goes on from its `y` while the gap closes. */
  closeNarrowGap(y: Vec): void {
    const { verdict } = this;
    const { steps, share, gap } = TUNING.closing.narrow;
    const isSlow: Plan['isSlow'] = (bound, riseIn) => riseIn(steps) <= share * (verdict.upperBound - bound);
    if (this.isOpen && verdict.relativeGap < gap)
      this.minimise(y, { method: 'lbfgs', hasPoint: true, window: steps, isSlow });
  }
}
