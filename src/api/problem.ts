// Reads and checks a problem as the user states it.

import { type Constraint, readConstraints } from '../constraints/constraint.js';
import { roomFor, type Structure } from '../dual/model.js';
import { resolve } from '../functions/combinators/normal-form.js';
import { definitionOf, type ProxFunction } from '../functions/function.js';
import {
  checkEntries,
  type Dense,
  describePosition,
  type Reading,
  readArray,
  requireShape,
  type Shape,
} from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { requireRoom } from '../wasm/engine.js';

/** Minimise lambda·f(x) + ½‖weights ∘ (x − z)‖² subject to the constraints. */
export interface Problem<Z extends ArrayInput = ArrayInput> {
  f: ProxFunction;
  z: Z;
  /** Positive; default 1. */
  lambda?: number;
  constraints?: readonly Constraint[];
  /** Shaped like z and nonnegative. Where a weight is 0, z is unknown and may be NaN. */
  weights?: ArrayInput;
}

export interface CheckedProblem extends Structure {
  readonly z: Dense;
  readonly lambda: number;
  readonly weights: Float64Array | undefined;
}

/** Above this size, a kernel finds that z is finite several times sooner than a first loop in JavaScript. */
const LARGE = 1e5;

/** Arrays the size of x that an outer loop holds. */
export const OUTER_COPIES = 16;

/** Reads the array that gives x its shape, and with that shape f and the constraints. */
export function readStructure(
  f: unknown,
  constraints: unknown,
  array: unknown,
  name: string,
  reading: Reading = {},
  extraCopies = 0,
): Structure & { array: Dense } {
  const given = definitionOf(f, 'f');
  const dense = readArray(array, name, {
    ...reading,
    onShape: (shape) => requireRoom(roomFor({ definition: given, shape, rowBlocks: [] }, extraCopies)),
  });
  const shape: Shape = { rows: dense.rows, cols: dense.cols, isMatrix: dense.isMatrix };
  given.check?.(shape);
  const rowBlocks = readConstraints(shape, constraints);
  const structure = { definition: resolve(given, shape), shape, rowBlocks, array: dense };
  requireRoom(roomFor(structure, extraCopies));
  return structure;
}

export function readWeights(value: unknown, shape: Shape): Float64Array {
  const weights = readArray(value, 'weights');
  requireShape(weights, shape, 'weights');
  const k = weights.data.findIndex((weight) => weight !== 0 && !(weight >= 1e-70 && weight <= 1e70));
  if (k >= 0)
    throw new InputError(
      `weights${describePosition(shape, k)} must be 0, or between 1e-70 and 1e70, not ${weights.data[k]}`,
    );
  if (weights.data.every((weight) => weight === 0)) throw new InputError('weights are all 0, so nothing is known of z');
  return weights.data;
}

export function checkKnown(z: Dense, weights: Float64Array): void {
  const data = z.data.map((value, k) => (weights[k] === 0 ? 0 : value));
  checkEntries({ ...z, data }, 'z, where its weight is not 0: z');
}

/** With `isForDual`, it is left to `dualOf` to check that a large z with no weights is finite. */
export function readProblem(problem: Problem, { isForDual = false } = {}): CheckedProblem {
  const given = readOptions(problem, 'the problem', ['f', 'z', 'lambda', 'constraints', 'weights']);
  const weighted = given.weights !== undefined;
  const reading = weighted ? { allowNaN: true } : { uncheckedAbove: isForDual ? LARGE : Infinity };
  const copies = weighted ? OUTER_COPIES : 0;
  const {
    array: z,
    definition,
    shape,
    rowBlocks,
  } = readStructure(given.f, given.constraints, given.z, 'z', reading, copies);
  const weights = weighted ? readWeights(given.weights, shape) : undefined;
  if (weights) checkKnown(z, weights);
  return { definition, shape, rowBlocks, z, weights, lambda: readNumber(given.lambda ?? 1, 'lambda', { above: 0 }) };
}
