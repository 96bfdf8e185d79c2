// What the layers above see of WASM memory: scopes, arrays, and the ways to make them.

import { readArray, requireLength } from '../input/arrays.js';
import type { Address } from './address.js';
import { scoped } from './arena.js';
import { type Mat, type Vec, vec } from './arrays.js';

export { type Address, NONE } from './address.js';
export { kernel, lazy, type Resident, resident, scoped } from './arena.js';
export { Ints, Mat, mat, Vec, vec } from './arrays.js';
export { Store } from './store.js';

export const { EPSILON } = Number;

export const filled = (length: number, value: number): Vec => vec(length).fill(value);
export const zeros = (length: number): Vec => filled(length, 0);

export function upload(values: ArrayLike<number>): Vec {
  const out = vec(values.length);
  out.view.set(values);
  return out;
}

export const uploadMatrix = ({ rows, cols, data }: { rows: number; cols: number; data: Float64Array }): Mat =>
  upload(data).asMatrix(rows, cols);

export function concatenated(parts: readonly Vec[]): Vec {
  const out = vec(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((rest, part) => rest.set(part).slice(part.length), out);
  return out;
}

/** Checks what a user's callback returned, and stores it. */
export function receive(value: unknown, name: string, out: Vec): void {
  const { data } = readArray(value, name);
  requireLength(data, out.length, name);
  out.view.set(data);
}

/** For a kernel with several results: runs it with room for them, and returns a copy. */
export function results(count: number, run: (out: Address) => void): Float64Array {
  return scoped(() => {
    const out = vec(count);
    run(out.at);
    return out.download();
  });
}

/** Fills an array with numbers that are uniform on (−1, 1), and returns it. */
export type Randomiser = <T extends Vec>(x: T) => T;

/** The same seed gives the same numbers. */
export function randomFiller(seed: number): Randomiser {
  let state = seed;
  return (x) => {
    const { view } = x;
    for (let i = 0; i < view.length; i++) {
      state = (state + 0x9e3779b9) | 0;
      let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
      bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
      view[i] = ((bits ^ (bits >>> 15)) + 0.5) / 2 ** 31;
    }
    return x;
  };
}
