import { readBounds } from '../input/bounds.js';
import { signature } from '../input/signature.js';
import { ENTRYWISE, type EntrywiseOptions, evenSymmetry, readWeighing } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';
import { selectionDefinition } from './selection.js';

const SIGNATURE = signature(l0, 'l0', 'function', ENTRYWISE);

/** The number of nonzeros. */
export function l0(options?: EntrywiseOptions): ProxFunction {
  const { weight, weights, intervals, uniform, holdsZero } = readWeighing('l0', SIGNATURE.read(options));
  const selection = {
    limit: Infinity,
    weight,
    weights,
    intervals: intervals ?? readBounds({}, 'l0'),
    strict: !holdsZero,
  };
  return defineFunction('penalty', SIGNATURE, options, {
    ...selectionDefinition(selection),
    coordinate: weights || intervals ? undefined : { kind: 'l0', level: Math.sqrt(2 * weight), shape: 0 },
    symmetry: weights ? undefined : evenSymmetry(uniform, (lambda) => Math.sqrt(2 * lambda * weight)),
  });
}
