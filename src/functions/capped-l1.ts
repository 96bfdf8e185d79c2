import { numeric, signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(cappedL1, 'cappedL1', 'function', { cap: numeric({ above: 0 }), ...ENTRYWISE });

/** Σ min(|xᵢ|, cap), for cap > 0. */
export function cappedL1(options: { cap: number } & EntrywiseOptions): ProxFunction {
  const { cap, ...given } = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'cappedL1Rule',
    parameters: [cap],
    shape: 'concave',
    breaks: [cap],
    deadZone: (step) => Math.min(step, Math.sqrt(2 * step * cap)),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
