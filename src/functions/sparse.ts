import { type Bounds, readBounds, uniformBounds } from '../input/bounds.js';
import { BOUNDS, numeric, signature } from '../input/signature.js';
import { defineFunction, type ProxFunction } from './function.js';
import { selectionDefinition } from './selection.js';

const SIGNATURE = signature(sparse, 'sparse', 'function', { k: numeric({ integer: true, atLeast: 0 }), ...BOUNDS });

/** The set with at most k nonzeros, each within its bounds. An entry may be 0 even if its bounds exclude 0. */
export function sparse(options: { k: number } & Bounds): ProxFunction {
  const { k, ...bounds } = SIGNATURE.read(options);
  const definition = selectionDefinition({ limit: k, weight: 0, intervals: readBounds(bounds, 'sparse') });
  const uniform = uniformBounds(bounds);
  const zeroRange = (): [number, number] => [
    uniform && uniform[0] >= 0 ? -Infinity : 0,
    uniform && uniform[1] <= 0 ? Infinity : 0,
  ];
  const symmetry = uniform && { rising: false, limit: k, even: uniform[0] === -uniform[1], zeroRange };
  return defineFunction('set', SIGNATURE, options, { ...definition, symmetry });
}
