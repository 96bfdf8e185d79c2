import { signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(hinge, 'hinge', 'function', ENTRYWISE);

/** Σ max(0, 1 − xᵢ) */
export function hinge(options?: EntrywiseOptions): ProxFunction {
  const given = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'hingeRule',
    shape: 'convex',
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
