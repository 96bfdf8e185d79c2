// A solve is a list of phases. Each offers the verdict what it finds, and the first to settle it ends the list.

import type { Stop } from '../verdict/result.js';
import type { Outcome, Verdict } from '../verdict/verdict.js';
import { scoped, type Vec } from '../wasm/arena.js';
import { beforeDeadline } from './deadline.js';
import type { Run } from './run.js';

/** What the phases of one solve share. */
export interface Proceedings {
  readonly run: Run;
  readonly verdict: Verdict;
  /** What is returned, as no answer, if time runs out before any point is found. */
  readonly start: Vec;
  /** Why the last phase that says so ended. */
  stop: Stop;
}

export interface Phase<S> {
  applies(solve: S): boolean;
  /** Runs in a scope of its own. Returns why it ended, unless that adds nothing to the earlier reason. */
  run(solve: S): Stop | undefined;
}

/** A limit ends the list too, but only once there is some point to return. */
export function runPhases<S extends Proceedings>(solve: S, phases: readonly Phase<S>[]): Outcome {
  const { run, verdict } = solve;
  beforeDeadline(run, () => {
    for (const phase of phases) {
      if (verdict.point && (verdict.isDecided || run.interrupted())) break;
      if (phase.applies(solve)) solve.stop = scoped(() => phase.run(solve)) ?? solve.stop;
    }
  });
  if (!verdict.point) verdict.standIn(solve.start);
  return verdict.conclude(run.stop ?? solve.stop);
}
