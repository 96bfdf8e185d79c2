// What a constraint provides to the rest of the library.

import type { Shape } from '../input/arrays.js';
import {
  type Bounds,
  type Intervals,
  type PerCount,
  type PerEntry,
  readBounds,
  readPerEntry,
} from '../input/bounds.js';
import { describe, InputError, naming } from '../input/errors.js';
import { BOUNDS, type Named, RIGHT_SIDE, type Signature } from '../input/signature.js';
import type { Triplets } from '../input/sparse.js';
import type { SparseRows } from '../linalg/sparse-cholesky.js';
import type { Mat, Vec } from '../wasm/index.js';

/** Affine equalities or inequalities, as made by `linear`, `diagonal` and the other factories. */
export interface Constraint {
  readonly kind: 'constraint';
  /** The factory's name. */
  readonly type: string;
  /** What the factory was given. */
  readonly options: object;
}

/** Entries of z + A*y that stay below `threshold` in magnitude need not be kept up to date. */
export interface DeadZone {
  readonly z: Vec;
  readonly threshold: number;
}

/** A linear map on pattern vectors. */
export interface LinearMap {
  apply(x: Vec, out: Vec): void;
  /** out += A* y. Entries where `wanted` is 0 may be skipped. */
  addAdjoint(y: Vec, out: Vec, wanted?: Vec): void;
}

export interface Operator extends LinearMap {
  /** The flops of one product. */
  readonly cost: number;
  /** Set if A A* is a projector, so that the rows need no scaling. */
  readonly isometric?: boolean;
  /** The map with the magnitudes of A's entries, or a lower estimate of it. It lives in the caller's scope. */
  magnitudes(): LinearMap;
  /** outᵢ = Σⱼ weightsⱼ Aᵢⱼ², with unit weights if there are none. */
  rowSquares?(weights: Vec | undefined, out: Vec): void;
  /** A's entries, in the caller's scope. Gives nothing if A is neither sparse nor a small part of `total` rows. */
  sparseRows?(total: number): SparseRows | undefined;
  /** out = A Diag(weights) A*, for nonnegative weights. */
  gram?(weights: Vec | undefined, out: Mat): void;
  screened?(zone: DeadZone): ScreenedAdjoint;
}

/** Updates `out` = A* y from the last y, only where a dead zone seems to require it. `drift` is how its z has changed since. */
export type ScreenedAdjoint = (y: Vec, out: Vec, drift?: Vec) => void;

/** The rows lower ≤ A x ≤ upper for one shape of x. */
export type RowBlock = Intervals & {
  /** Set if the rows add up to the sum or the trace of x. */
  uniform?: 'sum' | 'trace';
  /** Set if they make x constant along these lines. */
  bands?: 'antidiagonals' | 'diagonals';
} & ({ triplets: Triplets } | { doubles: number; bind(): Operator });

type Rows = (shape: Shape) => RowBlock;

const definitions = new WeakMap<object, Rows>();

export function defineConstraint({ type }: Named, options: object | undefined, definition: Rows): Constraint {
  const constraint = Object.freeze({ kind: 'constraint' as const, type, options: { ...options } });
  definitions.set(constraint, definition);
  return constraint;
}

export function readConstraints(shape: Shape, constraints: unknown = []): RowBlock[] {
  if (!Array.isArray(constraints)) throw new InputError(`constraints must be an array, not ${describe(constraints)}`);
  return Array.from(constraints, (constraint, i) => {
    const definition = definitions.get(constraint);
    if (!definition)
      throw new InputError(
        `constraints[${i}] must be the result of a factory such as diagonal({ value }), not ${describe(constraint)}`,
      );
    return naming(`constraints[${i}]`, () => definition(shape));
  });
}

/** The same rows with each side changed. A row is numbered by its place among all. */
export function withSides(blocks: readonly RowBlock[], change: (side: number, row: number) => number): RowBlock[] {
  let start = 0;
  return blocks.map((block) => {
    const [lower, upper] = [block.lower, block.upper].map((side) => side.map((bound, i) => change(bound, start + i)));
    start += lower.length;
    return { ...block, lower, upper, bands: lower.every((bound) => bound === 0) ? block.bands : undefined };
  });
}

/** Reads either the right side, called `key`, or the bounds that stand in its place. */
export function readRightSide(owner: string, key: string, value: unknown, bounds: Bounds): PerCount<Intervals> {
  const bounded = bounds.lower !== undefined || bounds.upper !== undefined;
  if (bounded === (value !== undefined))
    throw new InputError(`${owner} needs either ${key}, or lower and upper (one or both)`);
  if (bounded) return readBounds(bounds, owner);
  const expand = readPerEntry(value, `${owner}: ${key}`);
  return (count) => {
    const lower = expand(count);
    return { lower, upper: lower };
  };
}

/** A right side, or bounds in its place. */
export type ValueOrBounds = { value?: PerEntry } & Bounds;

export const VALUE_OR_BOUNDS = { value: RIGHT_SIDE, ...BOUNDS };

export function readValueOrBounds(declared: Signature<typeof VALUE_OR_BOUNDS>, options: object): PerCount<Intervals> {
  const { value, ...bounds } = declared.read(options);
  return readRightSide(declared.type, 'value', value, bounds);
}

/** One row for each of the positions, which reads that entry of x. */
export function pickEntries(positions: Int32Array): Triplets {
  return { rows: positions.map((_, i) => i), cols: positions, values: new Float64Array(positions.length).fill(1) };
}

/** The entries of x that an equality of their own holds at their value in z. */
export function pinnedEntries(block: RowBlock, z: Float64Array): number[] {
  if (!('triplets' in block)) return [];
  const { lower, upper, triplets } = block;
  const { rows, cols, values } = triplets;
  const lengths = new Int32Array(lower.length);
  for (const row of rows) lengths[row]++;
  const isPinned = (col: number, k: number, i = rows[k]): boolean =>
    lengths[i] === 1 && values[k] !== 0 && lower[i] === upper[i] && values[k] * z[col] === lower[i];
  return [...cols.filter((col, k) => isPinned(col, k))];
}
