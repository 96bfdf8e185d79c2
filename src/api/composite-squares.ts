// `compositeProx` where g(A x) is a sum of squares. The rows of A are then soft: any x is a point of the problem, and a
// tall dense A can be replaced by its triangular factor.

import { sparseOperator } from '../constraints/sparse-operator.js';
import { type Dense, matrixShape, requireLength } from '../input/arrays.js';
import type { Sparse } from '../input/sparse.js';
import { compress } from '../linalg/compressed.js';
import { matvec, uploadTransposed } from '../linalg/dense.js';
import type { Criteria } from '../verdict/criteria.js';
import { kernel, mat, upload, uploadMatrix, type Vec, vec, zeros } from '../wasm/index.js';

/** A, with vectors that have an entry for each of its rows. */
export interface Squares {
  A: Dense | Sparse;
  /** The centre for A x, and g's target. */
  w: Float64Array;
  target: Float64Array;
  y0: Float64Array | undefined;
}

/** The same lengths of all combinations in as few rows as will do, and the way back, in the caller's scope. */
export function inFewestRows(squares: Squares): Squares & { expand(v: Float64Array): Float64Array } {
  const { A, w, target, y0 } = squares;
  const height = A.cols + 3;
  if (A.rows <= height || 'triplets' in A) return { ...squares, expand: (v) => v };
  if (y0) requireLength(y0, A.rows, 'options.y0');
  const [columns, tau, factor] = [mat(height, A.rows).fill(0), vec(height), mat(height, height)];
  uploadTransposed(A, columns.rowRange(0, A.cols));
  for (const [k, column] of [w, target, y0 ?? []].entries()) columns.row(A.cols + k).view.set(column);
  kernel.factorRows(height, A.rows, columns.at, tau.at, factor.at);
  const column = (k: number): Float64Array => factor.row(A.cols + k).download();
  return {
    A: { ...matrixShape(height, A.cols), data: factor.rowRange(0, A.cols).transposed().download() },
    w: column(0),
    target: column(1),
    y0: y0 && column(2),
    expand(v) {
      const out = zeros(A.rows);
      out.view.set(v);
      kernel.backTransform(1, A.rows, height, columns.at, A.rows, tau.at, out.at, A.rows);
      return out.download();
    },
  };
}

/** out = A x, with A in the caller's scope. */
export function productWith(A: Dense | Sparse): (x: Vec, out: Vec) => void {
  if ('triplets' in A) return sparseOperator(compress(A.triplets, A.rows), A.cols).apply;
  const matrix = uploadMatrix(A);
  return (x, out) => matvec(1, matrix, x, 0, out);
}

/** Judges a point (x, u) of the lifted problem with A x in place of u. */
export function softCriteria(standard: Criteria, { A, w, target }: Squares, lambda: number): Criteria {
  const [times, centre, aim] = [productWith(A), upload(w), upload(target)];
  return {
    ...standard,
    assess(whole, offer) {
      const u = whole.slice(A.cols);
      const cost = (): number => (lambda * u.distanceSquared(aim) + u.distanceSquared(centre)) / 2;
      const rest = offer.objective - cost();
      times(whole.slice(0, A.cols), u);
      const usable = !offer.outside;
      return { objective: rest + cost(), usable, violation: usable ? 0 : Infinity, residual: 0, exact: true };
    },
  };
}
