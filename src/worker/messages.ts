// What passes between a page and its worker. Functions and constraints travel as their factory's name and options.

import { InputError } from '../input/errors.js';
import { Matrix } from '../input/matrix.js';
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

const KINDS = ['penalty', 'set', 'constraint', 'smooth'];

/** Copies nested plain data with `visit` applied to each part. Arrays of numbers are passed as they are. */
export function mapChildren(value: object, visit: (child: unknown, key: string) => unknown): object {
  if (ArrayBuffer.isView(value) || (Array.isArray(value) && typeof value[0] === 'number')) return value;
  if (Array.isArray(value)) return value.map((child, i) => visit(child, `[${i}]`));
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

/** Cloning turns a Matrix into a plain object. */
export function reviveMatrices(result: object): object {
  if (Array.isArray(result)) return result.map(reviveMatrices);
  const revive = (value: Partial<Matrix> | undefined) =>
    value?.data instanceof Float64Array ? new Matrix(value.rows as number, value.cols as number, value.data) : value;
  return Object.fromEntries(Object.entries(result).map(([key, value]) => [key, revive(value)]));
}
