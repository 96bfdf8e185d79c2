// The one driver. A route calls stages, each of which offers the verdict what it finds, and returns why it ended.

import type { Criteria } from '../verdict/criteria.js';
import type { MethodUsed, Stop } from '../verdict/result.js';
import { type Outcome, Verdict } from '../verdict/verdict.js';
import { currentEngine, distrustEngine } from '../wasm/arena.js';
import { scoped, type Vec } from '../wasm/index.js';
import type { Run } from './run.js';

/** What the stages of one solve share. */
export class SolveState {
  readonly verdict: Verdict;

  /** `start` is what the user gets if time runs out before any point is offered. */
  constructor(
    readonly run: Run,
    criteria: Criteria,
    readonly start: Vec,
    scaling = run.scaling,
  ) {
    this.verdict = new Verdict(criteria, { tolerance: run.tolerance, scaling });
  }

  /** False once the verdict is settled or a limit is reached, provided that there is some point to return. */
  get isOpen(): boolean {
    return !this.verdict.point || !(this.verdict.isDecided || this.run.interrupted());
  }

  get bestPoint(): Vec {
    return this.verdict.point ?? this.start;
  }

  get hasUsablePoint(): boolean {
    return this.verdict.upperBound < Infinity;
  }

  /** Runs a stage in a scope of its own, if the solve is still open. */
  attempt<A extends unknown[], R>(stage: (solve: this, ...given: A) => R, ...given: A): R | undefined {
    return this.isOpen ? scoped(() => stage(this, ...given)) : undefined;
  }

  /** Runs an inner solve, of whose steps only some count in the history, under this method's name. */
  nested<T>(method: MethodUsed, work: () => T): T {
    return this.run.nested(() => ({ method, ...this.verdict.standing }), work);
  }
}

/** What a task adds to a solve. */
export interface Task {
  /** Stands in for the user's starting multiplier. */
  y0?: Float64Array;
  /** Tidies x, and says what makes it valid. */
  adapt?(standard: Criteria): Criteria;
  /** Runs stages of its own around the usual route. */
  route?(solve: SolveState, usual: () => Stop): Stop;
}

/**
 * Methods look at the clock only between steps, and one decomposition of a large matrix can take minutes. So kernels
 * call back between their panels, and an overdue one is ended by an exception that only the outermost solve catches.
 * This then returns nothing.
 */
export function beforeDeadline<T>(run: Run, work: () => T): T | undefined {
  if (!run.isOutermost) return work();
  const engine = currentEngine();
  const outer = engine.deadline;
  engine.deadline = run;
  try {
    return work();
  } catch (thrown) {
    if (thrown !== run) throw thrown;
    distrustEngine();
    run.stop ??= 'time-limit';
    return undefined;
  } finally {
    engine.deadline = outer;
  }
}

/** Runs the route within the deadline, and concludes. The outcome lives in the caller's scope. */
export function drive<S extends SolveState>(solve: S, route: (solve: S) => Stop, task: Task = {}): Outcome {
  const { run, verdict } = solve;
  if (run.isOutermost) run.solve = solve;
  const usual = (): Stop => solve.attempt(route) ?? 'converged';
  const stop = beforeDeadline(run, () => task.route?.(solve, usual) ?? usual());
  if (!verdict.point) verdict.standIn(solve.start);
  return verdict.conclude(run.stop ?? stop ?? 'time-limit');
}
