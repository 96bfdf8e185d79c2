import { signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(entropy, 'entropy', 'function', ENTRYWISE);

/** Σ xᵢ log xᵢ, for x ≥ 0. */
export function entropy(options?: EntrywiseOptions): ProxFunction {
  const given = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'entropyRule',
    shape: 'convex',
    signed: true,
    positive: true,
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
