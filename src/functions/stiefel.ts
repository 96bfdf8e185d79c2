import { readOptions } from '../input/options.js';
import { explicit } from '../linalg/implicit.js';
import { allValues } from '../linalg/spectrum.js';
import { defineFunction, type ProxFunction } from './function.js';
import { singularDefinition } from './spectral/singular-map.js';

/** The matrices with orthonormal columns, or orthonormal rows if there are fewer of those. */
export function stiefel(options?: Record<string, never>): ProxFunction {
  readOptions(options, 'stiefel', []);
  const definition = singularDefinition('stiefel', {
    convex: false,
    limit: Infinity,
    dense: true,
    floor: () => -Infinity,
    map: () => 1,
    slope: 0,
    margin: ({ values }) => values[values.length - 1],
    support(direction) {
      const values = allValues(explicit(direction), { rows: direction.rows, cols: direction.cols, symmetric: false });
      return { value: values.reduce((total, value) => total + value), excess: 0 };
    },
  });
  return defineFunction('set', 'stiefel', options, definition);
}
