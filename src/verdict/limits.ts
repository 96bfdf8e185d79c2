// The constants that every claim rests on.
import { EPSILON } from '../wasm/index.js';

/** The rounding in a computed quantity, relative to the sum of the magnitudes of its terms. */
export const ROUNDING = 16 * EPSILON;

/** Rounding that comes from elsewhere may exceed a tight tolerance, but excuses no relative error above this. */
export const LOOSEST = 1e-6;

/**
 * A row may be `least` times smaller than a typical one by chance; beyond that, it is taken to be in other units.
 * Entries that a prox mixes come from terms of like size, and of m such rows the smallest is m times smaller, up to `most`.
 */
export const CHANCE = { least: 8, most: 1000 };

/** The warning for a prox whose objective is proved, but whose x could not be settled. */
export const UNSETTLED =
  'z is so far from the set that rounding keeps x from settling: points well apart from x have the same objective to the tolerance.';
