// Proxes that change only the lengths of groups of consecutive entries.

import { Ints, kernel, type Store, type Vec } from '../wasm/index.js';
import type { Support } from './function.js';
import type { PlainEvaluation } from './plain.js';

export interface RadialProx {
  /** Shortens each group of v by `shrink`, within the limits. The penalty is the sum of the new lengths. */
  prox(v: Vec, shrink: number, x: Vec, store: Store): PlainEvaluation;
  support(direction: Vec): Support;
}

/** The starts of `count` groups of `size`, and the end of the last. */
export const equalGroups = (count: number, size: number): Int32Array =>
  Int32Array.from({ length: count + 1 }, (_, g) => g * size);

export function radialProx(starts: Int32Array, lower: number, upper: number): RadialProx {
  const groups = starts.length - 1;
  const offsets = Ints.from(starts).at;
  return {
    prox(v, shrink, x, store) {
      const [lengths, ratios, slopes] = [store.vec(groups), store.vec(groups), store.vec(groups)];
      return {
        penalty: kernel.radialProx(groups, offsets, v.at, shrink, lower, upper, x.at, lengths.at, ratios.at, slopes.at),
        jacobian: () => ({
          times: (h, out) =>
            kernel.radialJacobian(groups, offsets, v.at, lengths.at, ratios.at, slopes.at, h.at, out.at),
          diagonal: (out) => out.fill(ratios.sum() / groups || slopes.maxAbs()),
        }),
        margin: lower > 0 ? () => lengths.min() : undefined,
      };
    },
    support: (direction) =>
      upper === Infinity
        ? { value: 0, excess: direction.norm() }
        : { value: upper * kernel.sumOfLengths(groups, offsets, direction.at), excess: 0 },
  };
}
