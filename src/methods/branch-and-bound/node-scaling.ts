// The constraints of a search as a dense matrix, and the units in which its variables are solved.

import type { Model } from '../../dual/model.js';
import type { SupportRule } from '../../functions/function.js';
import type { Intervals } from '../../input/bounds.js';
import { ROUNDING } from '../../verdict/limits.js';
import { typicalDemand } from '../../verdict/rows.js';
import { filled, kernel, type Mat, type Vec, vec, zeros } from '../../wasm/index.js';

/** A variable that the rows tie to others is scaled as if it could add at least this share of the objective. */
const LEAST_SHARE = 1e-6;

/** lower ≤ matrix·x ≤ upper */
export interface DenseRows extends Intervals {
  matrix: Mat;
}

/** For the variables that f's support is chosen in, and in the caller's scope. A right side that is rounding beside a point of x's size, or beside the others, becomes 0. */
export function denseRowsOf({ stack, shift }: Model, x: Vec): DenseRows {
  const [matrix, work] = [stack.denseRows(), zeros(stack.count)];
  if (shift?.by) stack.apply(shift.by, work);
  const size = Math.max(x.typicalEntry(), shift?.by ? shift.by.maxAbs() : 0) || typicalDemand(stack);
  const [norms, taken] = [stack.norms.download(), work.download()];
  const [lower, upper] = [stack.bounds.lower, stack.bounds.upper].map((side) =>
    side
      .download()
      .map((bound, j) => (Math.abs(bound - taken[j]) <= ROUNDING * size * norms[j] ? 0 : bound - taken[j])),
  );
  return { matrix, lower, upper };
}

/** The magnitude that each variable's bounds allow it. */
export const boundedSizes = (rules: readonly SupportRule[]): number[] =>
  rules.flatMap(({ lower, upper }) => Array.from(upper, (bound, i) => Math.max(bound, -lower[i]) || Infinity));

/** The same, or if that is less, the most that the variable would need to meet one of its rows alone. This is a guess. */
export function impliedSizes(rules: readonly SupportRule[], { matrix, lower, upper }: DenseRows): number[] {
  const finite = (side: number): number => (Number.isFinite(side) ? Math.abs(side) : 0);
  const [sides, { view, cols }] = [lower.map((bound, j) => Math.max(finite(bound), finite(upper[j]))), matrix];
  return boundedSizes(rules).map((size, i) => {
    const implied = sides.reduce((most, side, j) => Math.max(most, finite(side / view[j * cols + i])), 0);
    return Math.min(size, implied || Infinity);
  });
}

/**
 * The roots of the curvatures, by which the variables are multiplied; newly allocated. A variable with next to no
 * curvature, such as cash in a portfolio, would then swamp the others in its rows. So (rootᵢ·sizeᵢ)² is kept above a
 * share of `level`, the size of the objective.
 */
export function variableScales(curvatures: Vec, { matrix }: DenseRows, sizes: number[], level: number): Vec {
  const ties = vec(curvatures.length);
  const roots = curvatures.sqrt();
  kernel.combineMagnitudes(matrix.rows, matrix.cols, matrix.at, filled(matrix.rows, 1).at, ties.at);
  const [own, tied] = [roots.view, ties.view];
  for (const [i, size] of sizes.entries())
    if (tied[i] > 0) own[i] = Math.max(own[i], Math.sqrt(LEAST_SHARE * level) / size);
  roots.replaceZeros(roots.typicalEntry() || 1);
  return roots;
}
