import { numeric, signature } from '../input/signature.js';
import { kernel } from '../wasm/arena.js';
import { entrywisePenalty } from './entrywise.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(scad, 'scad', 'function', { mu: numeric({ above: 0 }), a: numeric({ above: 2 }, 3.7) });

/**
 * The SCAD penalty of Fan and Li, summed over the entries: μ|x| up to μ, then a parabola, then constant from aμ on.
 * Needs mu > 0 and a > 2; `a` defaults to 3.7.
 */
export function scad(options: { mu: number; a?: number }): ProxFunction {
  const { mu, a } = SIGNATURE.read(options);
  const definition = entrywisePenalty({
    convex: false,
    coordinate: { kind: 'scad', level: mu, shape: a },
    prox: (n, v, step, scales, x, slope) => kernel.scadProx(n, v, mu, a, step, scales, x, slope),
    margin: (n, v, step, scales) => kernel.scadMargin(n, v, mu, a, step, scales),
    deadZone: (step) => Math.min(step * mu, kernel.scadJump(mu, a, step)),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
