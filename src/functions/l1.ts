import { numeric, signature } from '../input/signature.js';
import { kernel } from '../wasm/arena.js';
import { entrywisePenalty } from './entrywise.js';
import { defineFunction, type ProxFunction, uniformPiece } from './function.js';

const SIGNATURE = signature(l1, 'l1', 'function', { weight: numeric({ atLeast: 0 }, 1) });

/** weight · Σ|xᵢ|, where `weight` defaults to 1. */
export function l1(options?: { weight?: number }): ProxFunction {
  const { weight } = SIGNATURE.read(options);
  const definition = entrywisePenalty({
    convex: true,
    coordinate: { kind: 'l1', level: weight, shape: 0 },
    prox: (n, v, step, scales, x, slope) => weight * kernel.softThreshold(n, v, weight * step, scales, x, slope),
    deadZone: (step) => weight * step,
    pieces: (n, step) => [
      uniformPiece(n, 0, weight * step, 0, Infinity),
      uniformPiece(n, 0, -weight * step, -Infinity, 0),
    ],
    radius: (level) => (weight > 0 ? level / weight : Infinity),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
