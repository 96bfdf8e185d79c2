// What every entrywise penalty takes beside its own parameters.

import { describePosition, readArray, requireLength } from '../input/arrays.js';
import { type Bounds, type PerEntry, readBounds, uniformBounds } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import { readNumber } from '../input/options.js';
import { BOUNDS, type Parameter, reference } from '../input/signature.js';
import { filled, upload } from '../wasm/index.js';
import { COORDINATE_KINDS, type Entrywise, type Forms, type Symmetry } from './function.js';
import type { Atom, Lift } from './program.js';

/** The options that all entrywise penalties share. Outside its bounds a penalty is infinite. */
export interface EntrywiseOptions extends Bounds {
  /** A nonnegative factor on the penalty: one number, or one for each entry. Default 1. */
  weight?: PerEntry;
}

const WEIGHT: Parameter<number | Float64Array> = {
  schema: reference('perEntry'),
  required: false,
  read(value, name) {
    if (typeof value !== 'object' || value === null) return readNumber(value ?? 1, name, { atLeast: 0 });
    const weights = readArray(value, name);
    const k = weights.data.findIndex((weight) => weight < 0);
    if (k >= 0)
      throw new InputError(`${name}${describePosition(weights, k)} must not be negative, but is ${weights.data[k]}`);
    return weights.data.slice();
  },
};

export const ENTRYWISE = { weight: WEIGHT, ...BOUNDS };

/** As a signature reads `ENTRYWISE`. */
export type EntrywiseValues = Bounds & { weight: number | Float64Array };

export interface Weighing extends Pick<Entrywise, 'weight' | 'weights' | 'intervals' | 'uniform'> {
  leastWeight: number;
  /** Set if they are known to allow 0 everywhere. */
  holdsZero: boolean;
}

export function readWeighing(owner: string, { weight, ...bounds }: EntrywiseValues): Weighing {
  const uniform = uniformBounds(bounds);
  const intervals = readBounds(bounds, owner);
  const allows = (side: PerEntry | undefined, sign: number): boolean =>
    typeof side === 'object'
      ? readArray(side, owner, { allowInfinite: true }).data.every((bound) => sign * bound >= 0)
      : sign * (side ?? 0) >= 0;
  const shared = {
    intervals: uniform?.[0] === -Infinity && uniform[1] === Infinity ? undefined : intervals,
    uniform,
    holdsZero: allows(bounds.lower, -1) && allows(bounds.upper, 1),
  };
  if (typeof weight === 'number') return { ...shared, weight, leastWeight: weight };
  const weights = (count: number): Float64Array => {
    requireLength(weight, count, `${owner}: weight`);
    return weight;
  };
  return { ...shared, weight: 1, weights, leastWeight: weight.reduce((least, own) => Math.min(least, own)) };
}

/** The lift of Σ weightsᵢ φ(uᵢ) within bounds, where φ is the sum of these atoms. */
export function liftOf(
  atoms: Atom[],
  { weight, weights, intervals }: Pick<Weighing, 'weight' | 'weights' | 'intervals'>,
): Lift {
  return (program, u, factor) => {
    const [own, bounds] = [weights ? upload(weights(u.length)) : filled(u.length, 1), intervals?.(u.length)];
    for (const atom of atoms) program.addAtoms(u, atom, own.scaled(factor * weight));
    if (bounds) program.addBounds(u, upload(bounds.lower), upload(bounds.upper));
  };
}

/** For a penalty that is even and rises from 0, within these bounds. Its prox is 0 up to `deadZone` in magnitude. */
export function evenSymmetry(
  uniform: [number, number] | undefined,
  deadZone: (lambda: number) => number,
): Symmetry | undefined {
  if (!uniform) return undefined;
  const [lower, upper] = uniform;
  if (lower > 0 || upper < 0) return { rising: false };
  return {
    rising: true,
    zeroRange: (lambda) => [lower === 0 ? -Infinity : -deadZone(lambda), upper === 0 ? Infinity : deadZone(lambda)],
  };
}

/** Omitted if coordinate descent has no rule for the penalty of this name. */
export function coordinateRuleOf(
  name: string,
  parameters: number[],
  { weight, weights, intervals }: Weighing,
): Forms['coordinateRule'] {
  const kind = COORDINATE_KINDS.indexOf(name);
  if (kind < 0) return undefined;
  return (count) => ({
    kind,
    parameters,
    weights: weights?.(count) ?? new Float64Array(count).fill(weight),
    ...(intervals ?? readBounds({}, name))(count),
  });
}
