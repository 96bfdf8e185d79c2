// Parameters that are one number for all entries or one for each.

import { isList, readArray, requireLength } from './arrays.js';
import { InputError } from './errors.js';
import type { ArrayInput } from './matrix.js';
import { readNumber } from './options.js';

/** One number for all entries, or one for each. */
export type PerEntry = number | ArrayInput;

/** Limits on entries. Either may be omitted, and an entry may be infinite. */
export interface Bounds {
  lower?: PerEntry;
  upper?: PerEntry;
}

export interface Intervals {
  lower: Float64Array;
  upper: Float64Array;
}

/** Expands a parameter once the number of entries is known. */
export type PerCount<T> = (count: number) => T;

/** Checks the values now; the returned function expands them once their number is known. */
export function readPerEntry(value: unknown, name: string, infinite = false): (count: number) => Float64Array {
  if (typeof value !== 'object' || value === null) {
    const number = readNumber(value, name, { infinite });
    return (count) => new Float64Array(count).fill(number);
  }
  const empty = isList(value) && value.length === 0;
  const data = empty ? new Float64Array(0) : readArray(value, name, { allowInfinite: infinite }).data.slice();
  return (count) => {
    requireLength(data, count, name);
    return data;
  };
}

export function readBounds({ lower = -Infinity, upper = Infinity }: Bounds, owner: string): PerCount<Intervals> {
  const lowerOf = readPerEntry(lower, `${owner}: lower`, true);
  const upperOf = readPerEntry(upper, `${owner}: upper`, true);
  const uniform = typeof lower === 'number' && typeof upper === 'number';
  const expand = (count: number): Intervals => {
    const lows = lowerOf(count);
    const highs = upperOf(count);
    for (let i = 0; i < count; i++) {
      if (lows[i] <= highs[i] && lows[i] < Infinity && highs[i] > -Infinity) continue;
      const at = uniform ? '' : `[${i}]`;
      throw new InputError(`${owner}: no number lies between lower${at} = ${lows[i]} and upper${at} = ${highs[i]}`);
    }
    return { lower: lows, upper: highs };
  };
  if (uniform) expand(1);
  return expand;
}

/** The bounds, if each is one number for all entries. */
export function uniformBounds({ lower = -Infinity, upper = Infinity }: Bounds): [number, number] | undefined {
  return typeof lower === 'number' && typeof upper === 'number' ? [lower, upper] : undefined;
}
