import type { Run, Step } from '../dual/run.js';
import type { Effort } from '../solvers/trust-region.js';

/** A descent whose steps count in the run, and that the run's limits can end. */
export function effortFor(
  run: Run,
  describe: (value: number) => Step,
  accuracy: number,
  maxSteps: number,
  caution: number,
): Effort {
  return {
    accuracy,
    maxSteps: run.cap(maxSteps),
    caution,
    proceed(value) {
      run.record(() => describe(value));
      return !run.interrupted();
    },
    interrupted: () => run.interrupted(),
  };
}
