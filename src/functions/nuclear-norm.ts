import { signature } from '../input/signature.js';
import { defineFunction, type ProxFunction } from './function.js';
import { singularDefinition } from './spectral/singular-map.js';

const SIGNATURE = signature(nuclearNorm, 'nuclearNorm', 'function', {});

/** The sum of the singular values. */
export function nuclearNorm(options?: Record<string, never>): ProxFunction {
  SIGNATURE.read(options);
  const definition = singularDefinition(SIGNATURE, {
    convex: true,
    limit: Infinity,
    floor: (lambda) => lambda,
    map: (value, lambda) => value - lambda,
    slope: 1,
    penalty: (mapped) => mapped.reduce((total, value) => total + value, 0),
    radius: ({ penalty }) => penalty,
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
