import { readBounds } from '../input/bounds.js';
import { readNumber, readOptions } from '../input/options.js';
import { defineFunction, type ProxFunction } from './function.js';
import { selectionDefinition } from './selection.js';

/** weight · (the number of nonzeros), where `weight` defaults to 1. */
export function l0(options?: { weight?: number }): ProxFunction {
  const weight = readNumber(readOptions(options, 'l0', ['weight']).weight ?? 1, 'l0: weight', { atLeast: 0 });
  return defineFunction(
    'penalty',
    'l0',
    options,
    selectionDefinition({ limit: Infinity, weight, intervals: readBounds({}, 'l0') }),
  );
}
