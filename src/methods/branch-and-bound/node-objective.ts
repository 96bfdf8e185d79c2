// The form in which the node solver gets a convex quadratic: its Hessian, or a factor of that.

import { isDefinite } from '../../linalg/definite.js';
import { copy, EPSILON } from '../../linalg/vector.js';
import type { Gram } from '../../smooth/smooth-term.js';
import { type Mat, mat, scoped, type Vec } from '../../wasm/arena.js';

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

/** ½‖G x − t‖², by G's columns and then t. */
interface FactorForm {
  columns: Mat;
}

export type NodeObjective = GramForm | FactorForm;

function isSafelyDefinite({ Q, c, constant }: ReturnType<Gram['form']>): boolean {
  const n = Q.rows;
  return scoped(() => {
    const bordered = mat(n + 1, n + 1);
    for (let i = 0; i < n; i++) copy(Q.row(i), bordered.row(i));
    copy(c, bordered.row(n));
    bordered.view[bordered.length - 1] = 2 * constant || 1;
    return isDefinite(bordered, 0, SAFE_CURVATURE);
  });
}

/** In the caller's scope. There is none if only the factor is accurate enough, and `affords` refuses its flops. */
export function nodeObjective(gram: Gram, n: number, affords: (flops: number) => boolean): NodeObjective | undefined {
  const { factor } = gram;
  // A given Q is the data itself, and a curvature below its rounding is none.
  if (!factor) return { ...gram.form(), leastCurvature: EPSILON };
  const formed = gram.rank >= n ? gram.form() : undefined;
  if (formed && isSafelyDefinite(formed)) return { ...formed, leastCurvature: SAFE_CURVATURE };
  return affords(factor.cost) ? { columns: factor.form() } : undefined;
}
