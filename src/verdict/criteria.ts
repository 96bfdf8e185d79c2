// What a point is judged by. A task wraps the standard criteria to tidy x and to add its own meaning of valid.

import type { Stack } from '../constraints/stack.js';
import type { FunctionDefinition } from '../functions/function.js';
import { sizeOf } from '../input/arrays.js';
import { kernel, NONE, scoped, type Vec } from '../wasm/index.js';
import { ROUNDING } from './limits.js';
import type { MethodUsed } from './result.js';
import type { RowTest } from './rows.js';

/** What a method knows of the point that it offers. */
export interface Offer {
  method: MethodUsed;
  objective: number;
  /** f(x) */
  penalty: number;
  /** The distance from z, or its like. */
  moved: number;
  /** ⟨y, A x − b⟩: what the objective may have gained by bending the constraints. */
  slack?: number;
  /** Set if x is not in dom f. */
  outside?: boolean;
  /** A multiplier to report with this point, in the user's units. */
  y?: Float64Array;
  /** The norm of a subgradient at the point. */
  stationarity?: number;
  /** Set if the method has converged at this point, by its own test. */
  converged?: boolean;
  /** For a user's own convex g with no bound to be had: set if its gradient and its curvature both show a minimum. */
  isMinimum?: boolean;
}

export interface Assessment {
  objective: number;
  usable: boolean;
  /** Ranks the points that are not usable. */
  violation: number;
  /** ‖A x − b‖ / (1 + ‖b‖) */
  residual: number;
  /** Set if tidying has made the constraints hold exactly. */
  exact?: boolean;
}

export interface Criteria {
  /** The length of x, and of y. */
  readonly size: number;
  readonly rowCount: number;
  /** No objective is below this. */
  readonly floor: number;
  /** What the assessed objective has beyond the one that the methods minimise. */
  readonly offset: number;
  /** Set if `assess` finds the objective from x itself, at little cost. */
  readonly isSelfContained?: boolean;
  /** Turns x, in place, into what the user would get, and judges that. */
  assess(x: Vec, offer: Offer): Assessment;
  /** ‖A x − b‖ / (1 + ‖b‖) */
  residual(x: Vec): number;
  /** The rounding in the objective at an assessed x, from its own terms. */
  rounding(x: Vec, objective: number): number;
}

export interface Standards {
  stack: Stack;
  definition: FunctionDefinition;
  rowTest: RowTest;
  tolerance: number;
  /** The size of an entry of x that stands in for the terms of a row where they vanish. By default it is the median. */
  typical?(x: Vec): number;
  /** Whether the objective without f is never negative. */
  nonnegative: boolean;
  /** The rounding in that part of the objective. */
  rounding(x: Vec, objective: number): number;
}

export function standardCriteria(standards: Standards): Criteria {
  const { stack, definition, rowTest, tolerance, nonnegative, rounding, typical = (x) => x.typicalEntry() } = standards;
  const { pattern } = stack;

  function holds(x: Vec, moved: number): boolean {
    if (stack.count === 0) return true;
    const sample = { x: pattern.sample(x), typical: typical(x), size: definition.mixing ? x.norm() : 0, moved };
    if (rowTest.violationRatio(sample, tolerance) <= 1) return true;
    if (!definition.mixing || !(rowTest.violationRatio(sample, tolerance, true) <= 1)) return false;
    rowTest.snap(sample, tolerance, x);
    return rowTest.violationRatio({ ...sample, x: pattern.sample(x) }, tolerance) <= 1;
  }

  return {
    size: sizeOf(pattern.shape),
    rowCount: stack.count,
    floor: nonnegative && !definition.signed ? 0 : -Infinity,
    offset: 0,
    assess(x, { objective, moved, outside }) {
      const usable = !outside && holds(x, moved);
      const sampled = pattern.sample(x);
      const violation = outside ? Infinity : usable ? 0 : rowTest.violation(sampled);
      return { objective, usable, violation, residual: rowTest.residual(sampled) };
    },
    residual: (x) => rowTest.residual(pattern.sample(x)),
    rounding: (x, objective) => rounding(x, objective) + ROUNDING * Math.abs(objective),
  };
}

/** For a task that fits something with no rows, and so no multiplier. `judge` finds the objective from x itself. */
export function fitCriteria(
  size: number,
  judge: (x: Vec) => { objective: number; violation?: number },
  rounding: (x: Vec) => number,
): Criteria {
  return {
    size,
    rowCount: 0,
    floor: 0,
    offset: 0,
    isSelfContained: true,
    assess(x) {
      const { objective, violation = 0 } = judge(x);
      return { objective, usable: violation <= 1, violation, residual: 0, exact: true };
    },
    residual: () => 0,
    rounding: (x, objective) => rounding(x) + ROUNDING * objective,
  };
}

/** For work that offers no point. Its start stays unsolved. */
export const UNJUDGED: Criteria = {
  ...fitCriteria(
    0,
    () => ({ objective: Infinity }),
    () => 0,
  ),
  floor: -Infinity,
  isSelfContained: false,
};

/** Describes a point to criteria that measure it for themselves. */
export function unmeasured(isStationary: boolean, method: MethodUsed = 'trust-region'): Offer {
  return { method, objective: Number.NaN, penalty: 0, moved: Infinity, stationarity: isStationary ? 0 : undefined };
}

/** ½ Σ squaresᵢ (xᵢ − zᵢ)², with squares of 1 if there are none. */
export interface Distance {
  z: Vec;
  squares?: Vec;
}

/**
 * The rounding in ½ Σ weightsᵢ (xᵢ − zᵢ)². An entry from a prox that mixes entries has the rounding of a whole x of
 * typical entries, and if x and z agree to that in norm, nothing but rounding is left.
 */
export function distanceRounding(x: Vec, z: Vec, weights: Vec | undefined, mixing: boolean | undefined): number {
  return scoped(() => {
    const residual = x.minus(z);
    const size = mixing ? x.norm() : 0;
    const isAllRounding = residual.norm() <= ROUNDING * size;
    const shared = isAllRounding ? size : Math.min(size, x.typicalEntry() * Math.sqrt(x.length));
    return squaresRounding(residual, x, shared, weights);
  });
}

/** The rounding in ½ Σ weightsᵢ residualᵢ², where each residual's terms have its entry of `sizes`, or `least`. */
export const squaresRounding = (residual: Vec, sizes: Vec, least = 0, weights?: Vec): number =>
  kernel.squaresRounding(residual.length, residual.at, sizes.at, least, ROUNDING, weights?.at ?? NONE);
