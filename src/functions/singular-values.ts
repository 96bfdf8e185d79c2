// The functions whose prox is an affine map of some singular values, and takes the others to 0.

import { numeric, signature } from '../input/signature.js';
import { explicit } from '../linalg/implicit.js';
import { allValues } from '../linalg/spectrum.js';
import { defineFunction, type ProxFunction } from './function.js';
import { gapAtLimit } from './spectral/factors.js';
import { singularDefinition } from './spectral/singular-map.js';

const RANK = signature(rank, 'rank', 'function', { r: numeric({ integer: true, atLeast: 0 }) });

/** The matrices of rank at most r. */
export function rank(options: { r: number }): ProxFunction {
  const limit = RANK.read(options).r;
  const definition = singularDefinition(RANK, {
    convex: limit === 0,
    limit,
    floor: () => 0,
    map: (value) => value,
    slope: 1,
    margin: (decomposition, dimension) => gapAtLimit(decomposition, limit, dimension),
    support: limit === 0 ? () => ({ value: 0, excess: 0 }) : undefined,
  });
  return defineFunction('set', RANK, options, {
    ...definition,
    factored: { form: 'product', rank: limit, floor: 0 },
  });
}

const NUCLEAR_NORM = signature(nuclearNorm, 'nuclearNorm', 'function', {});

/** The sum of the singular values. */
export function nuclearNorm(options?: Record<string, never>): ProxFunction {
  NUCLEAR_NORM.read(options);
  const definition = singularDefinition(NUCLEAR_NORM, {
    convex: true,
    limit: Infinity,
    floor: (lambda) => lambda,
    map: (value, lambda) => value - lambda,
    slope: 1,
    penalty: (mapped) => mapped.reduce((total, value) => total + value, 0),
    radius: ({ penalty }) => penalty,
  });
  return defineFunction('penalty', NUCLEAR_NORM, options, definition);
}

const STIEFEL = signature(stiefel, 'stiefel', 'function', {});

/** The matrices with orthonormal columns, or orthonormal rows if there are fewer of those. */
export function stiefel(options?: Record<string, never>): ProxFunction {
  STIEFEL.read(options);
  const definition = singularDefinition(STIEFEL, {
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
  return defineFunction('set', STIEFEL, options, definition);
}
