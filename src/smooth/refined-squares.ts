// A sum of squares whose terms cancel, as they do where nearly dependent columns have large coefficients. In working
// precision ½‖A x − b‖² then has a relative error of ε‖|A||x|‖/‖A x − b‖, which can hide the difference between two fits.

import {
  addScalar,
  axpy,
  EPSILON,
  magnitudeDot,
  nonzerosOf,
  norm,
  scale,
  squareRoot,
  sum,
  zeros,
} from '../linalg/vector.js';
import { ROUNDING } from '../verdict/limits.js';
import { NONE } from '../wasm/address.js';
import { kernel, type Mat, scoped, type Vec, vec } from '../wasm/arena.js';
import type { SmoothTerm } from './smooth-term.js';

/** Rounding x to doubles, and solving for it stably, move A x by up to this share of its terms. */
const REPRESENTATION = 3 * EPSILON;
/** A residual that is within the rounding of its terms is an exact fit if it is also below this share of b. */
const EXACT_FIT = 1e-9;

/** Adds a times column j of A to high + low. */
export type ColumnAdder = (j: number, a: number, high: Vec, low: Vec) => void;

export const denseColumnAdder =
  (columns: () => Mat): ColumnAdder =>
  (j, a, high, low) =>
    kernel.compensatedAxpy(high.length, a, columns().row(j).at, NONE, high.at, low.at);

/** A x − b, summed in twice the precision and newly allocated. With `centred`, its mean is taken off before it is rounded. */
export function compensatedResidual(addColumn: ColumnAdder, x: Vec, b: Vec, centred = false): Vec {
  const [high, low] = [vec(b.length), zeros(b.length)];
  scale(-1, b, high);
  for (const j of nonzerosOf(x).view.slice()) addColumn(j, x.view[j], high, low);
  if (centred) addScalar(-sum(high) / b.length, high);
  axpy(1, low, high);
  if (centred) addScalar(-sum(high) / b.length, high);
  return high;
}

/** `SmoothTerm.refine`, for columns with these squared lengths. */
export function refinerOf(curvatures: Vec, b: Vec, residualAt: (x: Vec) => Vec): SmoothTerm['refine'] {
  const [lengths, size] = [vec(curvatures.length), norm(b)];
  squareRoot(curvatures, lengths);
  return (x, value, wanted) => {
    const [terms, misfit] = [magnitudeDot(lengths, x) + size, Math.sqrt(2 * value)];
    const isExact = misfit <= ROUNDING * terms && (misfit <= EXACT_FIT * size || size === 0);
    if (isExact || ROUNDING * terms * (misfit + ROUNDING * terms) <= wanted) return undefined;
    const refined = scoped(() => norm(residualAt(x)) ** 2 / 2);
    return { value: refined, rounding: (REPRESENTATION * terms) ** 2 / 2 };
  };
}
