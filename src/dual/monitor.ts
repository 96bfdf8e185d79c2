// What the dual's loop needs of the run that it is part of.

import type { Iteration, Stop } from '../verdict/result.js';

/** What a method tells of one step. */
export type Step = Omit<Iteration, 'iteration' | 'seconds'>;

export interface Monitor {
  readonly tolerance: number;
  readonly scaling: boolean;
  /** Set once a limit or the callback has ended the run. */
  readonly stop: Stop | undefined;
  evaluations: number;
  /** About the flops so far, as the budgets count them. */
  work: number;
  interrupted(): boolean;
  /** Counts one step. */
  record(describe: () => Step): void;
}
