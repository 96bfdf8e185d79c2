import { numeric, signature } from '../input/signature.js';
import { entrywisePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import { defineFunction, type ProxFunction } from './function.js';

const SIGNATURE = signature(mcp, 'mcp', 'function', {
  mu: numeric({ above: 0 }),
  gamma: numeric({ above: 0 }, 3),
  ...ENTRYWISE,
});

/**
 * Zhang's minimax concave penalty, summed over the entries: μ|x| − x²/(2γ) up to γμ, then constant.
 * Needs mu > 0 and gamma > 0; `gamma` defaults to 3.
 */
export function mcp(options: { mu: number; gamma?: number } & EntrywiseOptions): ProxFunction {
  const { mu, gamma, ...given } = SIGNATURE.read(options);
  const definition = entrywisePenalty(SIGNATURE, given, {
    kernel: 'mcpRule',
    parameters: [mu, gamma],
    shape: 'concave',
    convexUpTo: gamma,
    deadZone: (step) => mu * Math.min(step, Math.sqrt(step * gamma)),
  });
  return defineFunction('penalty', SIGNATURE, options, definition);
}
