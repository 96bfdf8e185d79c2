import { numeric, signature } from '../input/signature.js';
import { kernel } from '../wasm/arena.js';
import { entrywisePenalty } from './entrywise.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(mcp, 'mcp', 'function', { mu: numeric({ above: 0 }), gamma: numeric({ above: 0 }, 3) });

/**
 * Zhang's minimax concave penalty, summed over the entries: μ|x| − x²/(2γ) up to γμ, then constant.
 * Needs mu > 0 and gamma > 0; `gamma` defaults to 3.
 */
export function mcp(options: { mu: number; gamma?: number }): ProxFunction {
  const { mu, gamma } = SIGNATURE.read(options);
  const definition = entrywisePenalty({
    convex: false,
    coordinate: { kind: 'mcp', level: mu, shape: gamma },
    prox: (n, v, step, scales, x, slope) => kernel.mcpProx(n, v, mu, gamma, step, scales, x, slope),
    margin: (n, v, step, scales) => kernel.mcpMargin(n, v, mu, gamma, step, scales),
    deadZone: (step) => Math.min(step * mu, kernel.mcpJump(mu, gamma, step)),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
