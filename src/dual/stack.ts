// The user's constraints as one operator, in the user's order and units.
import type { Operator, Rows } from '../constraints/constraint.js';
import { type Compressed, compress, renumber, sparseOperator, symmetrised } from '../constraints/sparse-operator.js';
import type { FunctionDefinition } from '../functions/function.js';
import { type Shape, sizeOf } from '../input/arrays.js';
import { fullPattern, type Pattern, sparsePattern } from '../linalg/pattern.js';
import { axpy, dot, fill, maxAbs, multiply, randomFiller, scale, sum, zeros } from '../linalg/vector.js';
import { scoped, upload, type Vec, vec } from '../wasm/arena.js';

/** A pattern with more than this share of the entries is slower than dense arithmetic. */
const SPARSE_SHARE = 1 / 8;
/** A matrix-free block's row norms are exact up to this many rows, and otherwise estimated from this many probes. */
const PROBES = 64;

/** The squared norm of a row must lie between this and its reciprocal, unless it is 0. */
export const SMALLEST_SQUARE = 1e-280;

interface Block {
  operator: Operator;
  start: number;
  end: number;
}

export const countRows = (rows: readonly Rows[]): number => rows.reduce((total, { lower }) => total + lower.length, 0);

/** Whether a sparse pattern can be expected, judging without building it. */
export function isSampled(definition: FunctionDefinition, rows: readonly Rows[]): boolean {
  return Boolean(definition.sampled) && rows.every((block) => 'triplets' in block);
}

function probeRowSquares(operator: Operator, width: number, out: Vec): void {
  scoped(() => {
    const x = vec(width);
    const y = zeros(out.length);
    if (out.length <= PROBES) {
      for (let i = 0; i < out.length; i++) {
        fill(0, x);
        fill(0, y);
        y.view[i] = 1;
        operator.addAdjoint(y, x);
        fill(dot(x, x), out.slice(i, i + 1));
      }
      return;
    }
    const randomise = randomFiller(3);
    fill(0, out);
    for (let probe = 0; probe < PROBES; probe++) {
      randomise(x);
      operator.apply(x, y);
      multiply(y, y, y);
      // A uniform number on (−1, 1) has variance 1/3.
      axpy(3 / PROBES, y, out);
    }
  });
}

export class Stack {
  readonly pattern: Pattern;
  readonly count: number;
  readonly cost: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** The squared norm of each row. */
  readonly squares: Vec;
  /** Set if the rows are known to be orthogonal, or to form a projector. */
  readonly orthogonal: boolean;
  private readonly blocks: Block[] = [];
  private smallRowsAreZero: boolean | undefined;

  constructor(rows: readonly Rows[], shape: Shape, definition: FunctionDefinition) {
    this.count = countRows(rows);
    this.lower = new Float64Array(this.count);
    this.upper = new Float64Array(this.count);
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
      this.lower.set(block.lower, start);
      this.upper.set(block.upper, start);
      this.blocks.push({ operator, start, end: start + block.lower.length });
      start += block.lower.length;
    }
    this.cost = this.blocks.reduce((total, { operator }) => total + operator.cost, this.pattern.size);
    this.orthogonal = this.count <= 1 || Boolean(this.only?.isometric) || (sampled && nonzeros === this.pattern.size);
    this.squares = vec(this.count);
    for (const { operator, start, end } of this.blocks) {
      const out = this.squares.slice(start, end);
      if (operator.isometric) fill(1, out);
      else if (operator.rowSquares) operator.rowSquares(undefined, out);
      else probeRowSquares(operator, this.pattern.size, out);
    }
  }

  /** The operator, if there is just one. */
  get only(): Operator | undefined {
    return this.blocks.length === 1 ? this.blocks[0].operator : undefined;
  }

  apply(x: Vec, out: Vec): void {
    for (const { operator, start, end } of this.blocks) operator.apply(x, out.slice(start, end));
  }

  /** Entries where `wanted` is 0 may be left at 0. */
  adjoint(y: Vec, out: Vec, wanted?: Vec): void {
    fill(0, out);
    for (const { operator, start, end } of this.blocks) operator.addAdjoint(y.slice(start, end), out, wanted);
  }

  /** The diagonal of A Diag(weights) A*, or an estimate. */
  rowSquares(weights: Vec, out: Vec): void {
    for (const { operator, start, end } of this.blocks) {
      if (operator.rowSquares) operator.rowSquares(weights, out.slice(start, end));
      else scale(sum(weights) / weights.length, this.squares.slice(start, end), out.slice(start, end));
    }
  }

  /** Tells a row that is zero from one whose squares underflow. */
  isZeroRow(row: number): boolean {
    const isZeroOn = (selected: (square: number, i: number) => boolean): boolean =>
      scoped(() => {
        const out = vec(this.pattern.size);
        this.adjoint(
          upload(this.squares.download().map((square, i) => (selected(square, i) ? 2 + Math.sin(i) : 0))),
          out,
        );
        return maxAbs(out) === 0;
      });
    this.smallRowsAreZero ??= isZeroOn((square) => square < SMALLEST_SQUARE);
    return this.smallRowsAreZero || isZeroOn((_, i) => i === row);
  }

  /** Where a row is, in the user's terms. */
  describeRow(row: number): string {
    const i = this.blocks.findIndex(({ end }) => row < end);
    return `constraints[${i}] row ${row - this.blocks[i].start}`;
  }
}
