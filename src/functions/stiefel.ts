import { signature } from '../input/signature.js';
import { explicit } from '../linalg/implicit.js';
import { allValues } from '../linalg/spectrum.js';
import { defineFunction, type ProxFunction } from './function.js';
import { singularDefinition } from './spectral/singular-map.js';

const SIGNATURE = signature(stiefel, 'stiefel', 'function', {});

/** The matrices with orthonormal columns, or orthonormal rows if there are fewer of those. */
export function stiefel(options?: Record<string, never>): ProxFunction {
  SIGNATURE.read(options);
  const definition = singularDefinition(SIGNATURE, {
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
  return defineFunction('set', SIGNATURE, options, definition);
}
