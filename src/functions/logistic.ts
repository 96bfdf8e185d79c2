import { signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(logistic, 'logistic', 'function', ENTRYWISE);

/** Σ log(1 + exp(−xᵢ)) */
export function logistic(options?: EntrywiseOptions): ProxFunction {
  const given = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'logisticRule',
    shape: 'convex',
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
