import { numeric, signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(scad, 'scad', 'function', {
  mu: numeric({ above: 0 }),
  a: numeric({ above: 2 }, 3.7),
  ...ENTRYWISE,
});

/**
 * The SCAD penalty of Fan and Li, summed over the entries: μ|x| up to μ, then a parabola, then constant from aμ on.
 * Needs mu > 0 and a > 2; `a` defaults to 3.7.
 */
export function scad(options: { mu: number; a?: number } & EntrywiseOptions): ProxFunction {
  const { mu, a, ...given } = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'scadRule',
    parameters: [mu, a],
    shape: 'concave',
    convexUpTo: a - 1,
    deadZone: (step) => mu * Math.min(step, Math.sqrt(step * (a + 1))),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
