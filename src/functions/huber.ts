import { numeric, signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(huber, 'huber', 'function', { delta: numeric({ above: 0 }), ...ENTRYWISE });

/** Huber's loss, summed over the entries: x²/2 up to δ, and then δ(|x| − δ/2). Needs delta > 0. */
export function huber(options: { delta: number } & EntrywiseOptions): ProxFunction {
  const { delta, ...given } = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'huberRule',
    parameters: [delta],
    shape: 'convex',
    deadZone: () => 0,
    radius: (level) => Math.sqrt(2 * level) + (2 * level) / delta,
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
