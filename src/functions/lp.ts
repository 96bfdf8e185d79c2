import { numeric, signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(lp, 'lp', 'function', { p: numeric({ above: 0, below: 1 }), ...ENTRYWISE });

/** Σ|xᵢ|ᵖ, for 0 < p < 1. */
export function lp(options: { p: number } & EntrywiseOptions): ProxFunction {
  const { p, ...given } = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'lpRule',
    parameters: [p],
    shape: 'concave',
    deadZone: (step) => ((2 * step * (1 - p)) ** (1 / (2 - p)) * (2 - p)) / (2 * (1 - p)),
    radius: (level) => level ** (1 / p),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
