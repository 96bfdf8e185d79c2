// How long a search or a bound may go on. Work is counted in flops, so that a result does not depend on the machine.

import type { Run } from './run.js';

/** About the flops of a second. */
export const SECOND = 2e9;

/** An allowance of the run's work from now on, which `effort` multiplies. */
export class Budget {
  private readonly start: number;
  private readonly allowance: number;
  private end: number;

  constructor(
    private readonly run: Run,
    flops: number,
  ) {
    this.start = run.work;
    this.allowance = run.effort && run.effort * flops;
    this.end = this.start + this.allowance;
  }

  get spent(): number {
    return this.run.work - this.start;
  }

  get left(): number {
    return this.end - this.run.work;
  }

  /** Whether something is left after this much more. */
  affords(flops = 0): boolean {
    return flops < this.left;
  }

  /** For work that has paid off: grants the allowance again, or these flops if they are more. */
  renew(flops: number): void {
    this.end = this.run.work + Math.max(this.allowance, flops);
  }
}
