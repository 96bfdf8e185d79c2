import { readNumber, readOptions } from '../input/options.js';
import { kernel } from '../wasm/arena.js';
import { entrywisePenalty } from './entrywise.js';
import { defineFunction, type ProxFunction } from './function.js';

/**
 * Zhang's minimax concave penalty, summed over the entries: μ|x| − x²/(2γ) up to γμ, then constant.
 * Needs mu > 0 and gamma > 0; `gamma` defaults to 3.
 */
export function mcp(options: { mu: number; gamma?: number }): ProxFunction {
  const given = readOptions(options, 'mcp', ['mu', 'gamma']);
  const mu = readNumber(given.mu, 'mcp: mu', { above: 0 });
  const gamma = readNumber(given.gamma ?? 3, 'mcp: gamma', { above: 0 });
  const definition = entrywisePenalty({
    convex: false,
    prox: (n, v, step, stretch, x, slope) => kernel.mcpProx(n, v, mu, gamma, step, stretch, x, slope),
    deadZone: (step) => step * mu,
    jump: (step) => kernel.mcpJump(mu, gamma, step),
  });
  return defineFunction('penalty', 'mcp', options, definition);
}
