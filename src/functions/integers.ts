import { readArray } from '../input/arrays.js';
import type { Bounds, PerEntry } from '../input/bounds.js';
import { BOUNDS, signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { defineFunction, type FunctionDefinition, type ProxFunction } from './function.js';
import type { ScalarRule } from './lifted.js';

const SIGNATURE = signature(integers, 'integers', 'function', BOUNDS);

/** Anything but a number or an array is left for the check of bounds to refuse. */
function rounded(bound: PerEntry | undefined, name: string, round: (value: number) => number): PerEntry | undefined {
  const whole = (value: number): number => round(value) + 0;
  if (typeof bound === 'number') return whole(bound);
  return bound && typeof bound === 'object'
    ? readArray(bound, `integers: ${name}`, { allowInfinite: true }).data.map(whole)
    : bound;
}

const RULE: ScalarRule = { kernel: 'integersRule', shape: 'discrete', deadZone: () => 0.5 };

function integersWithin({ lower, upper }: Bounds): FunctionDefinition {
  const given = { weight: 1, lower: rounded(lower, 'lower', Math.ceil), upper: rounded(upper, 'upper', Math.floor) };
  return {
    ...entrywisePenalty(SIGNATURE, given, RULE),
    rebound: (own) => (own.lower.some((bound, i) => Math.ceil(bound) > own.upper[i]) ? undefined : integersWithin(own)),
  };
}

/** The vectors of whole numbers, within bounds if any are given. */
export function integers(options?: Bounds): ProxFunction {
  return defineFunction('set', SIGNATURE, options, integersWithin(SIGNATURE.read(options)));
}
