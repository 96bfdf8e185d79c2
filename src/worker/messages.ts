// What passes between a page and its worker. Functions and constraints travel as their factory's name and options.

import { InputError, typeTag } from '../input/errors.js';
import { asListInJson, Matrix } from '../input/matrix.js';
import type { Iteration } from '../verdict/result.js';
import type { Configuration } from '../wasm/configure.js';

export interface Call {
  name: string;
  args: unknown[];
  /** The index of the argument that takes `onIteration`, if progress is wanted. */
  progressAt: number | undefined;
  configuration: Configuration;
}

export type Reply = { progress: Iteration } | { result: object } | { error: { name: string; message: string } };

export interface Recipe {
  factory: string;
  options: unknown;
}

const KINDS = ['penalty', 'set', 'constraint', 'smooth', 'term'];

/** Copies nested plain data with `visit` applied to each part. Typed arrays are passed as they are. */
export function mapChildren(value: object, visit: (child: unknown, key: string) => unknown): object {
  if (ArrayBuffer.isView(value)) return value;
  // An array of numbers is copied too, since one behind a Proxy, as reactive state is, cannot be cloned.
  if (Array.isArray(value))
    return typeof value[0] === 'number' ? Array.from(value) : Array.from(value, (child, i) => visit(child, `[${i}]`));
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, visit(child, `.${key}`)]));
}

export function encode(value: unknown, path: string, depth = 0): unknown {
  if (typeof value === 'function') throw new InputError(`${path} is a function, which cannot be sent to a worker`);
  if (typeof value !== 'object' || value === null) return value;
  if (depth > 30) throw new InputError(`${path.slice(0, 60)} is nested too deeply`);
  const { kind, type, options, to2DArray, toArray } = value as Record<string, unknown>;
  if (KINDS.includes(kind as string)) return { factory: type, options: encode(options, `${path}: ${type}`, depth + 1) };
  const convert = to2DArray ?? toArray;
  if (typeof convert === 'function' && !(value instanceof Matrix)) return convert.call(value);
  if (value instanceof Matrix) return { rows: value.rows, cols: value.cols, data: value.data };
  return mapChildren(value, (child, key) => encode(child, path + key, depth + 1));
}

/** Cloning turns a Matrix into a plain object, and under Jest builds everything with the classes of another realm. */
export function revive(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (typeTag(value) === 'Float64Array') {
    const { buffer, byteOffset, length } = value as Float64Array;
    return asListInJson(new Float64Array(buffer, byteOffset, length));
  }
  const copy = mapChildren(value, revive) as Partial<Matrix>;
  return copy.data ? new Matrix(copy.rows as number, copy.cols as number, copy.data) : copy;
}
