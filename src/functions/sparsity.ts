// The penalty on the number of nonzeros, and the limit on it.

import { type Bounds, readBounds, uniformBounds } from '../input/bounds.js';
import { BOUNDS, numeric, signature } from '../input/signature.js';
import { coordinateRuleOf, ENTRYWISE, type EntrywiseOptions, evenSymmetry, readWeighing } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';
import { selectionDefinition } from './selection.js';

const L0 = signature(l0, 'l0', 'function', ENTRYWISE);

/** The number of nonzeros. */
export function l0(options?: EntrywiseOptions): ProxFunction {
  const weighing = readWeighing('l0', L0.read(options));
  const { weight, weights, intervals, uniform, holdsZero } = weighing;
  const selection = {
    limit: Infinity,
    weight,
    weights,
    intervals: intervals ?? readBounds({}, 'l0'),
    strict: !holdsZero,
  };
  return defineFunction('penalty', L0, options, {
    ...selectionDefinition(selection),
    entrywise: { ...weighing, kernel: 'l0Rule' },
    coordinateRule: coordinateRuleOf('l0', [], weighing),
    symmetry: weights ? undefined : evenSymmetry(uniform, (lambda) => Math.sqrt(2 * lambda * weight)),
  });
}

const SPARSE = signature(sparse, 'sparse', 'function', { k: numeric({ integer: true, atLeast: 0 }), ...BOUNDS });

/** The set with at most k nonzeros, each within its bounds. An entry may be 0 even if its bounds exclude 0. */
export function sparse(options: { k: number } & Bounds): ProxFunction {
  const { k, ...bounds } = SPARSE.read(options);
  const definition = selectionDefinition({ limit: k, weight: 0, intervals: readBounds(bounds, 'sparse') });
  const uniform = uniformBounds(bounds);
  const zeroRange = (): [number, number] => [
    uniform && uniform[0] >= 0 ? -Infinity : 0,
    uniform && uniform[1] <= 0 ? Infinity : 0,
  ];
  const symmetry = uniform && { rising: false, limit: k, even: uniform[0] === -uniform[1], zeroRange };
  return defineFunction('set', SPARSE, options, { ...definition, symmetry });
}
