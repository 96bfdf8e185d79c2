// One node of the search over supports:
//
//     minimise ½ xᵀR x + cᵀx + Σ φᵢ(xᵢ)  subject to  B x = b,   φᵢ(v) = ½ dᵢ v² + priceᵢ within [lowerᵢ, upperᵢ].
//
// A dropped entry is 0. A free one may also be 0 at no cost, and then has the convex envelope of its φ: a line from the
// origin to where it touches, which is the perspective relaxation. Each group of entries has room for so many more
// nonzeros, and that limit enters through its multiplier, on top of the price. An inequality is a row with a kept entry
// as its slack.
//
// An ill-conditioned sum of squares ½‖G x − t‖² is given by G in place of R = GᵀG. Its residual u is then an iterate of
// its own, which the steps keep orthogonal to the moving columns. The slopes Gᵀu are as accurate as u, however large x is.

import { absolute } from '../blas/entrywise';
import { axpy, copy, dot, fill, norm, scale } from '../blas/vector';
import { dropSmall } from '../judge';
import { at, EPSILON, get, set } from '../memory';
import { Indices, NONE } from '../sparse/arrays';

export const FREE = 0;
export const KEPT = 1;
export const DROPPED = 2;

/** The rounding in a slope as a share of its terms, when it comes from R and when it comes from G. */
const GRAM_NOISE: f64 = 1e-13;
const FACTOR_NOISE: f64 = 8 * EPSILON;

@unmanaged
export class Node {
  size: i32;
  rows: i32;
  groups: i32;
  /** The number of G's rows, or 0 if R is given. */
  height: i32;
  /** For each entry, its column of R or of G, and its column of B. R's diagonal is at most 1. */
  matrix: usize;
  columns: usize;
  right: usize;
  linear: usize;
  diagonal: usize;
  lower: usize;
  upper: usize;
  price: usize;
  /** For each entry its group, and a second one that it also counts in, or NONE. */
  group: Indices;
  secondGroup: Indices;
  states: Indices;
  room: usize;
  limitMultiplier: usize;

  /** The point and its multiplier, which carry over from one node to the next. */
  x: usize;
  y: usize;
  /** R x + c, b − B x, |b| + |B||x| and Σ|xᵢ|. */
  gradient: usize;
  residual: usize;
  terms: usize;
  length: f64;
  /** The greatest `length` so far. */
  longest: f64;
  /** With G: t and u, and their norms. */
  target: usize;
  misfit: usize;
  targetNorm: f64;
  misfitNorm: f64;
  /** With R: a curvature that no direction falls short of, unless it has none. */
  leastCurvature: f64;
  /** The share of its terms by which a usable point may miss a row. */
  tolerance: f64;
  /** The flops so far. */
  work: f64;

  /** The piece of an envelope that `findPiece` last found: its ends, and its derivative slope + curvature·v. */
  from: f64;
  to: f64;
  slope: f64;
  curvature: f64;

  column(i: i32): usize {
    return at(this.columns, i * this.rows);
  }

  factorColumn(i: i32): usize {
    return at(this.matrix, i * this.height);
  }

  /** Rᵢᵢ */
  ownCurvature(i: i32): f64 {
    if (this.height === 0) return get(this.matrix, i * this.size + i);
    return dot(this.height, this.factorColumn(i), this.factorColumn(i));
  }

  charge(i: i32): f64 {
    const second = this.secondGroup[i];
    const own = get(this.price, i) + get(this.limitMultiplier, this.group[i]);
    return second === NONE ? own : own + get(this.limitMultiplier, second);
  }

  isIn(i: i32, g: i32): bool {
    return this.group[i] === g || this.secondGroup[i] === g;
  }

  /** How far from 0 the line of a free entry goes, on the side of this sign. */
  reach(i: i32, sign: f64): f64 {
    const near = max<f64>(0, sign > 0 ? get(this.lower, i) : -get(this.upper, i));
    const far = max<f64>(0, sign > 0 ? get(this.upper, i) : -get(this.lower, i));
    const charge = this.charge(i);
    return charge === 0 ? near : min(far, max(near, sqrt((2 * charge) / get(this.diagonal, i))));
  }

  /** The nearest value to v that entry i can take. */
  confine(i: i32, v: f64): f64 {
    if (this.states[i] === DROPPED) return 0;
    const within = min(max(v, get(this.lower, i)), get(this.upper, i));
    return this.states[i] === KEPT ? within : min(max(v, min(within, 0)), max(within, 0));
  }

  /** Finds the piece that entry i enters when it moves this way. Returns whether it can. */
  findPiece(i: i32, direction: f64): bool {
    const v = get(this.x, i);
    const lower = get(this.lower, i);
    const upper = get(this.upper, i);
    this.slope = 0;
    this.curvature = get(this.diagonal, i);
    this.from = lower;
    this.to = upper;
    const isPlain = this.charge(i) === 0 || (this.curvature === 0 && lower === -Infinity && upper === Infinity);
    if (this.states[i] === FREE && !(isPlain && lower <= 0 && upper >= 0)) {
      const sign = v === 0 ? direction : copysign<f64>(1, v);
      const reach = this.reach(i, sign);
      const isLine = abs(v) < reach || (abs(v) === reach && direction !== sign);
      const inner = isLine ? 0 : sign * reach;
      const outer = isLine ? sign * reach : sign > 0 ? max<f64>(0, upper) : min<f64>(0, lower);
      this.from = min(inner, outer);
      this.to = max(inner, outer);
      if (isLine && reach < Infinity) this.slope = sign * ((this.curvature * reach) / 2 + this.charge(i) / reach);
      if (isLine) this.curvature = 0;
    }
    return this.states[i] !== DROPPED && (direction > 0 ? v < this.to : v > this.from);
  }

  /** Brings `gradient`, `residual` and `length` up to date with x and u. With G, a dropped entry gets no gradient. */
  refresh(): void {
    copy(this.size, this.linear, this.gradient);
    copy(this.rows, this.right, this.residual);
    absolute(this.rows, this.right, this.terms);
    this.length = 0;
    for (let i = 0; i < this.size; i++) {
      const v = get(this.x, i);
      if (v === 0) continue;
      for (let j = 0; j < this.rows; j++) {
        const term = v * get(this.column(i), j);
        set(this.residual, j, get(this.residual, j) - term);
        set(this.terms, j, get(this.terms, j) + abs(term));
      }
      this.length += abs(v);
      if (this.height > 0) continue;
      axpy(this.size, v, at(this.matrix, i * this.size), this.gradient);
      this.work += this.size;
    }
    this.longest = max(this.longest, this.length);
    // A step divides the residual of dependent rows by next to nothing, so their rounding must not count.
    dropSmall(this.rows, 2 * EPSILON, this.terms, this.residual);
    if (this.height === 0) return;
    this.misfitNorm = norm(this.height, this.misfit);
    if (this.misfitNorm <= EPSILON * max(this.targetNorm, EPSILON * this.length)) {
      // The fit is exact, and further steps would only shrink its rounding.
      fill(this.height, 0, this.misfit);
      this.misfitNorm = 0;
    }
    this.findGradient(false);
  }

  /** With G: the gradient in the entries that are dropped, or in those that are not. */
  findGradient(dropped: bool): void {
    for (let i = 0; i < this.size; i++) {
      if ((this.states[i] === DROPPED) !== dropped) continue;
      set(this.gradient, i, dot(this.height, this.factorColumn(i), this.misfit) + get(this.linear, i));
      this.work += this.height;
    }
  }

  /** With G: out = G x − t. */
  misfitAtPoint(out: usize): void {
    scale(this.height, -1, this.target, out);
    for (let i = 0; i < this.size; i++) {
      if (get(this.x, i) === 0) continue;
      axpy(this.height, get(this.x, i), this.factorColumn(i), out);
      this.work += this.height;
    }
  }

  /** With G: the rounding in G x − t. */
  misfitRounding(): f64 {
    return EPSILON * (this.length + this.targetNorm);
  }

  /** Entry i of Bᵀv. */
  pull(i: i32, v: usize): f64 {
    let total: f64 = 0;
    for (let j = 0; j < this.rows; j++) total += get(this.column(i), j) * get(v, j);
    return total;
  }

  pullTerms(i: i32, v: usize): f64 {
    let total: f64 = 0;
    for (let j = 0; j < this.rows; j++) total += abs(get(this.column(i), j) * get(v, j));
    return total;
  }

  /** The derivative in entry i of the Lagrangian without the φ, and the rounding in it. */
  slopeOf(i: i32): f64 {
    return get(this.gradient, i) - this.pull(i, this.y);
  }

  noiseOf(i: i32): f64 {
    // A slope that a linear term and the rows alone decide owes nothing to G.
    const linear = abs(get(this.linear, i));
    if (this.height > 0) return FACTOR_NOISE * (this.misfitNorm + this.pullTerms(i, this.y)) + GRAM_NOISE * linear;
    return (
      GRAM_NOISE * (max(this.length, EPSILON * this.longest) + abs(get(this.linear, i)) + this.pullTerms(i, this.y))
    );
  }
}
