import { numeric, signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(elasticNet, 'elasticNet', 'function', {
  l1: numeric({ atLeast: 0 }),
  l2: numeric({ atLeast: 0 }),
  ...ENTRYWISE,
});

/** Σ l1·|xᵢ| + l2·xᵢ²/2, for nonnegative `l1` and `l2`. */
export function elasticNet(options: { l1: number; l2: number } & EntrywiseOptions): ProxFunction {
  const { l1, l2, ...given } = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'elasticNetRule',
    parameters: [l1, l2],
    shape: 'convex',
    quadratic: { slope: l1, curvature: l2 },
    deadZone: (step) => step * l1,
    radius: (level) => Math.min(l1 > 0 ? level / l1 : Infinity, l2 > 0 ? Math.sqrt((2 * level) / l2) : Infinity),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
