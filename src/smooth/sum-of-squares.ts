// g(x) = ½‖A x − b‖², however A is stored. Its terms can cancel, as they do where nearly dependent columns have large
// coefficients. In working precision g then has a relative error of ε‖|A||x|‖/‖A x − b‖, which can hide the difference
// between two fits, so it can be evaluated again in twice the precision.

import { HALF_SQUARE } from '../functions/program.js';
import { columnAt, joinedTriplets, type Triplets } from '../input/sparse.js';
import { squaresRounding } from '../verdict/criteria.js';
import { ROUNDING } from '../verdict/limits.js';
import { EPSILON, filled, kernel, type Mat, NONE, scoped, type Vec, zeros } from '../wasm/index.js';
import type { ConvexQuadratic, SmoothTerm } from './smooth-term.js';

/** Rounding x to doubles, and solving for it stably, move A x by up to this share of its terms. */
const REPRESENTATION = 3 * EPSILON;
/** A residual that is within the rounding of its terms is an exact fit if it is also below this share of b. */
const EXACT_FIT = 1e-9;

/** Adds a times column j of A to high + low. */
export type ColumnAdder = (j: number, a: number, high: Vec, low: Vec) => void;

export function denseColumnAdder(columns: () => Mat): ColumnAdder {
  return (j, a, high, low) => kernel.compensatedAxpy(high.length, a, columns().row(j).at, NONE, high.at, low.at);
}

export const withoutMean = (v: Vec): Vec => v.addScalar(-v.sum() / v.length);

/** A x − b, summed in twice the precision and newly allocated. With `centred`, its mean is taken off before it is rounded. */
export function compensatedResidual(addColumn: ColumnAdder, x: Vec, b: Vec, centred = false): Vec {
  const [high, low] = [b.scaled(-1), zeros(b.length)];
  const centre = (v: Vec): Vec => (centred ? withoutMean(v) : v);
  for (const j of x.nonzeros().view.slice()) addColumn(j, x.view[j], high, low);
  return centre(centre(high).add(low));
}

/** What a sum of squares needs of A. */
export interface DesignMatrix {
  /** The squared lengths of its columns. */
  curvatures: Vec;
  apply(x: Vec, out: Vec): void;
  applyTransposed(r: Vec, out: Vec): void;
  /** out = |A| x */
  applyMagnitudes(x: Vec, out: Vec): void;
  /** Its nonzeros. */
  entries(): Triplets;
  /** Set if the mean is taken off A x, which `entries` does not show. */
  centred?: boolean;
  /** A x − b in twice the precision, on the user's own data. */
  exactResidual(x: Vec): Vec;
}

export function squaresTerm(design: DesignMatrix, b: Vec, quadratic: ConvexQuadratic): SmoothTerm {
  const [residual, lengths, size] = [b.blank(), design.curvatures.sqrt(), b.norm()];
  const residualAt = (x: Vec): Vec => {
    design.apply(x, residual);
    return residual.subtract(b);
  };
  return {
    convex: true,
    nonnegative: true,
    curvatures: design.curvatures,
    quadratic,
    lift(program, u, weight) {
      const [entries, x] = [scoped(design.entries), program.asVariables(u)];
      const intercept =
        design.centred && columnAt(program.addVariables(1).start - x.start, filled(b.length, 1).download());
      const rows = program.addRows(b.length, intercept ? joinedTriplets([entries, intercept]) : entries, x);
      program.addAtoms(rows.minus(b), HALF_SQUARE, filled(b.length, weight));
    },
    evaluate(x, gradient) {
      design.applyTransposed(residualAt(x), gradient);
      return residual.dot(residual) / 2;
    },
    rounding: (x) =>
      scoped(() => {
        const terms = b.blank();
        design.applyMagnitudes(x.abs(), terms);
        return squaresRounding(residualAt(x), terms.add(b.abs()));
      }),
    refine(x, value, wanted) {
      const [terms, misfit] = [lengths.magnitudeDot(x) + size, Math.sqrt(2 * value)];
      const isExact = misfit <= ROUNDING * terms && (misfit <= EXACT_FIT * size || size === 0);
      if (isExact || ROUNDING * terms * (misfit + ROUNDING * terms) <= wanted) return undefined;
      const refined = scoped(() => design.exactResidual(x).norm() ** 2 / 2);
      return { value: refined, rounding: (REPRESENTATION * terms) ** 2 / 2 };
    },
  };
}
