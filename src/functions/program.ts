// A convex problem as the interior-point method takes it: a quadratic in some variables, and scalar atoms on those
// variables and on rows of them. A function that has a `lift` writes itself into one.

import type { Intervals } from '../input/bounds.js';
import { joinedTriplets, selectedTriplets, type Triplets } from '../input/sparse.js';
import { concatenated, filled, Ints, upload, type Vec, zeros } from '../wasm/index.js';

/** The greatest y (u − kink) − compliance·y²/2 for low ≤ y ≤ high. assembly/interior/atoms.ts has the smooth kinds. */
export interface Atom {
  low: number;
  high: number;
  kink?: number;
  compliance?: number;
  kind?: (typeof ATOM_KINDS)[number];
}

const ATOM_KINDS = ['piecewise', 'logistic', 'entropy'] as const;

export const ABSOLUTE_VALUE: Atom = { low: -1, high: 1 };
export const HALF_SQUARE: Atom = { low: -Infinity, high: Infinity, compliance: 1 };
/** log(1 + exp(−u)) */
export const LOGISTIC_LOSS: Atom = { low: -1, high: 0, kind: 'logistic' };
const LINEAR: Atom = { low: 1, high: 1 };

export const expanded = (side: Vec | number, u: Argument): Vec =>
  typeof side === 'number' ? filled(u.length, side) : side;

/** Consecutive variables or rows, less an offset for each. */
export class Argument {
  constructor(
    readonly isRow: boolean,
    readonly start: number,
    readonly offset: Vec,
  ) {}

  get length(): number {
    return this.offset.length;
  }

  slice(start: number, end = this.length): Argument {
    return new Argument(this.isRow, this.start + start, this.offset.slice(start, end));
  }

  minus(more: Vec): Argument {
    return new Argument(this.isRow, this.start, this.offset.plus(more));
  }
}

/** Writes weight·f(u) into the program. */
export type Lift = (program: Program, u: Argument, weight: number) => void;

/** The atoms as the kernels take them. The variables are the first positions, and the rows follow. */
export interface AtomTable {
  positions: Ints;
  /** Each atom's kind, kink, low, high, compliance and owner. */
  columns: Vec[];
}

/** Its arrays live in the caller's scope. */
export class Program {
  variables = 0;
  rows = 0;
  constant = 0;
  /** Marks the atoms that are added from now on, so that the force of one term can be told from the others'. */
  owner = 0;
  /** The entries of the quadratic's symmetric matrix, and those of the rows. Repeats add up. */
  readonly hessian: Triplets[] = [];
  /** Each part lies within the rows of its `span`. */
  readonly coefficients: (Triplets & { span: Argument })[] = [];
  protected readonly limits: { u: Argument; low: Vec; high: Vec }[] = [];
  private readonly batches: { u: Argument; kept: Ints; columns: Vec[] }[] = [];

  addVariables(count: number): Argument {
    this.variables += count;
    return new Argument(false, this.variables - count, zeros(count));
  }

  /** The rows A u, for the entries of A. By default u is all the variables. */
  addRows(count: number, { rows, cols, values }: Triplets, u?: Argument): Argument {
    const start = u ? this.asVariables(u).start : 0;
    const moved = (indices: Int32Array, by: number): Int32Array => (by === 0 ? indices : indices.map((i) => i + by));
    const span = new Argument(true, this.rows, zeros(count));
    this.coefficients.push({ rows: moved(rows, span.start), cols: moved(cols, start), values, span });
    this.rows += count;
    return span;
  }

  /** The rows Σ coefficient·u. A shorter u is repeated, and a longer one is summed. */
  addCombination(count: number, ...terms: [coefficient: number, u: Argument][]): Argument {
    const starts = terms.map(([, u]) => this.asVariables(u).start);
    const parts = terms.map(([coefficient, { length }], k) => {
      const places = new Int32Array(Math.max(count, length)).map((_, p) => p);
      const [rows, cols] = [places.map((p) => p % count), places.map((p) => starts[k] + (p % length))];
      return { rows, cols, values: new Float64Array(places.length).fill(coefficient) };
    });
    return this.addRows(count, joinedTriplets(parts));
  }

  /** The entries of u as a map of the variables, without its offset. */
  entriesOf({ isRow, start, length }: Argument): Triplets {
    if (!isRow) {
      const rows = new Int32Array(length).map((_, i) => i);
      return { rows, cols: rows.map((i) => start + i), values: new Float64Array(length).fill(1) };
    }
    const parts = this.coefficients.filter(
      ({ span }) => span.start < start + length && start < span.start + span.length,
    );
    const all = joinedTriplets(parts);
    all.rows = all.rows.map((i) => (i >= start && i < start + length ? i - start : -1));
    return all.rows.includes(-1) ? selectedTriplets(all) : all;
  }

  /** New rows that equal u. */
  copyAsRows(u: Argument): Argument {
    return this.addRows(u.length, this.entriesOf(u)).minus(u.offset);
  }

  /** A new row that is the sum of u. */
  addSum(u: Argument): Argument {
    const own = this.entriesOf(u);
    return this.addRows(1, { ...own, rows: own.rows.fill(0) }).minus(filled(1, u.offset.sum()));
  }

  /** Adds coefficient·variables to the rows. */
  addToRows(span: Argument, coefficient: number, variables: Argument): void {
    const { rows, cols, values } = this.entriesOf(variables);
    this.coefficients.push({ rows: rows.map((i) => span.start + i), cols, values: values.fill(coefficient), span });
  }

  /** New variables that equalities tie to u. */
  copyOf(u: Argument): Argument {
    const [ties, copies] = [this.copyAsRows(u), this.addVariables(u.length)];
    this.addToRows(ties, -1, copies);
    this.addBounds(ties, 0, 0);
    return copies;
  }

  /** u itself if it is plain variables, and else a copy. */
  asVariables(u: Argument): Argument {
    return u.isRow || u.offset.maxAbs() > 0 ? this.copyOf(u) : u;
  }

  /** p ≥ 0 and then q ≥ 0, with u = p − q, plus the variables of `others`. Nothing may gain by raising both. */
  addParts(u: Argument, ...others: Argument[]): Argument {
    const [rows, parts] = [this.copyAsRows(u), this.addVariables(2 * u.length)];
    this.addToRows(rows, -1, parts.slice(0, u.length));
    this.addToRows(rows, 1, parts.slice(u.length));
    for (const other of others) this.addToRows(rows, -1, other);
    this.addBounds(rows, 0, 0);
    this.addBounds(parts, 0, Infinity);
    return parts;
  }

  /** Adds weight·uᵀQ u/2, for the entries of a symmetric Q. */
  addQuadratic({ rows, cols, values }: Triplets, u: Argument, weight: number): void {
    const [{ start }, scaled] = [this.asVariables(u), upload(values).scale(weight)];
    if (rows.every((i, p) => i === cols[p])) {
      const diagonal = zeros(u.length).scatterAdd(Ints.from(rows), scaled);
      this.addAtoms(new Argument(false, start, zeros(u.length)), HALF_SQUARE, diagonal);
    } else
      this.hessian.push({
        rows: rows.map((i) => i + start),
        cols: cols.map((j) => j + start),
        values: scaled.download(),
      });
  }

  /** Adds Σ weightsᵢ atom(uᵢ). */
  addAtoms(u: Argument, { low, high, kink = 0, compliance = 0, kind = 'piecewise' }: Atom, weights: Vec): void {
    const kept = weights.nonzeros();
    const [own, kinks] = [weights.gathered(kept), u.offset.gathered(kept).addScalar(kink)];
    const kinds = filled(kept.length, ATOM_KINDS.indexOf(kind));
    const columns = [kinds, kinks, own.scaled(low), own.scaled(high), filled(kept.length, compliance).divide(own)];
    columns.push(filled(kept.length, this.owner));
    // A square takes up a residual at less cost than a bound that is far away, so squares come first.
    this.batches[compliance > 0 ? 'unshift' : 'push']({ u, kept, columns });
  }

  addLinear(u: Argument, slopes: Vec): void {
    this.addAtoms(u, LINEAR, slopes);
  }

  /** With a `stiffness` they are soft: a violation v costs stiffnessᵢ·v²/2. */
  addBounds(u: Argument, lower: Vec | number, upper: Vec | number, stiffness?: Vec): void {
    const [low, high] = [lower, upper].map((side) => expanded(side, u));
    const [isFixed, compliance] = [filled(u.length, 1), stiffness ? 1 : 0];
    const add = (side: Vec, atom: Atom, weights: Vec): void =>
      this.addAtoms(
        u.minus(side),
        { ...atom, compliance },
        stiffness ? weights.divide(weights).multiply(stiffness) : weights,
      );
    if (!stiffness) this.limits.push({ u, low, high });
    isFixed.zeroWhere(high.minus(low));
    for (const [side, atom] of [
      [low, { low: -Infinity, high: 0 }],
      [high, { low: 0, high: Infinity }],
    ] as const) {
      // Any positive weight gives the same bound, and that of an infinite one is 0.
      const weights = side.reciprocal().abs().clamp(0, 1);
      weights.zeroWhere(isFixed);
      add(side, atom, weights);
    }
    add(low, { low: -Infinity, high: Infinity }, isFixed);
  }

  /** Once all variables have been added. */
  atoms(): AtomTable {
    const columns = [0, 1, 2, 3, 4, 5].map((k) => concatenated(this.batches.map((batch) => batch.columns[k])));
    const positions = new Ints(columns[0].length);
    let next = 0;
    for (const { u, kept } of this.batches) {
      const first = u.start + (u.isRow ? this.variables : 0);
      positions.view.set(
        kept.view.map((i) => first + i),
        next,
      );
      next += kept.length;
    }
    return { positions, columns };
  }

  /** The tightest bounds on each variable and then on each row, where a lower one may exceed the upper. */
  bounds(): Intervals {
    const [lower, upper] = [-Infinity, Infinity].map((none) => new Float64Array(this.variables + this.rows).fill(none));
    for (const { u, low, high } of this.limits) {
      const first = u.start + (u.isRow ? this.variables : 0);
      for (const [i, bound] of low.plus(u.offset).view.entries()) lower[first + i] = Math.max(lower[first + i], bound);
      for (const [i, bound] of high.plus(u.offset).view.entries()) upper[first + i] = Math.min(upper[first + i], bound);
    }
    return { lower, upper };
  }
}
