// Whether a series has the rank that is asked of it.

import { bandLengths, Fourier } from '../../linalg/hankel.js';
import { leadingTriplets } from '../../linalg/subspace.js';
import { ROUNDING } from '../../verdict/limits.js';
import { scoped, type Vec } from '../../wasm/index.js';

/**
 * By what factor the trajectory matrix of x misses the rank: 1 or less if its next singular value is within the
 * tolerance of the distance from the `values`, or is rounding.
 */
export function rankViolation(x: Vec, values: Vec, window: number, rank: number, tolerance: number): number {
  const n = x.length;
  if (rank >= Math.min(window, n - window + 1)) return 0;
  return scoped(() => {
    const sizes = leadingTriplets(new Fourier(n).trajectory(x, window), rank + 1, 1).values.download();
    const moved = Math.sqrt(x.distanceSquared(values, bandLengths(window, n - window + 1)));
    return sizes[rank] && sizes[rank] / (tolerance * moved + n * ROUNDING * sizes[0]);
  });
}
