import { readNumber, readOptions } from '../input/options.js';
import { kernel } from '../wasm/arena.js';
import { entrywisePenalty } from './entrywise.js';
import { defineFunction, type ProxFunction } from './function.js';

/**
 * The SCAD penalty of Fan and Li, summed over the entries: μ|x| up to μ, then a parabola, then constant from aμ on.
 * Needs mu > 0 and a > 2; `a` defaults to 3.7.
 */
export function scad(options: { mu: number; a?: number }): ProxFunction {
  const given = readOptions(options, 'scad', ['mu', 'a']);
  const mu = readNumber(given.mu, 'scad: mu', { above: 0 });
  const a = readNumber(given.a ?? 3.7, 'scad: a', { above: 2 });
  const definition = entrywisePenalty({
    convex: false,
    prox: (n, v, step, stretch, x, slope) => kernel.scadProx(n, v, mu, a, step, stretch, x, slope),
    deadZone: (step) => step * mu,
    jump: (step) => kernel.scadJump(mu, a, step),
  });
  return defineFunction('penalty', 'scad', options, definition);
}
