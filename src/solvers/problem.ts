// All that a solver knows of the function it minimises.

import type { LinearSolver } from '../linalg/sparse-cholesky.js';
import { type Mat, type Vec, vec } from '../wasm/index.js';
import type { RowBounds } from './row-bounds.js';

/** A way to factorise a Hessian plus a diagonal. */
export interface Factoriser {
  /** In products with the Hessian. */
  readonly cost: number;
  /** Leaves out the entries where `mask` is 0. Lives in the caller's scope; nothing is returned if it cannot fit. */
  factor(shift: Vec, mask?: Vec): LinearSolver | undefined;
}

/** A generalised Hessian. It lives in the scope that asked for it. */
export interface Hessian {
  times(v: Vec, out: Vec): void;
  /** An estimate will do. */
  diagonal(out: Vec): void;
  /** Where the diagonal is a poor guide: something like the inverse of H + shift·I. */
  preconditioner?(shift: number): LinearSolver;
  /** A diagonal term that `times`, `diagonal` and `direct` leave out. */
  readonly ridge?: Vec;
  /** A faster way to the whole matrix than a product per column, and its cost in products. */
  readonly direct?: { form(out: Mat): void; cost: number };
  /** Present if the matrix is sparse. Its first `factoriser` analyses it, and gives nothing if it fills in too much. */
  readonly sparse?: { readonly isAnalysed: boolean; factoriser(): Factoriser | undefined };
  /** The flops of a dense factorisation that take as long as one product, where that is known. */
  readonly productFlops?: number;
  /** Whether a product costs next to nothing beside an evaluation. */
  readonly cheap: boolean;
}

export interface ConvexProblem<P extends Point = Point> {
  readonly dimension: number;
  /** A gradient of this norm is far from a solution. */
  readonly gradientScale: number;
  /** A gradient of this norm is small enough. */
  readonly gradientTarget: number;
  /** The reciprocal of a typical curvature. */
  readonly stepScale: number;
  /** Factors on `stepScale` for each entry, where curvatures are known to differ. */
  readonly preconditioner?: Vec;
  /** Present if the function has kinks where entries of y are 0. */
  readonly kinks: RowBounds | undefined;
  /** Fills in the point from its y. Outside the domain the value is Infinity. */
  evaluate(point: P): void;
  hessian(point: P): Hessian;
  /** Whether the search may end at this point, whatever its slope. */
  suffices(point: P): boolean;
  interrupted(): boolean;
}

/** What a method with no second derivatives needs. */
export type FirstOrderProblem<P extends Point = Point> = Omit<
  ConvexProblem<P>,
  'hessian' | 'gradientScale' | 'gradientTarget'
>;

/** One method. */
export interface Stepper<P extends Point = Point> {
  /** Returns the accepted multiple of the proposed step, or 0 if no progress was possible. */
  step(from: P, to: P): number;
}

/** A point with the value and the gradient of a convex function there. */
export class Point {
  readonly y: Vec;
  /** The subgradient of least norm. */
  readonly gradient: Vec;
  /** The gradient of the smooth part, up to a constant. Differences of it measure curvature across kinks. */
  readonly image: Vec;
  value = Infinity;
  /** How much of `value` may be rounding. */
  noise = 0;
  gradientNorm = Infinity;

  constructor(dimension: number, allocate = vec) {
    this.y = allocate(dimension);
    this.gradient = allocate(dimension);
    this.image = allocate(dimension);
  }
}
