import { readOptions } from '../input/options.js';
import { defineFunction, type ProxFunction } from './function.js';
import { singularDefinition } from './spectral/singular-map.js';

/** The sum of the singular values. */
export function nuclearNorm(options?: Record<string, never>): ProxFunction {
  readOptions(options, 'nuclearNorm', []);
  const definition = singularDefinition('nuclearNorm', {
    convex: true,
    limit: Infinity,
    floor: (lambda) => lambda,
    map: (value, lambda) => value - lambda,
    slope: 1,
    penalty: (mapped) => mapped.reduce((total, value) => total + value, 0),
  });
  return defineFunction('penalty', 'nuclearNorm', options, definition);
}
