// The functions whose prox changes only the lengths of groups of consecutive entries: of x, or of each of its rows.

import { requireMatrix } from '../input/arrays.js';
import { readNumber } from '../input/options.js';
import { numeric, signature } from '../input/signature.js';
import { filled, Ints, kernel, mat, type Store, type Vec, zeros } from '../wasm/index.js';
import { defineFunction, type FunctionDefinition, type ProxFunction, type Support } from './function.js';
import { type PlainEvaluation, plainMap } from './plain.js';

export interface RadialProx {
  /** Shortens each group of v by `shrink`, within the limits. The penalty is the sum of the new lengths. */
  prox(v: Vec, shrink: number, x: Vec, store: Store): PlainEvaluation;
  support(direction: Vec): Support;
}

/** The starts of `count` groups of `size`, and the end of the last. */
const equalGroups = (count: number, size: number): Int32Array =>
  Int32Array.from({ length: count + 1 }, (_, g) => g * size);

export function radialProx(starts: Int32Array, lower: number, upper: number): RadialProx {
  const groups = starts.length - 1;
  const offsets = Ints.from(starts).at;
  return {
    prox(v, shrink, x, store) {
      const [lengths, ratios, slopes] = [store.vec(groups), store.vec(groups), store.vec(groups)];
      return {
        penalty: kernel.radialProx(groups, offsets, v.at, shrink, lower, upper, x.at, lengths.at, ratios.at, slopes.at),
        jacobian: () => ({
          times: (h, out) =>
            kernel.radialJacobian(groups, offsets, v.at, lengths.at, ratios.at, slopes.at, h.at, out.at),
          diagonal: (out) => out.fill(ratios.sum() / groups || slopes.maxAbs()),
        }),
        margin: lower > 0 ? () => lengths.min() : undefined,
      };
    },
    support: (direction) =>
      upper === Infinity
        ? { value: 0, excess: direction.norm() }
        : { value: upper * kernel.sumOfLengths(groups, offsets, direction.at), excess: 0 },
  };
}

const L2_NORM = signature(l2Norm, 'l2Norm', 'function', {});

/** ‖x‖, the Euclidean norm. */
export function l2Norm(options?: Record<string, never>): ProxFunction {
  L2_NORM.read(options);
  return defineFunction('penalty', L2_NORM, options, {
    convex: true,
    copies: 2,
    symmetry: { rising: true },
    bind: (binding) =>
      plainMap(binding, {
        prox: radialProx(equalGroups(1, binding.pattern.size), 0, Infinity).prox,
        radius: ({ penalty }) => penalty,
      }),
  });
}

const RADIUS = { radius: numeric({ atLeast: 0 }, 1) };
const BALL = signature(ball, 'ball', 'function', RADIUS);
const SPHERE = signature(sphere, 'sphere', 'function', RADIUS);
const ROW_NORMS = signature(rowNorms, 'rowNorms', 'function', {
  lower: numeric({ atLeast: 0 }, 0),
  upper: numeric({ infinite: true }, Infinity),
});

function shell(lower: number, upper: number, byRow: boolean): FunctionDefinition {
  return {
    convex: lower === 0,
    copies: 3,
    symmetry: byRow ? undefined : { rising: true },
    bind(binding) {
      const { rows, cols } = binding.pattern.shape;
      const radial = radialProx(byRow ? equalGroups(rows, cols) : equalGroups(1, rows * cols), lower, upper);
      return plainMap(binding, {
        prox: (v, _, x, store) => ({ ...radial.prox(v, 0, x, store), penalty: 0 }),
        support: radial.support,
        radius: () => upper * Math.sqrt(byRow ? rows : 1),
      });
    },
  };
}

/** The set ‖x‖ ≤ radius, which defaults to 1. */
export function ball(options?: { radius?: number }): ProxFunction {
  return defineFunction('set', BALL, options, shell(0, BALL.read(options).radius, false));
}

/** The set ‖x‖ = radius, which defaults to 1. */
export function sphere(options?: { radius?: number }): ProxFunction {
  const { radius } = SPHERE.read(options);
  return defineFunction('set', SPHERE, options, shell(radius, radius, false));
}

/** The matrices whose rows each have a norm between `lower` (default 0) and `upper` (default no limit). */
export function rowNorms(options: { lower?: number; upper?: number }): ProxFunction {
  const { lower, upper } = ROW_NORMS.read(options);
  readNumber(upper, 'rowNorms: upper', { atLeast: lower, infinite: true });
  return defineFunction('set', ROW_NORMS, options, {
    ...shell(lower, upper, true),
    check: (shape) => requireMatrix(shape, 'z for rowNorms'),
  });
}

const BINARY_ROWS = signature(binaryRows, 'binaryRows', 'function', {});

/** The matrices in which each row's squared norm equals its first entry: spheres of radius ½ about e₁/2. */
export function binaryRows(options?: Record<string, never>): ProxFunction {
  BINARY_ROWS.read(options);
  return defineFunction('set', BINARY_ROWS, options, {
    convex: false,
    mixing: true,
    copies: 4,
    check: (shape) => requireMatrix(shape, 'z for binaryRows'),
    bind(binding) {
      const { rows, cols } = binding.pattern.shape;
      const centres = mat(rows, cols)
        .fill(0)
        .addBroadcast(undefined, zeros(cols).set(filled(1, 0.5)));
      const radial = radialProx(equalGroups(rows, cols), 0.5, 0.5);
      return plainMap(binding, {
        prox(v, _, x, store) {
          const found = radial.prox(v.subtract(centres), 0, x, store);
          x.add(centres);
          return { ...found, penalty: 0 };
        },
        support: (direction) => ({ value: radial.support(direction).value + direction.dot(centres), excess: 0 }),
      });
    },
  });
}
