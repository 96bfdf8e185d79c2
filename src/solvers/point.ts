import { type Vec, vec } from '../wasm/index.js';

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
