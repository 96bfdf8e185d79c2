// A program of squares, slopes and bounds alone, as a search over supports and the proximal methods take it. Any other
// piecewise quadratic atom becomes new variables: u − kink = p − q + r for p, q ≥ 0, at the cost
// high·p − low·q + r²/(2·compliance).

import type { RowBlock } from '../constraints/constraint.js';
import { Argument, type Atom, expanded, HALF_SQUARE, Program } from '../functions/program.js';
import type { Intervals } from '../input/bounds.js';
import { joinedTriplets, type Triplets } from '../input/sparse.js';
import { listEntries, sparseRowsOf } from '../linalg/compressed.js';
import { uploadEntries } from '../linalg/sparse-cholesky.js';
import { concatenated, filled, Ints, type Mat, mat, scoped, upload, type Vec, zeros } from '../wasm/index.js';
import { leastSquaresTerm } from './least-squares.js';
import { linearTerm, quadraticTerm, rootOf } from './quadratic.js';
import { denseRows, type SmoothTerm } from './smooth-term.js';
import { sparseSquaresTerm } from './sparse-squares.js';
import { padded, tilted } from './sums.js';
import { weightedDistance } from './weighted-distance.js';

const TUNING = {
  /** A matrix with this share of nonzeros is stored densely. */
  dense: 0.1,
};

/** Each of these entries of x has its value in `kinks` wherever all of its `variables` have theirs in `at`. */
export interface Kinks {
  entries: Ints;
  kinks: Vec;
  variables: Argument[];
  at: Vec;
}

/** Rows of this width, stored as suits their number of nonzeros. */
export function rowBlockOf(triplets: Triplets, sides: Intervals, width: number): RowBlock {
  const count = sides.lower.length;
  if (!isDense(triplets, count, width)) return { ...sides, triplets };
  return scoped(() => ({ ...denseRows(denseOf(triplets, count, width), zeros(0)), ...sides }));
}

const isDense = ({ values }: Triplets, count: number, width: number): boolean =>
  values.length > TUNING.dense * count * width;

function denseOf({ rows, cols, values }: Triplets, count: number, width: number): Mat {
  const A = mat(count, width).fill(0);
  return scoped(() => A.scatterAdd(Ints.from(rows.map((i, p) => i * width + cols[p])), upload(values)));
}

export class QuadraticProgram extends Program {
  readonly kinks: Kinks[] = [];
  private readonly squares: { u: Argument; weights: Vec }[] = [];
  private readonly slopes: { u: Argument; weights: Vec }[] = [];

  /** The two parts that a variable less an offset has been given, by its number and the offset. */
  private readonly parts = new Map<string, [number, number]>();

  /** The number of rows in `rowBlocks`. */
  get boundedRows(): number {
    return this.limits.reduce((count, { u }) => count + (u.isRow ? u.length : 0), 0);
  }

  /** The first variables are known to lie within `range`. */
  constructor(private readonly range: Intervals) {
    super();
  }

  override addBounds(u: Argument, lower: Vec | number, upper: Vec | number): void {
    this.limits.push({ u, low: expanded(lower, u), high: expanded(upper, u) });
  }

  /** The bounds on rows, in the order that they were added. */
  rowBlocks(): RowBlock[] {
    return this.limits.flatMap(({ u, low, high }) => {
      const [lower, upper] = [low, high].map((side) => side.plus(u.offset).download());
      return u.isRow ? [rowBlockOf(this.entriesOf(u), { lower, upper }, this.variables)] : [];
    });
  }

  override addAtoms(given: Argument, { low, high, kink = 0, compliance = 0 }: Atom, weights: Vec): void {
    if (weights.maxAbs() === 0) return;
    const u = given.minus(filled(given.length, kink));
    if (low === high) this.slopes.push({ u, weights: weights.scaled(low) });
    else if (low === -Infinity && high === Infinity) this.squares.push({ u, weights: weights.scaled(1 / compliance) });
    else this.expand(u, { low, high, compliance }, weights);
  }

  /** The square of shifted variables is multiplied out, since copies of them would take the curvature away from a search. */
  override addQuadratic(Q: Triplets, u: Argument, weight: number): void {
    const own = u.isRow ? u : new Argument(false, u.start, zeros(u.length));
    super.addQuadratic(Q, own, weight);
    if (u.isRow || u.offset.maxAbs() === 0) return;
    const { rows, cols, values } = uploadEntries(Q);
    const pull = zeros(u.length).scatterAdd(rows, values.multiply(u.offset.gathered(cols)).scale(weight));
    this.constant += pull.dot(u.offset) / 2;
    this.addLinear(own, pull.scale(-1));
  }

  /** A search pays for every row. So an entry of one sign is its own part, and terms with the same kink share theirs. */
  override addParts(u: Argument, ...others: Argument[]): Argument {
    if (u.isRow || others.length > 0)
      return this.addOwnParts(u, u.isRow ? undefined : [...u.offset.view.keys()], others);
    const [{ lower, upper }, offsets, n] = [this.rangeOf(u), u.offset.download(), u.length];
    const keyOf = (i: number): string => `${u.start + i} ${offsets[i]}`;
    const crossing = [...offsets.keys()].filter((i) => lower[i] < 0 && upper[i] > 0 && !this.parts.has(keyOf(i)));
    const { start } = this.addOwnParts(u, crossing, []);
    for (const [k, i] of crossing.entries()) this.parts.set(keyOf(i), [start + k, start + crossing.length + k]);
    const [cols, values, shifts] = [new Int32Array(2 * n), new Float64Array(2 * n), new Float64Array(2 * n)];
    for (let i = 0; i < n; i++) {
      const [own, sign] = [this.parts.get(keyOf(i)), lower[i] >= 0 ? 1 : -1];
      const place = sign > 0 ? i : n + i;
      if (own) [cols[i], cols[n + i], values[i], values[n + i]] = [...own, 1, 1];
      else [cols[place], values[place], shifts[place]] = [u.start + i, sign, sign * offsets[i]];
    }
    return this.addRows(2 * n, { rows: cols.map((_, p) => p), cols, values }).minus(upload(shifts));
  }

  /** Variables for the parts of u, or of these entries of it. They get the bounds that those of x imply, which a search needs. */
  private addOwnParts(u: Argument, places: number[] | undefined, others: Argument[]): Argument {
    const cols = places && Int32Array.from(places, (i) => u.start + i);
    const picked = cols && { rows: cols.map((_, k) => k), cols, values: new Float64Array(cols.length).fill(1) };
    const own = picked ? this.addRows(cols.length, picked).minus(u.offset.gathered(Ints.from(places))) : u;
    const [parts, { lower, upper }] = [super.addParts(own, ...others), this.rangeOf(own)];
    this.addBounds(parts, 0, concatenated([upload(upper), upload(lower).scale(-1)]).clamp(0, Infinity));
    const variables = [parts.slice(0, own.length), parts.slice(own.length), ...others];
    if (cols) this.kinks.push({ entries: Ints.from(cols), kinks: own.offset, variables, at: zeros(own.length) });
    return parts;
  }

  /** Gives the parts of x the values that go with it. */
  fillParts(all: Vec): void {
    for (const { entries, kinks, variables } of this.kinks) {
      const u = all.gathered(entries).subtract(kinks);
      for (const [k, { start }] of variables.slice(0, variables.length > 1 ? 2 : 0).entries())
        all.slice(start).set(u.scaled(k === 0 ? 1 : -1).clamp(0, Infinity));
    }
  }

  /** The values that u can take while x is within `range`. */
  rangeOf(u: Argument): Intervals {
    const [{ rows, cols, values }, lower] = [this.entriesOf(u), u.offset.scaled(-1).download()];
    const upper = lower.slice();
    for (const [p, value] of values.entries()) {
      const ends = [this.range.lower[cols[p]] ?? -Infinity, this.range.upper[cols[p]] ?? Infinity];
      lower[rows[p]] += value && value * ends[value > 0 ? 0 : 1];
      upper[rows[p]] += value && value * ends[value > 0 ? 1 : 0];
    }
    return { lower, upper };
  }

  private expand(u: Argument, { low, high, compliance }: Atom, weights: Vec): void {
    const curved = compliance ? [this.addVariables(u.length)] : [];
    for (const own of curved) this.addAtoms(own, { ...HALF_SQUARE, compliance }, weights);
    this.addLinear(this.addParts(u, ...curved), concatenated([weights.scaled(high), weights.scaled(-low)]));
  }

  /**
   * Once all variables have been added. Only the first `curved` may have a curvature. `isSearched` asks for the least-squares
   * form that branch and bound needs, even of a plain distance. It lives in the caller's scope.
   */
  objective(curved: number, mixing: boolean | undefined, isSearched: boolean): SmoothTerm {
    const c = zeros(this.variables);
    let { constant } = this;
    for (const { u, weights } of this.slopes) {
      const { rows, cols, values } = uploadEntries(this.entriesOf(u));
      c.scatterAdd(cols, values.multiply(weights.gathered(rows)));
      constant -= weights.dot(u.offset);
    }
    const isLinear = this.squares.length + this.hessian.length === 0;
    return tilted(
      isLinear ? linearTerm(zeros(c.length)) : padded(this.curvedPart(curved, mixing, isSearched), c.length),
      c,
      constant,
    );
  }

  private curvedPart(n: number, mixing: boolean | undefined, isSearched: boolean): SmoothTerm {
    const { squares, hessian } = this;
    const Q = hessian.length > 0 ? denseOf(joinedTriplets(hessian), n, n) : undefined;
    const [first] = squares;
    if (Q && !first) return quadraticTerm(Q, zeros(n), true);
    // A distance is strongly convex in the plain metric, and uneven weights would give any other f a metric of its own.
    const isDistance = !Q && squares.length === 1 && !first.u.isRow && first.u.length === n;
    if (isDistance && (mixing || (!isSearched && first.weights.min() === first.weights.max())))
      return weightedDistance(first.u.offset, first.weights, mixing, () => []);
    // ½‖B x − t‖², where B has the rows of each square and then those of Q's factor.
    const [parts, sides] = [[] as Triplets[], [] as Vec[]];
    let count = 0;
    function append({ rows, cols, values }: Triplets, roots: Vec, t: Vec): void {
      const scaled = upload(values).multiply(roots.gathered(Ints.from(rows)));
      parts.push({ rows: rows.map((i) => i + count), cols, values: scaled.download() });
      count += sides[sides.push(t.times(roots)) - 1].length;
    }
    for (const { u, weights } of squares) append(this.entriesOf(u), weights.sqrt(), u.offset);
    const root = Q && rootOf(Q);
    if (root) append(listEntries(sparseRowsOf(root.transposed())), filled(root.rows, 1), zeros(root.rows));
    const [triplets, t] = [joinedTriplets(parts), concatenated(sides)];
    const B = isDense(triplets, count, n) && denseOf(triplets, count, n);
    return B
      ? leastSquaresTerm(B.transposed(), t)
      : sparseSquaresTerm({ rows: count, cols: n, triplets }, t.download());
  }
}
