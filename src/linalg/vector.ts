// Vector operations on WASM memory. The output comes last and may be one of the inputs.

import { NONE } from '../wasm/address.js';
import { Ints, kernel, type Vec, vec } from '../wasm/arena.js';

export const EPSILON = Number.EPSILON;

export const dot = (x: Vec, y: Vec): number => kernel.dot(x.length, x.at, y.at);
export const norm = (x: Vec): number => kernel.norm(x.length, x.at);
export const sum = (x: Vec): number => kernel.sum(x.length, x.at);
export const maxAbs = (x: Vec): number => kernel.maxAbs(x.length, x.at);
export const least = (x: Vec): number => kernel.extreme(x.length, x.at, false);
export const greatest = (x: Vec): number => kernel.extreme(x.length, x.at, true);
export const absolute = (x: Vec, out: Vec): void => kernel.absolute(x.length, x.at, out.at);
export const squareRoot = (x: Vec, out: Vec): void => kernel.squareRoot(x.length, x.at, out.at);
export const fill = (value: number, x: Vec): void => kernel.fill(x.length, value, x.at);
export const addScalar = (a: number, x: Vec): void => kernel.addScalar(x.length, a, x.at);
export const scale = (a: number, x: Vec, out: Vec = x): void => kernel.scale(x.length, a, x.at, out.at);
export const copy = (x: Vec, out: Vec): void => scale(1, x, out);

/** y += a·x */
export const axpy = (a: number, x: Vec, y: Vec): void => kernel.axpy(x.length, a, x.at, y.at);

/** out = a·x + b·y */
export const combine = (a: number, x: Vec, b: number, y: Vec, out: Vec): void =>
  kernel.combine(x.length, a, x.at, b, y.at, out.at);

export const subtract = (x: Vec, y: Vec, out: Vec): void => combine(1, x, -1, y, out);

/** out = x ∘ y */
export const multiply = (x: Vec, y: Vec, out: Vec): void => kernel.multiply(x.length, x.at, y.at, out.at);

/** out += x ∘ y */
export const addProducts = (x: Vec, y: Vec, out: Vec): void => kernel.addProducts(x.length, x.at, y.at, out.at);

/** out = x / y, and 0 where y is. */
export const divide = (x: Vec, y: Vec, out: Vec): void => kernel.divide(x.length, x.at, y.at, out.at);

/** Σ weightsᵢ xᵢ² */
export const weightedSquares = (x: Vec, weights: Vec): number => kernel.weightedSquares(x.length, x.at, weights.at);

/** Σ |xᵢ yᵢ| */
export const magnitudeDot = (x: Vec, y: Vec): number => kernel.magnitudeDot(x.length, x.at, y.at);

/** Zeroes each xᵢ of magnitude at most share·sizesᵢ. Returns how many entries are then not 0. */
export const dropSmall = (share: number, sizes: Vec, x: Vec): number =>
  kernel.dropSmall(x.length, share, sizes.at, x.at);

/** out = x, with `value` in place of each 0. */
export const replaceZeros = (value: number, x: Vec, out: Vec = x): void =>
  kernel.replaceZeros(x.length, value, x.at, out.at);

/** out = 1 / (x + shift) */
export const reciprocal = (x: Vec, shift: number, out: Vec): void => kernel.reciprocal(x.length, x.at, shift, out.at);

/** Σ weightsᵢ (xᵢ − yᵢ)² */
export const distanceSquared = (x: Vec, y: Vec, weights?: Vec): number =>
  kernel.distanceSquared(x.length, x.at, y.at, weights?.at ?? NONE);

export function filled(length: number, value: number): Vec {
  const out = vec(length);
  fill(value, out);
  return out;
}

export const zeros = (length: number): Vec => filled(length, 0);

export function clone(x: Vec): Vec {
  const out = vec(x.length);
  copy(x, out);
  return out;
}

/** The listed entries of x, newly allocated. */
export function gathered(x: Vec, positions: Ints): Vec {
  const out = vec(positions.length);
  kernel.gather(positions.length, positions.at, x.at, out.at);
  return out;
}

/** Where x is not 0, newly allocated. */
export function nonzerosOf(x: Vec): Ints {
  const all = new Ints(x.length);
  const count = kernel.listNonzeros(x.length, x.at, all.at);
  return Ints.from(all.view.slice(0, count));
}

export function concatenated(parts: readonly Vec[]): Vec {
  const out = vec(parts.reduce((length, part) => length + part.length, 0));
  let start = 0;
  for (const part of parts) {
    copy(part, out.slice(start));
    start += part.length;
  }
  return out;
}

/** Returns a function that fills vectors with reproducible numbers, uniform on (−1, 1). */
export function randomFiller(seed: number): (x: Vec) => void {
  let state = seed;
  return ({ view }) => {
    for (let i = 0; i < view.length; i++) {
      state = (state + 0x9e3779b9) | 0;
      let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
      bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
      view[i] = ((bits ^ (bits >>> 15)) + 0.5) / 2 ** 31;
    }
  };
}
