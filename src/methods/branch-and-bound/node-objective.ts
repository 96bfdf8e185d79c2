// The form in which the node solver gets a convex quadratic: its Hessian, or a factor of that.

import { isDefinite } from '../../linalg/definite.js';
import { vecmat } from '../../linalg/dense.js';
import type { ConvexQuadratic, Gram, SmoothTerm } from '../../smooth/smooth-term.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { EPSILON, type Mat, mat, scoped, type Vec, vec, zeros } from '../../wasm/index.js';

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
function smoothPart(
  g: SmoothTerm,
  by: Vec | undefined,
  n: number,
  affords: (flops: number) => boolean,
): NodeObjective | undefined {
  const { form, factor, rank } = (g.quadratic as ConvexQuadratic).gram as Gram;
  const formed = !factor || rank >= n ? form() : undefined;
  if (formed && by) {
    formed.c = vec(n);
    formed.constant = g.evaluate(by, formed.c);
  }
  // A given Q is the data itself, and a curvature below its rounding is none.
  if (formed && (!factor || isSafelyDefinite(formed)))
    return { ...formed, leastCurvature: factor ? SAFE_CURVATURE : EPSILON };
  if (!factor || !affords(factor.cost)) return undefined;
  const given = factor.form();
  const columns = by ? given.clone() : given;
  if (by) vecmat(-1, columns.rowRange(0, n), by, 1, columns.row(n));
  return { columns, c: zeros(n), constant: 0 };
}

/**
 * g with the linear part of f's shift, in the variables that f's support is chosen in. It lives in the caller's scope.
 * There is none if only the factor is accurate enough, and `affords` refuses its flops.
 */
export function nodeObjective(
  { g, lambda, model, current }: OuterSolve,
  affords: (flops: number) => boolean,
): NodeObjective | undefined {
  const { shift } = model;
  const objective = smoothPart(g, shift?.by, current.x.length, affords);
  if (!objective || !shift?.slopes) return objective;
  const c = objective.c.clone().add(shift.slopes, lambda);
  return { ...objective, c, constant: objective.constant + lambda * shift.linearAt(shift.by ?? zeros(c.length)) };
}
