// Sets that limit the Euclidean norm of x, or of each of its rows.
import { requireMatrix } from '../input/arrays.js';
import { readNumber, readOptions } from '../input/options.js';
import { defineFunction, type FunctionDefinition, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';
import { equalGroups, radialProx } from './radial.js';

function shell(lower: number, upper: number, byRow: boolean): FunctionDefinition {
  return {
    convex: lower === 0,
    copies: 1,
    bind: (binding) =>
      plainMap(binding, ({ v }) => {
        const { rows, cols } = binding.pattern.shape;
        const radial = radialProx(v, byRow ? equalGroups(rows, cols) : equalGroups(1, v.length), lower, upper);
        return {
          ...radial,
          prox(x) {
            radial.prox(0, x);
            return 0;
          },
        };
      }),
  };
}

const radiusOf = (options: { radius?: number } | undefined, owner: string): number =>
  readNumber(readOptions(options, owner, ['radius']).radius ?? 1, `${owner}: radius`, { atLeast: 0 });

/** The set ‖x‖ ≤ radius, which defaults to 1. */
export function ball(options?: { radius?: number }): ProxFunction {
  return defineFunction('set', 'ball', options, shell(0, radiusOf(options, 'ball'), false));
}

/** The set ‖x‖ = radius, which defaults to 1. */
export function sphere(options?: { radius?: number }): ProxFunction {
  const radius = radiusOf(options, 'sphere');
  return defineFunction('set', 'sphere', options, shell(radius, radius, false));
}

/** The matrices whose rows each have a norm between `lower` (default 0) and `upper` (default no limit). */
export function rowNorms(options: { lower?: number; upper?: number }): ProxFunction {
  const given = readOptions(options, 'rowNorms', ['lower', 'upper']);
  const lower = readNumber(given.lower ?? 0, 'rowNorms: lower', { atLeast: 0 });
  const upper = readNumber(given.upper ?? Infinity, 'rowNorms: upper', { atLeast: lower, infinite: true });
  return defineFunction('set', 'rowNorms', options, {
    ...shell(lower, upper, true),
    check: (shape) => requireMatrix(shape, 'z for rowNorms'),
  });
}
