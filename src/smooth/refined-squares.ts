// A sum of squares whose terms cancel, as they do where nearly dependent columns have large coefficients. In working
// precision ½‖A x − b‖² then has a relative error of ε‖|A||x|‖/‖A x − b‖, which can hide the difference between two fits.

import { ROUNDING } from '../verdict/limits.js';
import { EPSILON, kernel, type Mat, NONE, scoped, type Vec, zeros } from '../wasm/index.js';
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
  const low = zeros(b.length);
  const high = b.scaled(-1);
  for (const j of x.nonzeros().view.slice()) addColumn(j, x.view[j], high, low);
  if (centred) high.addScalar(-high.sum() / b.length);
  high.add(low);
  if (centred) high.addScalar(-high.sum() / b.length);
  return high;
}

/** `SmoothTerm.refine`, for columns with these squared lengths. */
export function refinerOf(curvatures: Vec, b: Vec, residualAt: (x: Vec) => Vec): SmoothTerm['refine'] {
  const size = b.norm();
  const lengths = curvatures.sqrt();
  return (x, value, wanted) => {
    const [terms, misfit] = [lengths.magnitudeDot(x) + size, Math.sqrt(2 * value)];
    const isExact = misfit <= ROUNDING * terms && (misfit <= EXACT_FIT * size || size === 0);
    if (isExact || ROUNDING * terms * (misfit + ROUNDING * terms) <= wanted) return undefined;
    const refined = scoped(() => residualAt(x).norm() ** 2 / 2);
    return { value: refined, rounding: (REPRESENTATION * terms) ** 2 / 2 };
  };
}
