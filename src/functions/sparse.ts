import { type Bounds, readBounds } from '../input/bounds.js';
import { readNumber, readOptions } from '../input/options.js';
import { defineFunction, type ProxFunction } from './function.js';
import { selectionDefinition } from './selection.js';

/** The set with at most k nonzeros, each within its bounds. An entry may be 0 even if its bounds exclude 0. */
export function sparse(options: { k: number } & Bounds): ProxFunction {
  const { k, ...bounds } = readOptions(options, 'sparse', ['k', 'lower', 'upper']);
  const limit = readNumber(k, 'sparse: k', { integer: true, atLeast: 0 });
  return defineFunction(
    'set',
    'sparse',
    options,
    selectionDefinition({ limit, weight: 0, intervals: readBounds(bounds, 'sparse') }),
  );
}
