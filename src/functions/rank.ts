import { readNumber, readOptions } from '../input/options.js';
import { defineFunction, type ProxFunction } from './function.js';
import { gapAtLimit } from './spectral/factors.js';
import { singularDefinition } from './spectral/singular-map.js';

/** The matrices of rank at most r. */
export function rank(options: { r: number }): ProxFunction {
  const limit = readNumber(readOptions(options, 'rank', ['r']).r, 'rank: r', { integer: true, atLeast: 0 });
  const definition = singularDefinition('rank', {
    convex: limit === 0,
    limit,
    floor: () => 0,
    map: (value) => value,
    slope: 1,
    margin: (decomposition, dimension) => gapAtLimit(decomposition, limit, dimension),
    support: limit === 0 ? () => ({ value: 0, excess: 0 }) : undefined,
  });
  return defineFunction('set', 'rank', options, definition);
}
