// The user's constraints as one operator, in the user's order and units.

import type { FunctionDefinition, Metric } from '../functions/function.js';
import type { Argument, Program } from '../functions/program.js';
import { type Shape, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { joinedTriplets, type Triplets } from '../input/sparse.js';
import { type Compressed, compress, listEntries, sparseRowsOf } from '../linalg/compressed.js';
import { imagesOfUnits } from '../linalg/implicit.js';
import { fullPattern, type Pattern, sparsePattern } from '../linalg/pattern.js';
import type { SparseRows } from '../linalg/sparse-cholesky.js';
import { RowBounds } from '../solvers/row-bounds.js';
import { filled, kernel, type Mat, mat, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { DeadZone, Operator, RowBlock } from './constraint.js';
import { probeRowSquares } from './operator.js';
import { renumber, sparseOperator, stackRows, symmetrised } from './sparse-operator.js';

/** A pattern with more than this share of the entries is slower than dense arithmetic. */
const SPARSE_SHARE = 1 / 8;

/** The squared norm of a row must lie between this and its reciprocal, unless it is 0. */
const SMALLEST_SQUARE = 1e-280;

interface Block {
  operator: Operator;
  start: number;
  end: number;
}

export const countRows = (rows: readonly RowBlock[]): number =>
  rows.reduce((total, { lower }) => total + lower.length, 0);

/** Whether a sparse pattern can be expected, judging without building it. */
export function isSampled(definition: FunctionDefinition, rows: readonly RowBlock[]): boolean {
  return Boolean(definition.sampled) && rows.every((block) => 'triplets' in block);
}

export class Stack {
  readonly pattern: Pattern;
  readonly count: number;
  readonly cost: number;

  readonly bounds: RowBounds;
  readonly hasInequalities: boolean;
  /** The norm of the right side, or of the bounds nearest to 0. */
  rightNorm = 0;
  /** The Euclidean norm of each row. A row of zeros has no units, and takes the stricter of x's and a typical row's. */
  readonly norms: Vec;
  /** The squared norms, which are 0 for a row of zeros. */
  readonly squares: Vec;
  /** What gives each row that is not zero unit norm in the metric. */
  readonly scales: Vec;
  /** Set if the rows are known to be orthogonal, or to form a projector. */
  readonly orthogonal: boolean;
  /** Whether every block may be able to list its entries. */
  readonly mayBeSparse: boolean;
  private readonly blocks: Block[] = [];
  /** The costliest of the blocks that are stored densely. */
  private readonly dense: Block | undefined;

  constructor(rows: readonly RowBlock[], shape: Shape, definition: FunctionDefinition, metric?: Metric) {
    this.count = countRows(rows);
    this.bounds = new RowBounds(vec(this.count), vec(this.count));
    const compressed = rows.map((block) =>
      'triplets' in block
        ? compress(definition.symmetric ? symmetrised(block.triplets, shape) : block.triplets, block.lower.length)
        : undefined,
    );
    const sparse = compressed.filter((block) => block !== undefined);
    const nonzeros = sparse.reduce((total, { cols }) => total + cols.length, 0);
    const sampled = isSampled(definition, rows) && nonzeros <= Math.max(SPARSE_SHARE * sizeOf(shape), 2 * shape.rows);
    this.pattern = sampled ? sparsePattern(shape, renumber(sparse)) : fullPattern(shape);

    let start = 0;
    for (const [i, block] of rows.entries()) {
      const operator = 'bind' in block ? block.bind() : sparseOperator(compressed[i] as Compressed, this.pattern.size);

      this.blocks.push({ operator, start, end: start + block.lower.length });
      start += block.lower.length;
    }
    this.cost = this.blocks.reduce((total, { operator }) => total + operator.cost, this.pattern.size);
    this.mayBeSparse = this.blocks.every(({ operator }) => operator.sparseRows);
    [this.dense] = this.blocks
      .filter(({ operator }) => operator.gram)
      .sort((a, b) => b.operator.cost - a.operator.cost);
    const isProjector = rows.length === 1 && Boolean(this.blocks[0].operator.isometric) && !metric;
    this.orthogonal = this.count <= 1 || isProjector || (sampled && nonzeros === this.pattern.size);
    this.squares = vec(this.count);
    for (const { operator, start, end } of this.blocks) {
      const out = this.squares.slice(start, end);
      if (operator.isometric) out.fill(1);
      else if (operator.rowSquares) operator.rowSquares(undefined, out);
      else probeRowSquares(operator, this.pattern.size, out);
    }
    this.requireSquaresInRange();
    this.hasInequalities = rows.some(({ lower, upper }) => lower !== upper && lower.some((low, i) => low !== upper[i]));
    this.setSides(rows);
    this.norms = vec(this.count);
    this.squares.sqrt(this.norms);
    if (this.norms.min() === 0)
      this.norms.replaceZeros(Math.min(1, kernel.typicalEntry(this.count, this.norms.at) || 1));
    this.scales = this.squares.clone();
    if (metric) this.rowSquares(metric.inverse, this.scales);
    this.scales.sqrt(this.scales).replaceZeros(1);
    this.scales.reciprocal(this.scales);
  }

  /** Takes the sides of these blocks, which must have the same rows and the same equalities. */
  setSides(rows: readonly RowBlock[]): void {
    for (const [i, { start }] of this.blocks.entries()) {
      this.bounds.lower.view.set(rows[i].lower, start);
      this.bounds.upper.view.set(rows[i].upper, start);
    }
    this.rightNorm = scoped(() => this.bounds.distance(zeros(this.count)));
  }

  /** A's entries, in the caller's scope, if every block is sparse. */
  sparseRows(): SparseRows | undefined {
    const parts = this.blocks.map(({ operator }) => operator.sparseRows?.(this.count));
    return parts.every((part) => part !== undefined) ? stackRows(parts) : undefined;
  }

  /** A on the pattern, newly allocated. */
  denseRows(): Mat {
    return imagesOfUnits(this.count, this.pattern.size, (y, out) => this.adjoint(y, out));
  }

  /** The nonzeros of A, on a full pattern. */
  entries(): Triplets {
    const parts = this.blocks.map(({ operator, start, end }) => {
      const probed = (): Mat =>
        imagesOfUnits(end - start, this.pattern.size, (y, out) => operator.addAdjoint(y, out.fill(0)));
      const own = scoped(() => listEntries(operator.sparseRows?.(Infinity) ?? sparseRowsOf(probed().transposed())));
      return start === 0 ? own : { ...own, rows: own.rows.map((i) => i + start) };
    });
    return parts.length === 1 ? parts[0] : joinedTriplets(parts);
  }

  /** Adds the rows A u to the program, and returns them. */
  lift(program: Program, u: Argument): Argument {
    return program.addRows(this.count, this.entries(), u);
  }

  /** About the number of `entries`. */
  get liftedEntries(): number {
    const size = ({ operator, start, end }: Block): number =>
      operator.sparseRows ? operator.cost / 2 : (end - start) * this.pattern.size;
    return this.blocks.reduce((total, block) => total + size(block), 0);
  }

  /** The cost of `gram` in products with A and its adjoint, if a block has a fast way to its own part. */
  get gramCost(): number | undefined {
    const { dense, count } = this;
    // A blocked product runs several times faster per flop than the matrix-vector products it replaces.
    return dense && count - (7 / 8) * (dense.end - dense.start);
  }

  /** out = A Diag(weights) A*. The rows outside the dense block take a product each. */
  gram(weights: Vec | undefined, out: Mat): void {
    const { operator, start, end } = this.dense as Block;
    if (end - start === this.count) {
      operator.gram?.(weights, out);
      return;
    }
    scoped(() => {
      const [own, unit, shift] = [mat(end - start, end - start), zeros(this.count), vec(this.pattern.size)];
      operator.gram?.(weights, own);
      for (let i = start; i < end; i++)
        out
          .row(i)
          .slice(start)
          .set(own.row(i - start));
      for (let i = 0; i < this.count; i++) {
        if (i >= start && i < end) continue;
        unit.slice(i, i + 1).fill(1);
        this.adjoint(unit, shift);
        unit.slice(i, i + 1).fill(0);
        if (weights) shift.multiply(weights);
        this.apply(shift, out.row(i));
        kernel.copyStrided(end - start, out.row(i).slice(start).at, 1, out.row(start).slice(i).at, this.count);
      }
    });
  }

  /** A* y as an array that is kept current only outside the dead zone, if the dense block offers that. */
  screenedAdjoint({ z, threshold }: DeadZone): ((y: Vec) => Vec) | undefined {
    const { dense } = this;
    if (!dense?.operator.screened) return undefined;
    const others = this.blocks.filter((block) => block !== dense);
    const [own, shift, drift, centre] = [vec(z.length), zeros(z.length), vec(z.length), z.clone()];
    const update = dense.operator.screened({ z: centre, threshold });
    return (y) => {
      if (others.length === 0) {
        update(y, own);
        return own;
      }
      shift.fill(0);
      for (const { operator, start, end } of others) operator.addAdjoint(y.slice(start, end), shift);
      z.minus(centre, drift).add(shift);
      z.plus(shift, centre);
      update(y.slice(dense.start, dense.end), own, drift);
      shift.add(own);
      return shift;
    };
  }

  apply(x: Vec, out = vec(this.count)): Vec {
    for (const { operator, start, end } of this.blocks) operator.apply(x, out.slice(start, end));
    return out;
  }

  /** A x for all of an x, newly allocated. */
  applyToWhole(x: Vec): Vec {
    return this.apply(this.pattern.sample(x));
  }

  /** out = |A| |x|, or a lower estimate. */
  terms(x: Vec, out = vec(this.count)): Vec {
    scoped(() => {
      const sizes = x.abs();
      for (const { operator, start, end } of this.blocks) operator.magnitudes().apply(sizes, out.slice(start, end));
    });
    return out;
  }

  /** |A|ᵀ |y|, or a lower estimate, newly allocated. */
  adjointTerms(y: Vec): Vec {
    const [sizes, out] = [y.abs(), zeros(this.pattern.size)];
    for (const { operator, start, end } of this.blocks)
      scoped(() => operator.magnitudes().addAdjoint(sizes.slice(start, end), out));
    return out;
  }

  /** Entries where `wanted` is 0 may be left at 0. */
  adjoint(y: Vec, out = vec(this.pattern.size), wanted?: Vec): Vec {
    out.fill(0);
    for (const { operator, start, end } of this.blocks) operator.addAdjoint(y.slice(start, end), out, wanted);
    return out;
  }

  /** Adds factor·A* y to all of an x, and returns that. */
  addAdjoint(y: Vec, whole: Vec, factor = 1): Vec {
    scoped(() => this.pattern.addTo(this.adjoint(y).scale(factor), whole));
    return whole;
  }

  /** The diagonal of A Diag(weights) A*, or an estimate. */
  rowSquares(weights: Vec, out: Vec): void {
    for (const { operator, start, end } of this.blocks) {
      if (operator.rowSquares) operator.rowSquares(weights, out.slice(start, end));
      else this.squares.slice(start, end).scaled(weights.sum() / weights.length, out.slice(start, end));
    }
  }

  private requireSquaresInRange(): void {
    if (this.squares.min() >= SMALLEST_SQUARE && this.squares.sum() < 1 / SMALLEST_SQUARE) return;
    // A row that is zero must be told from one whose squares underflow.
    const sizes = this.terms(filled(this.pattern.size, 1)).view;
    const bad = this.squares.view.findIndex(
      (square, i) => !(square < 1 / SMALLEST_SQUARE) || (square < SMALLEST_SQUARE && sizes[i] > 0),
    );
    if (bad >= 0) throw new InputError(`${this.describeRow(bad)} has a norm outside 1e-140 to 1e140; rescale it`);
  }

  /** Where a row is, in the user's terms. */
  describeRow(row: number): string {
    const i = this.blocks.findIndex(({ end }) => row < end);
    return `constraints[${i}] row ${row - this.blocks[i].start}`;
  }
}
