import { numeric, signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(logSum, 'logSum', 'function', { epsilon: numeric({ above: 0 }), ...ENTRYWISE });

/** Σ log(1 + |xᵢ|/ε), for epsilon > 0. */
export function logSum(options: { epsilon: number } & EntrywiseOptions): ProxFunction {
  const { epsilon, ...given } = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'logSumRule',
    parameters: [epsilon],
    shape: 'concave',
    deadZone: (step) => (step <= epsilon ** 2 ? step / epsilon : 2 * Math.sqrt(step) - epsilon),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
