// Bounds on the entries of x: as a set, and as the entrywise functions have them.

import { type Bounds, type Intervals, readBounds, uniformBounds } from '../input/bounds.js';
import { BOUNDS, signature } from '../input/signature.js';
import { RowBounds } from '../solvers/row-bounds.js';
import { type Ints, kernel, NONE, results, scoped, upload, type Vec } from '../wasm/index.js';
import { evenSymmetry, liftOf } from './entrywise-options.js';
import {
  defineFunction,
  type FunctionDefinition,
  KEPT,
  type Limits,
  type Prox,
  type ProxFunction,
  type Support,
} from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';

export class EntryBounds extends RowBounds {
  static of({ lower, upper }: Intervals): EntryBounds {
    return new EntryBounds(upload(lower), upload(upper));
  }

  /** With no `states`, every entry is kept. At most `room` of the free entries may join them. */
  support(direction: Vec, states?: Ints, room = 0): Support {
    const { lower, upper } = this;
    const [value, excess] = results(2, (out) =>
      kernel.selectionSupport(direction.length, direction.at, lower.at, upper.at, states?.at ?? NONE, room, out),
    );
    return { value, excess };
  }

  /** The bounds limit the norm, and so does the sum of nonnegative entries. */
  radius({ sum }: Limits): number {
    return Math.min(this.lower.min() >= 0 ? sum : Infinity, this.lower.norm() + this.upper.norm() || Infinity);
  }

  /** The multiplier of the simplex with at most `limit` nonzeros, if the bounds are those of x ≥ 0. */
  shortcuts(z: Vec, limit: number): Omit<Prox, 'evaluate'> {
    const isOrthant = (): boolean => this.lower.maxAbs() === 0 && this.upper.min() === Infinity;
    return {
      uniformShift: (along, total) =>
        along === 'sum' && limit > 0 && isOrthant()
          ? scoped(() => kernel.simplexShift(z.length, z.clone().at, limit, total))
          : undefined,
    };
  }
}

const BOX = signature(box, 'box', 'function', BOUNDS);
const NONNEGATIVE = signature(nonnegative, 'nonnegative', 'function', {});

function boxDefinition(given: Bounds, owner: string): FunctionDefinition {
  const expand = readBounds(given, owner);
  return {
    convex: true,
    weighted: true,
    copies: 6,
    entrywise: { kernel: 'zeroRule', weight: 1, intervals: expand, uniform: uniformBounds(given) },
    lift: liftOf([], { weight: 1, intervals: expand }),
    symmetry: evenSymmetry(uniformBounds(given), () => 0),
    supportRules: (n) => [
      { limit: Infinity, prices: new Float64Array(n), states: new Int32Array(n).fill(KEPT), ...expand(n) },
    ],
    bind(binding) {
      const { size } = binding.pattern;
      const bounds = EntryBounds.of(expand(size));
      return plainMap(binding, {
        prox(v, _, x, store) {
          const slopes = store.vec(v.length);
          bounds.clamp(x.set(v), slopes);
          return { penalty: 0, jacobian: () => entrywiseJacobian(slopes) };
        },
        shortcuts: (z) => bounds.shortcuts(z, z.length),
        support: (direction) => bounds.support(direction),
        polyhedral: true,
        radius: (limits) => bounds.radius(limits),
      });
    },
  };
}

/** The set lower ≤ x ≤ upper, entry by entry. */
export function box(options: Bounds): ProxFunction {
  return defineFunction('set', BOX, options, boxDefinition(BOX.read(options), 'box'));
}

/** The set x ≥ 0. */
export function nonnegative(options?: Record<string, never>): ProxFunction {
  NONNEGATIVE.read(options);
  return defineFunction('set', NONNEGATIVE, options, boxDefinition({ lower: 0 }, 'nonnegative'));
}
