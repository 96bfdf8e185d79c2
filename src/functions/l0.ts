import { readBounds } from '../input/bounds.js';
import { numeric, signature } from '../input/signature.js';
import { defineFunction, type ProxFunction } from './function.js';
import { selectionDefinition } from './selection.js';

const SIGNATURE = signature(l0, 'l0', 'function', { weight: numeric({ atLeast: 0 }, 1) });

/** weight · (the number of nonzeros), where `weight` defaults to 1. */
export function l0(options?: { weight?: number }): ProxFunction {
  const { weight } = SIGNATURE.read(options);
  const definition = selectionDefinition({ limit: Infinity, weight, intervals: readBounds({}, 'l0') });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
