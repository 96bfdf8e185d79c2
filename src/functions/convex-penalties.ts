// The convex penalties that act entry by entry. Each has a kernel in assembly/rules/.

import { numeric, signature } from '../input/signature.js';
import { definePenalty } from './entrywise.js';
import { ABSOLUTE } from './entrywise-branching.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import type { ProxFunction } from './function.js';
import { HALF_SQUARE, LOGISTIC_LOSS } from './program.js';

const L1 = signature(l1, 'l1', 'function', ENTRYWISE);
const ELASTIC_NET = signature(elasticNet, 'elasticNet', 'function', {
  l1: numeric({ atLeast: 0 }),
  l2: numeric({ atLeast: 0 }),
  ...ENTRYWISE,
});
const HUBER = signature(huber, 'huber', 'function', { delta: numeric({ above: 0 }), ...ENTRYWISE });
const HINGE = signature(hinge, 'hinge', 'function', ENTRYWISE);
const LOGISTIC = signature(logistic, 'logistic', 'function', ENTRYWISE);
const ENTROPY = signature(entropy, 'entropy', 'function', ENTRYWISE);

/** Σ|xᵢ| */
export function l1(options?: EntrywiseOptions): ProxFunction {
  return definePenalty(L1, options, L1.read(options), {
    ...ABSOLUTE,
    deadZone: (step) => step,
    radius: (level) => level,
  });
}

/** Σ l1·|xᵢ| + l2·xᵢ²/2, for nonnegative `l1` and `l2`. */
export function elasticNet(options: { l1: number; l2: number } & EntrywiseOptions): ProxFunction {
  const { l1, l2, ...given } = ELASTIC_NET.read(options);
  return definePenalty(ELASTIC_NET, options, given, {
    kernel: 'elasticNetRule',
    parameters: [l1, l2],
    shape: 'convex',
    atoms: [{ low: -l1, high: l1 }, ...(l2 > 0 ? [{ ...HALF_SQUARE, compliance: 1 / l2 }] : [])],
    deadZone: (step) => step * l1,
    radius: (level) => Math.min(l1 > 0 ? level / l1 : Infinity, l2 > 0 ? Math.sqrt((2 * level) / l2) : Infinity),
  });
}

/** Huber's loss, summed over the entries: x²/2 up to δ, and then δ(|x| − δ/2). Needs delta > 0. */
export function huber(options: { delta: number } & EntrywiseOptions): ProxFunction {
  const { delta, ...given } = HUBER.read(options);
  return definePenalty(HUBER, options, given, {
    kernel: 'huberRule',
    parameters: [delta],
    shape: 'convex',
    atoms: [{ low: -delta, high: delta, compliance: 1 }],
    deadZone: () => 0,
    radius: (level) => Math.sqrt(2 * level) + (2 * level) / delta,
  });
}

/** Σ max(0, 1 − xᵢ) */
export function hinge(options?: EntrywiseOptions): ProxFunction {
  const atoms = [{ low: -1, high: 0, kink: 1 }];
  return definePenalty(HINGE, options, HINGE.read(options), { kernel: 'hingeRule', shape: 'convex', atoms });
}

/** Σ log(1 + exp(−xᵢ)) */
export function logistic(options?: EntrywiseOptions): ProxFunction {
  const atoms = [LOGISTIC_LOSS];
  return definePenalty(LOGISTIC, options, LOGISTIC.read(options), { kernel: 'logisticRule', shape: 'convex', atoms });
}

/** Σ xᵢ log xᵢ, for x ≥ 0. */
export function entropy(options?: EntrywiseOptions): ProxFunction {
  return definePenalty(ENTROPY, options, ENTROPY.read(options), {
    kernel: 'entropyRule',
    shape: 'convex',
    signed: true,
    positive: true,
    atoms: [{ low: -Infinity, high: Infinity, compliance: 1, kind: 'entropy' }],
  });
}
