import { type Bounds, readBounds, uniformBounds } from '../input/bounds.js';
import { BOUNDS, signature } from '../input/signature.js';
import { kernel, zeros } from '../wasm/index.js';
import { EntryBounds } from './entry-bounds.js';
import { evenSymmetry } from './entrywise-options.js';
import { defineFunction, type FunctionDefinition, KEPT, type ProxFunction } from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';

const BOX = signature(box, 'box', 'function', BOUNDS);
const NONNEGATIVE = signature(nonnegative, 'nonnegative', 'function', {});

function boxDefinition(given: Bounds, owner: string): FunctionDefinition {
  const expand = readBounds(given, owner);
  return {
    convex: true,
    weighted: true,
    copies: 6,
    entrywise: { kernel: 'zeroRule', weight: 1, intervals: expand, uniform: uniformBounds(given) },
    symmetry: evenSymmetry(uniformBounds(given), () => 0),
    supportRules: (count) => [
      { limit: Infinity, prices: new Float64Array(count), states: new Int32Array(count).fill(KEPT), ...expand(count) },
    ],
    bind(binding) {
      const { size } = binding.pattern;
      const bounds = new EntryBounds(expand(size));
      return plainMap(binding, {
        prox(v, _, x, store) {
          const slopes = store.vec(v.length);
          kernel.clampProx(v.length, v.at, bounds.lower.at, bounds.upper.at, x.at, slopes.at);
          return { penalty: 0, jacobian: () => entrywiseJacobian(slopes) };
        },
        shortcuts: (z) => bounds.shortcuts(z, z.length),
        support: (direction) => bounds.support(direction),
        pieces: () => [{ curvature: zeros(size), linear: zeros(size), lower: bounds.lower, upper: bounds.upper }],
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
