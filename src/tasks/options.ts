// Reads what the one-call functions take.

import {
  type Dense,
  describePosition,
  isList,
  readArray,
  readMatrix,
  requireShape,
  requireSquare,
  type Shape,
  sizeOf,
} from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { MatrixInput } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { OPTION_KEYS, type Options } from '../solve/run.js';
import { requireRoom } from '../wasm/engine.js';

/** A matrix of 0 and 1, or of booleans, that marks entries. */
export type Mask = MatrixInput | readonly (readonly boolean[])[];

/** Checks a task's options, and separates those that are the solver's. */
export function splitOptions<T extends Options>(
  options: T | undefined,
  owner: string,
  own: readonly (keyof T & string)[],
): [T, Options] {
  const given = readOptions(options, owner, [...own, ...OPTION_KEYS]);
  const keys = OPTION_KEYS.filter((key) => given[key] !== undefined);
  return [given, Object.fromEntries(keys.map((key) => [key, given[key]]))];
}

export function readSquare(value: unknown, name: string, allowNaN: boolean): Dense {
  const dense = readMatrix(value, name, { allowNaN, onShape: (shape) => requireRoom(2 * sizeOf(shape)) });
  requireSquare(dense, name);
  return dense;
}

export function readMask(value: unknown, name: string, shape: Shape): Float64Array {
  const toNumber = (cell: unknown): unknown => (typeof cell === 'boolean' ? Number(cell) : cell);
  const numeric = Array.isArray(value)
    ? value.map((row) => (isList(row) ? Array.from(row, toNumber) : toNumber(row)))
    : value;
  const mask = shape.isMatrix ? readMatrix(numeric, name) : readArray(numeric, name);
  requireShape(mask, shape, name);
  const k = mask.data.findIndex((cell) => cell !== 0 && cell !== 1);
  if (k >= 0) throw new InputError(`${name}${describePosition(shape, k)} must be 0 or 1, not ${mask.data[k]}`);
  return mask.data;
}
