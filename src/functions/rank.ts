import { numeric, signature } from '../input/signature.js';
import { defineFunction, type ProxFunction } from './function.js';
import { gapAtLimit } from './spectral/factors.js';
import { singularDefinition } from './spectral/singular-map.js';

const SIGNATURE = signature(rank, 'rank', 'function', { r: numeric({ integer: true, atLeast: 0 }) });

/** The matrices of rank at most r. */
export function rank(options: { r: number }): ProxFunction {
  const limit = SIGNATURE.read(options).r;
  const definition = singularDefinition(SIGNATURE, {
    convex: limit === 0,
    limit,
    floor: () => 0,
    map: (value) => value,
    slope: 1,
    margin: (decomposition, dimension) => gapAtLimit(decomposition, limit, dimension),
    support: limit === 0 ? () => ({ value: 0, excess: 0 }) : undefined,
  });
  return defineFunction('set', SIGNATURE, options, {
    ...definition,
    factored: { form: 'product', rank: limit, floor: 0 },
  });
}
