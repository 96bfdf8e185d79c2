import { readNumber, readOptions } from '../input/options.js';
import { kernel } from '../wasm/arena.js';
import { entrywisePenalty } from './entrywise.js';
import { defineFunction, type ProxFunction } from './function.js';

/** weight · Σ|xᵢ|, where `weight` defaults to 1. */
export function l1(options?: { weight?: number }): ProxFunction {
  const weight = readNumber(readOptions(options, 'l1', ['weight']).weight ?? 1, 'l1: weight', { atLeast: 0 });
  const definition = entrywisePenalty({
    convex: true,
    prox: (n, v, step, stretch, x, slope) => weight * kernel.softThreshold(n, v, weight * step, stretch, x, slope),
    deadZone: (step) => weight * step,
    jump: () => Infinity,
  });
  return defineFunction('penalty', 'l1', options, definition);
}
