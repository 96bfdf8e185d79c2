// The best point and the best bound that the phases of one solve have found.
import type { DualPoint } from '../dual/dual.js';
import type { Separation } from '../dual/infeasibility.js';
import type { MethodUsed, Status, Stop } from '../dual/result.js';
import { copy } from '../linalg/vector.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Core } from './core.js';

/** A solve's result, with x still in the core. */
export interface Outcome {
  status: Status;
  stop: Stop;
  method: MethodUsed;
  y: Float64Array;
  objective: number;
  penalty: number;
  lowerBound: number;
  residual: number;
  /** Replaces the usual explanation of the status. */
  explanation?: string;
}

/** Whether x meets the constraints. */
export const isUsable = ({ status }: { status: Status }): boolean => status === 'optimal' || status === 'feasible';

interface Candidate {
  objective: number;
  penalty: number;
  feasible: boolean;
  /** What candidates are ranked by: a feasible one's objective, without the advantage of bending the constraints. */
  merit: number;
  residual: number;
  method: MethodUsed;
}

export class Findings {
  best: Candidate | undefined;
  lowerBound: number;
  /** The multiplier of the best dual bound, in the user's units. */
  y: Float64Array;
  /** Set once branching has shown every piece of f to be infeasible. */
  exhausted = false;
  separation: Separation | undefined;
  private dualBound = -Infinity;

  constructor(private readonly core: Core) {
    this.lowerBound = core.structure.definition.signed ? -Infinity : 0;
    this.y = new Float64Array(core.constraints.count);
  }

  /** The objective of the best feasible point, if there is one. */
  get upperBound(): number {
    return this.best?.feasible ? this.best.objective : Infinity;
  }

  /** Whether the bound meets the objective of a feasible point. */
  get isClosed(): boolean {
    const { upperBound } = this;
    return upperBound < Infinity && Math.abs(upperBound - this.lowerBound) <= this.core.dual.allowance(upperBound);
  }

  /** Considers x, which the point evaluated last gave. `slack` is ⟨y, A x − b⟩. Returns x's objective as charged. */
  offer(x: Vec, { evaluation, image }: DualPoint, slack: number, method: MethodUsed): number {
    const { core, best } = this;
    const charged = core.objectiveAt(x, evaluation.penalty);
    const penalty = evaluation.penalty - (core.map.branching?.overcharge() ?? 0);
    const objective = penalty === evaluation.penalty ? charged : core.objectiveAt(x, penalty);
    const feasible = !evaluation.outside && core.dual.isFeasible(image);
    const merit = feasible
      ? objective + 2 * Math.abs(slack)
      : evaluation.outside
        ? Infinity
        : core.constraints.violation(image);
    if (best && (best.feasible === feasible ? !(merit < best.merit) : best.feasible)) return charged;
    if (x !== core.x) copy(x, core.x);
    this.best = { objective, penalty, feasible, merit, method, residual: core.constraints.userResidual(image) };
    return charged;
  }

  /** Considers the x of a confirmed dual point, evaluated last. Returns the bound that the point proves. */
  offerPoint(point: DualPoint, method: MethodUsed): number {
    const { core } = this;
    return scoped(() => {
      const x = this.best ? vec(core.x.length) : core.x;
      core.map.form(x);
      const objective = this.offer(x, point, point.complementarity, method);
      // With x at hand, the objective needs none of the cancellation that its factored form has.
      return point.bound + objective - point.evaluation.objective;
    });
  }

  /** As `offerPoint`, for a point of the whole problem, whose bound counts. */
  takeDualPoint(point: DualPoint, method: MethodUsed, replaces = false): void {
    if (replaces) this.best = undefined;
    const bound = this.offerPoint(point, method);
    if (bound > this.dualBound || replaces) {
      this.dualBound = bound;
      this.y = this.core.constraints.toUser(point.y).download();
    }
    if (bound > this.lowerBound) this.lowerBound = bound;
  }

  /** `stop` is 'converged' only for a proof by a multiplier or by a finished search. */
  conclude(stop: Stop): Outcome {
    const { separation, lowerBound, y } = this;
    const { objective, penalty, feasible, residual, method } = this.best as Candidate;
    const outcome: Outcome = { status: 'unsolved', stop, method, y, objective, penalty, lowerBound, residual };
    if (separation || this.exhausted) {
      const explanation = separation?.rows
        ? `the constraints cannot all hold, whatever f is: see ${separation.rows}`
        : `no point of the set meets the constraints; ${separation ? 'y is a direction that separates them' : 'every support was ruled out'}`;
      return {
        ...outcome,
        status: 'infeasible',
        stop: 'unbounded-dual',
        y: separation?.direction ?? y,
        lowerBound: Infinity,
        explanation,
      };
    }
    if (!feasible) return { ...outcome, stop: stop === 'converged' ? 'stalled' : stop };
    const proved = stop === 'converged' || this.isClosed;
    return {
      ...outcome,
      status: proved ? 'optimal' : 'feasible',
      stop: proved ? 'converged' : stop,
      lowerBound: Math.min(lowerBound, objective),
    };
  }
}
