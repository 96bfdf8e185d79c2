import { signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ABSOLUTE } from './entrywise-branching.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(l1, 'l1', 'function', ENTRYWISE);

/** Σ|xᵢ| */
export function l1(options?: EntrywiseOptions): ProxFunction {
  const given = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    ...ABSOLUTE,
    deadZone: (step) => step,
    radius: (level) => level,
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
