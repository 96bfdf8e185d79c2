// Bounds on the entries of x, as `box` and `sparse` have them.

import type { Intervals } from '../input/bounds.js';
import { type Ints, kernel, NONE, results, scoped, upload, Vec } from '../wasm/index.js';
import type { Limits, Prox, Support } from './function.js';

export class EntryBounds {
  readonly lower: Vec;
  readonly upper: Vec;

  constructor({ lower, upper }: Intervals | { lower: Vec; upper: Vec }) {
    this.lower = lower instanceof Vec ? lower : upload(lower);
    this.upper = upper instanceof Vec ? upper : upload(upper);
  }

  /** With no `states`, every entry is kept. At most `room` of the free entries may join them. */
  support(direction: Vec, states?: Ints, room = 0): Support {
    const { lower, upper } = this;
    const [value, excess] = results(2, (out) =>
      kernel.selectionSupport(direction.length, direction.at, lower.at, upper.at, states?.at ?? NONE, room, out),
    );
    return { value, excess };
  }

  /** The sum of nonnegative entries bounds their norm. */
  radius({ sum }: Limits): number {
    return this.lower.min() >= 0 ? sum : Infinity;
  }

  /** The multiplier of the simplex with at most `limit` nonzeros, if the bounds are those of x ≥ 0. */
  shortcuts(z: Vec, limit: number): Omit<Prox, 'evaluate'> {
    const isOrthant = (): boolean => this.lower.maxAbs() === 0 && this.upper.min() === Infinity;
    return {
      uniformShift: (along, total) =>
        along === 'sum' && limit > 0 && isOrthant()
          ? scoped(() => kernel.simplexShift(z.length, z.clone().at, limit, total))
          : undefined,
    };
  }
}
