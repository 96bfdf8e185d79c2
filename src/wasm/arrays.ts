// Vectors and matrices in WASM memory, with their arithmetic.
//
// A method that is a verb, such as `multiply`, changes its receiver and returns it, so that calls can be chained. One that
// names its result, such as `times`, writes that to `out`, which may be an operand and is otherwise allocated in the
// caller's scope. Where two operands differ in length, the shorter one counts.

import { type Address, NONE } from './address.js';
import { currentEngine, kernel } from './arena.js';

const address = (byte: number): Address => byte as unknown as Address;
const byteOf = (at: Address): number => at as unknown as number;

/** Work on an array of this many doubles takes long enough for a look at the deadline. */
const LARGE = 2 ** 18;

function reserve(doubles: number): Address {
  if (doubles >= LARGE) currentEngine().deadline?.throwIfOverdue();
  return address(kernel.reserve(doubles) >>> 0);
}

const common = (x: Vec, y: Vec): number => Math.min(x.length, y.length);

/** Uninitialised. */
export const vec = (length: number): Vec => new Vec(reserve(length), length);

/** Uninitialised. */
export const mat = (rows: number, cols: number): Mat => new Mat(reserve(rows * cols), rows, cols);

export class Vec {
  constructor(
    readonly at: Address,
    readonly length: number,
  ) {}

  /** Any allocation may detach this view, and kernels allocate: use it and let it go. */
  get view(): Float64Array {
    return new Float64Array(currentEngine().buffer, byteOf(this.at), this.length);
  }

  slice(start: number, end = this.length): Vec {
    return new Vec(address(byteOf(this.at) + 8 * start), end - start);
  }

  /** The first rows·cols elements as a matrix. */
  asMatrix(rows: number, cols: number): Mat {
    return new Mat(this.at, rows, cols);
  }

  /** A copy in JavaScript's memory. */
  download(): Float64Array {
    // Unlike `slice`, this does not ask for zeroed memory, which would be fresh pages each time.
    return new Float64Array(this.view);
  }

  /** An uninitialised array of the same shape. */
  blank(): this {
    return vec(this.length) as this;
  }

  clone(): this {
    return this.blank().set(this);
  }

  dot(y: Vec): number {
    return kernel.dot(common(this, y), this.at, y.at);
  }

  /** Σ |xᵢ yᵢ| */
  magnitudeDot(y: Vec): number {
    return kernel.magnitudeDot(common(this, y), this.at, y.at);
  }

  /** Σ weightsᵢ xᵢ² */
  weightedSquares(weights: Vec): number {
    return kernel.weightedSquares(common(this, weights), this.at, weights.at);
  }

  /** Σ weightsᵢ (xᵢ − yᵢ)² */
  distanceSquared(y: Vec, weights?: Vec): number {
    return kernel.distanceSquared(common(this, y), this.at, y.at, weights?.at ?? NONE);
  }

  norm(): number {
    return kernel.norm(this.length, this.at);
  }

  sum(): number {
    return kernel.sum(this.length, this.at);
  }

  min(): number {
    return kernel.extreme(this.length, this.at, false);
  }

  max(): number {
    return kernel.extreme(this.length, this.at, true);
  }

  maxAbs(): number {
    return kernel.maxAbs(this.length, this.at);
  }

  /** About the median magnitude of the entries that are not 0, or 0 if there are none. */
  typicalEntry(): number {
    return kernel.typicalEntry(this.length, this.at);
  }

  fill(value: number): this {
    kernel.fill(this.length, value, this.at);
    return this;
  }

  set(x: Vec): this {
    x.scaled(1, this);
    return this;
  }

  scale(a: number): this {
    return this.scaled(a, this);
  }

  addScalar(a: number): this {
    kernel.addScalar(this.length, a, this.at);
    return this;
  }

  /** Adds a·x. */
  add(x: Vec, a = 1): this {
    kernel.axpy(common(this, x), a, x.at, this.at);
    return this;
  }

  subtract(x: Vec): this {
    return this.add(x, -1);
  }

  multiply(x: Vec): this {
    return this.times(x, this);
  }

  divide(x: Vec): this {
    return this.over(x, this);
  }

  /** Adds x ∘ y. */
  addProducts(x: Vec, y: Vec): this {
    kernel.addProducts(common(x, y), x.at, y.at, this.at);
    return this;
  }

  /** Becomes a·x + b·y. */
  combine(a: number, x: Vec, b: number, y: Vec): this {
    kernel.combine(common(x, y), a, x.at, b, y.at, this.at);
    return this;
  }

  clamp(lower: number, upper: number): this {
    kernel.clampAll(this.length, lower, upper, this.at);
    return this;
  }

  replaceZeros(value: number): this {
    kernel.replaceZeros(this.length, value, this.at, this.at);
    return this;
  }

  /** Zeroes each xᵢ of magnitude at most share·sizesᵢ. Returns how many entries are then not 0. */
  dropSmall(share: number, sizes: Vec): number {
    return kernel.dropSmall(this.length, share, sizes.at, this.at);
  }

  /** Zeroes the entries whose marks are positive. */
  zeroWhere(marks: Vec): this {
    this.dropSmall(Infinity, marks);
    return this;
  }

  /** Writes the values to these positions. */
  scatter(positions: Ints, values: Vec): this {
    kernel.scatter(positions.length, positions.at, values.at, this.at);
    return this;
  }

  /** Adds the values at these positions, which may repeat. */
  scatterAdd(positions: Ints, values: Vec): this {
    kernel.scatterAdd(positions.length, positions.at, values.at, this.at);
    return this;
  }

  scaled(a: number, out: this = this.blank()): this {
    kernel.scale(common(this, out), a, this.at, out.at);
    return out;
  }

  plus(y: Vec, out: this = this.blank()): this {
    return out.combine(1, this, 1, y);
  }

  minus(y: Vec, out: this = this.blank()): this {
    return out.combine(1, this, -1, y);
  }

  /** x ∘ y */
  times(y: Vec, out: this = this.blank()): this {
    kernel.multiply(common(this, y), this.at, y.at, out.at);
    return out;
  }

  /** x / y, and 0 where y is. */
  over(y: Vec, out: this = this.blank()): this {
    kernel.divide(common(this, y), this.at, y.at, out.at);
    return out;
  }

  abs(out: this = this.blank()): this {
    kernel.absolute(this.length, this.at, out.at);
    return out;
  }

  sqrt(out: this = this.blank()): this {
    kernel.squareRoot(this.length, this.at, out.at);
    return out;
  }

  /** 1 / (x + shift) */
  reciprocal(out: this = this.blank(), shift = 0): this {
    kernel.reciprocal(this.length, this.at, shift, out.at);
    return out;
  }

  /** The entries at these positions. */
  gathered(positions: Ints, out = vec(positions.length)): Vec {
    kernel.gather(positions.length, positions.at, this.at, out.at);
    return out;
  }

  /** The positions where x is not 0. */
  nonzeros(): Ints {
    const all = new Ints(this.length);
    return all.first(kernel.listNonzeros(this.length, this.at, all.at));
  }
}

/** A matrix by rows. Sets of vectors are stored as its rows. */
export class Mat extends Vec {
  constructor(
    at: Address,
    readonly rows: number,
    readonly cols: number,
  ) {
    super(at, rows * cols);
  }

  override blank(): this {
    return mat(this.rows, this.cols) as this;
  }

  row(i: number): Vec {
    return this.slice(i * this.cols, (i + 1) * this.cols);
  }

  rowRange(start: number, end = this.rows): Mat {
    return new Mat(address(byteOf(this.at) + 8 * start * this.cols), end - start, this.cols);
  }

  transposed(out = mat(this.cols, this.rows)): Mat {
    kernel.transpose(this.rows, this.cols, this.at, this.cols, out.at, this.rows);
    return out;
  }

  diagonal(out = vec(this.rows)): Vec {
    kernel.copyStrided(this.rows, this.at, this.cols + 1, out.at, 1);
    return out;
  }

  rowSums(out = vec(this.rows)): Vec {
    kernel.rowSums(this.rows, this.cols, this.at, out.at);
    return out;
  }

  /** The squared norms of the rows. */
  rowSquares(out = vec(this.rows)): Vec {
    kernel.rowSquares(this.rows, this.cols, this.at, out.at);
    return out;
  }

  setDiagonal(values: Vec): this {
    kernel.copyStrided(this.rows, values.at, 1, this.at, this.cols + 1);
    return this;
  }

  addDiagonal(value: number): this {
    kernel.addDiagonal(this.rows, this.cols, value, this.at);
    return this;
  }

  /** Adds downᵢ + acrossⱼ to entry (i, j). */
  addBroadcast(down: Vec | undefined, across: Vec | undefined): this {
    kernel.addBroadcast(this.rows, this.cols, down?.at ?? NONE, across?.at ?? NONE, this.at);
    return this;
  }

  /** Becomes Diag(factors)·source. */
  scaleRows(factors: Vec, source: Mat = this): this {
    kernel.scaleRows(source.rows, source.cols, factors.at, source.at, this.at);
    return this;
  }

  scaleColumns(factors: Vec): this {
    kernel.scaleColumns(this.rows, this.cols, factors.at, this.at);
    return this;
  }

  /** Becomes Diag(factors) A Diag(factors), which stays exactly symmetric if it was. */
  scaleBothSides(factors: Vec): this {
    kernel.scaleBothSides(this.rows, factors.at, this.at);
    return this;
  }

  centreRows(): this {
    kernel.centreRows(this.rows, this.cols, this.at);
    return this;
  }

  /** Becomes the symmetric part of the source. */
  symmetrise(source: Mat = this): this {
    kernel.symmetrise(source.rows, source.at, this.at);
    return this;
  }

  /** The squared distance from the symmetric part. */
  asymmetry(): number {
    return kernel.symmetrise(this.rows, this.at, NONE);
  }
}

/** 32-bit integers. */
export class Ints {
  constructor(
    readonly length: number,
    readonly at = reserve(length / 2),
  ) {}

  static from(values: ArrayLike<number>): Ints {
    const ints = new Ints(values.length);
    ints.view.set(values);
    return ints;
  }

  get view(): Int32Array {
    return new Int32Array(currentEngine().buffer, byteOf(this.at), this.length);
  }

  /** Shares its memory with the whole. */
  first(count: number): Ints {
    return new Ints(count, this.at);
  }

  from(start: number): Ints {
    return new Ints(this.length - start, address(byteOf(this.at) + 4 * start));
  }

  /** The entries at these positions, newly allocated. */
  gathered(positions: Ints): Ints {
    const { view } = this;
    return Ints.from(positions.view.map((k) => view[k]));
  }
}
