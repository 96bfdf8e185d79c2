// Sets that limit the Euclidean norm of x, or of each of its rows.

import { requireMatrix } from '../input/arrays.js';
import { readNumber } from '../input/options.js';
import { numeric, signature } from '../input/signature.js';
import { defineFunction, type FunctionDefinition, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';
import { equalGroups, radialProx } from './radial.js';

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
