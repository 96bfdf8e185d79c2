import type { Structure } from '../dual/model.js';
import type { Step } from '../dual/monitor.js';
import { sizeOf } from '../input/arrays.js';
import type { Effort } from '../solvers/trust-region.js';
import type { Run } from './run.js';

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

/** Up to this many entries, steps on the whole matrix are cheap. */
const SMALL = 2500;

/**
 * Whether ADMM or proximal gradient should search too, after the factors. They reach other local minima, above all at rank
 * 1, where those are a matter of signs or of order.
 */
export const wantsSecondOpinion = ({ shape, definition }: Structure): boolean =>
  sizeOf(shape) <= SMALL || (definition.factored?.rank === 1 && definition.factored.form !== 'product');
