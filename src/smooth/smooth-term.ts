// What the outer loops know of the smooth term g in g(x) + λ f(x).

import type { RowBlock } from '../constraints/constraint.js';
import { denseOperator } from '../constraints/dense-operator.js';
import type { Lift } from '../functions/program.js';
import { matrixShape } from '../input/arrays.js';
import { solveLower } from '../linalg/dense.js';
import type { Distance } from '../verdict/criteria.js';
import type { Mat, Vec } from '../wasm/index.js';

export interface SmoothTerm {
  /** Returns g(x) and writes its gradient. Outside its domain, g is Infinity. */
  evaluate(x: Vec, gradient: Vec): number;
  readonly convex: boolean;
  readonly nonnegative: boolean;
  /** The rounding in g(x), from its own terms. */
  rounding(x: Vec): number;
  /** Evaluates g(x) again in twice the precision, unless the rounding in `value` is at most `wanted`. */
  refine?(x: Vec, value: number, wanted: number): Measured | undefined;
  /** The magnitudes of the Hessian's diagonal. Omitted for a user's own g. */
  readonly curvatures?: Vec;
  /** Present if g is a convex quadratic. */
  readonly quadratic?: ConvexQuadratic;
  /** Present if g is a convex quadratic, or a linear function. */
  readonly lift?: Lift;
  /** Set if g is a weighted distance. */
  readonly distance?: Distance;
}

export interface Measured {
  value: number;
  /** What it may cost g that x is rounded to doubles. */
  rounding: number;
}

export interface ConvexQuadratic {
  /**
   * The most that −⟨e, d⟩ − ½ dᵀQ d can be, as far as the Hessian Q is safely positive definite. Zeroes the entries of
   * e that this covers.
   */
  absorb(e: Vec): number;
  /** Allocated in the caller's scope. */
  softForm(): SoftForm;
  /** Omitted where a dense Hessian would be a waste. */
  readonly gram?: Gram;
  /** About how many gradient steps cost as much as a solve over the soft rows. */
  readonly price: number;
  /** g − (modulus/2)‖x − centre‖² − offset is still a sum of squares. Omitted if that is known for no positive modulus. */
  readonly strong?: { modulus: number; centre: Vec; offset?: number };
}

/** g(x) = ½ xᵀQ x + cᵀx + constant */
export interface Gram {
  /** Allocated in the caller's scope, or shared with g. */
  form(): { Q: Mat; c: Vec; constant: number };
  /** The flops of `form`, and a bound on Q's rank. */
  cost: number;
  rank: number;
  /** Present if g is ½‖G x − t‖², which has the root of Q's condition number. `form` gives G's columns and then t. */
  factor?: { form(): Mat; cost: number };
  /** What g has beyond either form: ⟨c, x⟩ + constant. */
  tilt?: { c: Vec; constant: number };
}

/** g(x) = ½‖B x − t‖² + ⟨linear, x⟩ + the strong part, where `rows` says B x = t. */
export interface SoftForm {
  rows: RowBlock;
  linear?: Vec;
  /** A further part of g, which is 0 wherever the constraints hold. */
  omitted?(x: Vec): number;
}

/** Soft rows for a dense B. */
export function denseRows(B: Mat, t: Vec): RowBlock {
  const matrix = { ...matrixShape(B.rows, B.cols), data: B.download() };
  const right = t.download();
  return { lower: right, upper: right, doubles: B.length, bind: () => denseOperator(matrix, 'A') };
}

/** Newton takes about this many steps over dense soft rows, each worth a gradient step for every eight rows. */
const NEWTON_STEPS = 30;

export const densePrice = (rows: number): number => NEWTON_STEPS * Math.min(100, 4 + rows / 8);

/** ½ eᵀ(L Lᵀ)⁻¹e, doubled for the rounding in L. Zeroes e. */
export function absorbByFactor(factor: Mat, e: Vec): number {
  solveLower(factor, e);
  const value = e.dot(e);
  e.fill(0);
  return value;
}
