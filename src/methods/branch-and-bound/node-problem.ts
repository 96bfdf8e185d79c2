// The problem as the node solver gets it: its objective as a Hessian or a factor, dense rows, and units for its variables.

import type { Model } from '../../dual/model.js';
import { FREE, type SupportRule } from '../../functions/function.js';
import type { Intervals } from '../../input/bounds.js';
import { isDefinite } from '../../linalg/definite.js';
import { vecmat } from '../../linalg/dense.js';
import type { ConvexQuadratic, Gram, SmoothTerm } from '../../smooth/smooth-term.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { ROUNDING } from '../../verdict/limits.js';
import { typicalDemand } from '../../verdict/rows.js';
import { EPSILON, filled, type Ints, kernel, type Mat, mat, scoped, type Vec, vec, zeros } from '../../wasm/index.js';

/**
 * A sum of squares is searched on the Gram matrix of [A b] only if that has no eigenvalue below this once its diagonal
 * is 1. Half the digits of every objective are then left.
 */
const SAFE_CURVATURE = 1e-8;

/** ½ xᵀQ x + cᵀx + constant, where no direction has a positive curvature below `leastCurvature` once Q's diagonal is 1. */
interface GramForm {
  Q: Mat;
  c: Vec;
  constant: number;
  leastCurvature: number;
}

/** ½‖G x − t‖² + cᵀx + constant, by G's columns and then t. */
interface FactorForm {
  columns: Mat;
  c: Vec;
  constant: number;
}

export type NodeObjective = GramForm | FactorForm;

type Affords = (flops: number) => boolean;

function isSafelyDefinite({ Q, c, constant }: ReturnType<Gram['form']>): boolean {
  const n = Q.rows;
  return scoped(() => {
    const bordered = mat(n + 1, n + 1);
    for (let i = 0; i < n; i++) bordered.row(i).set(Q.row(i));
    bordered.row(n).set(c);
    bordered.view[bordered.length - 1] = 2 * constant || 1;
    return isDefinite(bordered, 0, SAFE_CURVATURE);
  });
}

/** g in the variables x − by. */
function smoothPart(g: SmoothTerm, by: Vec | undefined, n: number, affords: Affords): NodeObjective | undefined {
  const { form, factor, rank, tilt = { c: zeros(n), constant: 0 } } = (g.quadratic as ConvexQuadratic).gram as Gram;
  const formed = !factor || rank >= n ? form() : undefined;
  const level = tilt.constant + (by ? tilt.c.dot(by) : 0);
  if (formed && by) {
    formed.c = vec(n);
    formed.constant = g.evaluate(by, formed.c) - level;
    formed.c.subtract(tilt.c);
  }
  // A given Q is the data itself, and a curvature below its rounding is none.
  if (formed && (!factor || isSafelyDefinite(formed)))
    return {
      Q: formed.Q,
      c: formed.c.plus(tilt.c),
      constant: formed.constant + level,
      leastCurvature: factor ? SAFE_CURVATURE : EPSILON,
    };
  if (!factor || !affords(factor.cost)) return undefined;
  const columns = by ? factor.form().clone() : factor.form();
  if (by) vecmat(-1, columns.rowRange(0, n), by, 1, columns.row(n));
  return { columns, c: tilt.c, constant: level };
}

/**
 * g with the linear part of f's shift, in the variables that f's support is chosen in. It lives in the caller's scope.
 * There is none if only the factor is accurate enough, and `affords` refuses its flops.
 */
export function nodeObjective({ g, lambda, model, current }: OuterSolve, affords: Affords): NodeObjective | undefined {
  const { shift } = model;
  const objective = smoothPart(g, shift?.by, current.x.length, affords);
  if (!objective || !shift?.slopes) return objective;
  const c = objective.c.clone().add(shift.slopes, lambda);
  return { ...objective, c, constant: objective.constant + lambda * shift.linearAt(shift.by ?? zeros(c.length)) };
}

/** A variable that the rows tie to others is scaled as if it could add at least this share of the objective. */
const LEAST_SHARE = 1e-6;

/** lower ≤ matrix·x ≤ upper */
export interface DenseRows extends Intervals {
  matrix: Mat;
}

/** Rows with the copies taken out of them. */
export interface Presolved extends DenseRows {
  /** The numbers of the rows that are left, and how many there were. */
  kept: Ints;
  count: number;
  copies: { original: number; copy: number }[];
}

/**
 * For the variables that f's support is chosen in, and in the caller's scope. A right side that is rounding beside a
 * point of x's size, or beside the others, becomes 0.
 */
export function denseRowsOf({ stack, shift }: Model, x: Vec): DenseRows {
  const [norms, taken] = [stack.norms, shift?.by ? stack.apply(shift.by) : zeros(stack.count)];
  const size = Math.max(x.typicalEntry(), shift?.by?.maxAbs() ?? 0) || typicalDemand(stack);
  const [lower, upper] = [stack.bounds.lower, stack.bounds.upper].map((side) => side.minus(taken));
  for (const side of [lower, upper]) side.dropSmall(ROUNDING * size, norms);
  return { matrix: stack.denseRows(), lower: lower.download(), upper: upper.download() };
}

/**
 * Finds the rows v − w = 0 that only give v a second choice of support: w is in no other row and not in the objective,
 * and both may be 0. The solver then counts v in both choices and needs no row, which would cost it cubic time.
 */
export function withoutCopies(
  rows: DenseRows,
  rules: readonly SupportRule[],
  isInert: (i: number) => boolean,
): Presolved {
  const { matrix, lower, upper } = rows;
  const states = rules.flatMap((rule) => [...rule.states]);
  const [copies, isKept, taken] = [[] as Presolved['copies'], filled(matrix.rows, 1), new Set<number>()];
  const uses = vec(matrix.cols);
  kernel.combineMagnitudes(matrix.rows, matrix.cols, matrix.at, isKept.at, uses.at);
  const first = rules[0].states.length;
  for (let j = 0; j < matrix.rows && rules.length > 1; j++) {
    const [original, copy, more] =
      lower[j] === 0 && upper[j] === 0 ? scoped(() => [...matrix.row(j).nonzeros().view]) : [];
    if (more !== undefined || !(original < first && copy >= first) || taken.has(original)) continue;
    const { view } = matrix.row(j);
    const isCopy = view[original] === -view[copy] && uses.view[copy] === Math.abs(view[copy]) && isInert(copy);
    if (!isCopy || states[original] !== FREE || states[copy] !== FREE) continue;
    copies.push({ original, copy });
    taken.add(original);
    isKept.view[j] = 0;
  }
  const kept = isKept.nonzeros();
  const [places, left] = [[...kept.view], mat(kept.length, matrix.cols)];
  for (const [k, j] of places.entries()) left.row(k).set(matrix.row(j));
  const [low, high] = [lower, upper].map((side) => Float64Array.from(places, (j) => side[j]));
  return { matrix: left, lower: low, upper: high, kept, count: matrix.rows, copies };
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
