// Proxes that change only the lengths of groups of consecutive entries.
import { fill, maxAbs, norm, sum } from '../linalg/vector.js';
import { Ints, kernel, type Vec, vec } from '../wasm/arena.js';
import type { Jacobian, Support } from './function.js';

export interface RadialProx {
  /** Shortens each group of v by `shrink`, within the limits. Returns the sum of the new lengths. */
  prox(shrink: number, x: Vec): number;
  jacobian(): Jacobian;
  margin(): number;
  support(direction: Vec): Support;
}

/** The starts of `count` groups of `size`, and the end of the last. */
export const equalGroups = (count: number, size: number): Int32Array =>
  Int32Array.from({ length: count + 1 }, (_, g) => g * size);

export function radialProx(v: Vec, starts: Int32Array, lower: number, upper: number): RadialProx {
  const groups = starts.length - 1;
  const offsets = Ints.from(starts);
  const lengths = vec(groups);
  const ratios = vec(groups);
  const slopes = vec(groups);
  return {
    prox: (shrink, x) =>
      kernel.radialProx(groups, offsets.at, v.at, shrink, lower, upper, x.at, lengths.at, ratios.at, slopes.at),
    jacobian: () => ({
      times: (h, out) =>
        kernel.radialJacobian(groups, offsets.at, v.at, lengths.at, ratios.at, slopes.at, h.at, out.at),
      diagonal: (out) => fill(sum(ratios) / groups || maxAbs(slopes), out),
    }),
    margin: () => (lower > 0 ? lengths.view.reduce((least, length) => Math.min(least, length)) : Infinity),
    support(direction) {
      if (upper === Infinity) return { value: 0, excess: norm(direction) };
      let value = 0;
      for (let g = 0; g < groups; g++) value += upper * norm(direction.slice(starts[g], starts[g + 1]));
      return { value, excess: 0 };
    },
  };
}
