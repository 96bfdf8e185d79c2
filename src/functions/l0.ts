import { readBounds } from '../input/bounds.js';
import { signature } from '../input/signature.js';
import { coordinateRuleOf, ENTRYWISE, type EntrywiseOptions, evenSymmetry, readWeighing } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';
import { selectionDefinition } from './selection.js';

const SIGNATURE = signature(l0, 'l0', 'function', ENTRYWISE);

/** The number of nonzeros. */
export function l0(options?: EntrywiseOptions): ProxFunction {
  const weighing = readWeighing('l0', SIGNATURE.read(options));
  const { weight, weights, intervals, uniform, holdsZero } = weighing;
  const selection = {
    limit: Infinity,
    weight,
    weights,
    intervals: intervals ?? readBounds({}, 'l0'),
    strict: !holdsZero,
  };
  return defineFunction('penalty', SIGNATURE, options, {
    ...selectionDefinition(selection),
    coordinateRule: coordinateRuleOf('l0', [], weighing),
    symmetry: weights ? undefined : evenSymmetry(uniform, (lambda) => Math.sqrt(2 * lambda * weight)),
  });
}
