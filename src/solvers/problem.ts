// All that a solver knows of the function it minimises.
import type { Mat, Vec } from '../wasm/arena.js';
import type { Point } from './point.js';
import type { RowBounds } from './row-bounds.js';

/** A generalised Hessian. It lives in the scope that asked for it. */
export interface Hessian {
  times(v: Vec, out: Vec): void;
  /** An estimate will do. */
  diagonal(out: Vec): void;
  /** A diagonal term that `times`, `diagonal` and `direct` leave out. */
  readonly ridge?: Vec;
  /** A faster way to the whole matrix than a product per column, and its cost in products. */
  readonly direct?: { form(out: Mat): void; cost: number };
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

/** One method. */
export interface Stepper<P extends Point = Point> {
  /** Returns the accepted multiple of the proposed step, or 0 if no progress was possible. */
  step(from: P, to: P): number;
}
