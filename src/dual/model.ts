// A function and constraints bound to one shape, ready for any number of solves.

import { type RowBlock, withSides } from '../constraints/constraint.js';
import { countRows, isSampled, Stack } from '../constraints/stack.js';
import { Shift } from '../functions/combinators/shift.js';
import type { Evaluation, FunctionDefinition, Metric, ProxMap } from '../functions/function.js';
import { requireLength, type Shape, sizeOf } from '../input/arrays.js';
import { CONFIRMED } from '../linalg/spectrum.js';
import type { Distance } from '../verdict/criteria.js';
import { filled, Store, scoped, upload, type Vec, zeros } from '../wasm/index.js';
import { ScaledConstraints } from './scaled-constraints.js';

export interface Structure {
  readonly definition: FunctionDefinition;
  readonly shape: Shape;
  readonly rowBlocks: readonly RowBlock[];
}

export interface Model extends Structure {
  readonly metric: Metric | undefined;
  readonly stack: Stack;
  readonly constraints: ScaledConstraints;
  readonly map: ProxMap;
  readonly shift: Shift | undefined;
}

/** Vectors as long as y that a solve holds, most of them in L-BFGS. */
const DUAL_VECTORS = 64;

/** Beyond this many, the rows of a sparse polyhedron are better served by a sparse factor than by whitening. */
const WHITENED_SPARSE_ROWS = 32;

/** The doubles that the main arrays take, with `extraCopies` of x. */
export function roomFor({ definition, shape, rowBlocks }: Structure, extraCopies = 0): number {
  const copies = 2 + definition.copies + (isSampled(definition, rowBlocks) ? 0 : 5) + extraCopies;
  const sizes = rowBlocks.map((block) => ('triplets' in block ? 3 * block.triplets.values.length : block.doubles));
  const operators = sizes.reduce((total, size) => total + size, 0);
  return copies * sizeOf(shape) + operators + DUAL_VECTORS * countRows(rowBlocks);
}

/** With `whiten` false the rows keep their identity, as soft rows must. */
export function bindModel({ definition, shape, rowBlocks }: Structure, metric?: Metric, whiten = true): Model {
  const stack = new Stack(rowBlocks, shape, definition, metric);
  const map = definition.bind({ pattern: stack.pattern, metric });
  const isSparse = map.polyhedral && rowBlocks.every((block) => 'triplets' in block);
  const constraints = new ScaledConstraints(stack, metric, !whiten ? 0 : isSparse ? WHITENED_SPARSE_ROWS : Infinity);
  const shift = definition.shift && new Shift(definition.shift);
  return { definition, shape, rowBlocks, metric, stack, constraints, map, shift };
}

/** A solve on the factors holds a block for each of their rows: this many doubles at most, or as many as x has. */
const MOST_IN_BLOCKS = 3e7;

/** Whether the problem has factors that are worth working on. */
export function hasFactors({ definition: { factored }, rowBlocks, shape }: Structure): boolean {
  if (!factored || !rowBlocks.every((block) => 'triplets' in block)) return false;
  const { rank, form } = factored;
  const isLimit = rank > 0 && rank < Math.min(shape.rows, shape.cols) - (form === 'points' ? 1 : 0);
  return isLimit && (shape.rows + shape.cols) * rank * rank <= Math.max(MOST_IN_BLOCKS, sizeOf(shape));
}

/** ‖x‖ in the metric. */
export const lengthIn = (metric: Metric | undefined, x: Vec): number =>
  metric ? Math.sqrt(x.weightedSquares(metric.weights)) : x.norm();

/** The argument of f without its shift, newly allocated. */
export function unshifted({ shift }: Model, x: Vec): Vec {
  return shift?.by ? x.minus(shift.by) : x.clone();
}

/** The prox of λ f at z, with no constraints. It lives in the caller's scope. */
export const proxAt = (map: ProxMap, z: Vec, lambda: number): Evaluation =>
  map.centre(z, lambda).evaluate(zeros(z.length), CONFIRMED, new Store());

/** Even so short a prox moves a 0 along the slopes of f. An entry below `negligible` is set back to 0. */
const SHORTEST_PROX = { length: 1e-200, negligible: 1e-170 };

/** Moves x to the nearest point of dom f, by a prox too short to do more, and returns f there. */
export function projectOnDomain(map: ProxMap, x: Vec): number {
  return scoped(() => {
    const found = proxAt(map, x.clone(), SHORTEST_PROX.length);
    found.form(x);
    x.dropSmall(SHORTEST_PROX.negligible, filled(x.length, 1));
    return found.outside ? Infinity : found.penalty;
  });
}

/** The scaled form of a multiplier that the user gave, or 0. */
export function startingMultiplier({ constraints }: Model, y: Float64Array | undefined, name = 'options.y0'): Vec {
  if (!y) return zeros(constraints.count);
  requireLength(y, constraints.count, name);
  return constraints.fromUser(upload(y));
}

/** About the flops that take as long as a dense decomposition of a matrix of this shape. */
export const decompositionFlops = ({ rows, cols }: Shape): number => 10 * rows * cols * (Math.min(rows, cols) + 30);

/** About the work of an evaluation with its share of a step: the calls, four products with A, and any decomposition. */
export const evaluationFlops = ({ stack, shape, definition }: Model): number =>
  3e4 + 4 * stack.cost + (definition.sampled ? decompositionFlops(shape) : 0);

/**
 * The same problem, less a constant, in the argument of f without its shift. It lives in the caller's scope. There is
 * none if an entry has a slope and no weight.
 */
export function withoutShift(
  model: Model,
  { z, squares }: Distance,
  lambda: number,
): (Structure & Distance) | undefined {
  const { shift, stack, definition, shape } = model;
  if (shift?.slopes && squares?.min() === 0) return undefined;
  const taken = shift?.by && stack.applyToWhole(shift.by).download();
  const rowBlocks = taken ? withSides(model.rowBlocks, (bound, row) => bound - taken[row]) : model.rowBlocks;
  return { definition, shape, rowBlocks, squares, z: shift?.centreFor(z, lambda, squares) ?? z };
}
