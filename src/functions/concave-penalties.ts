// The penalties that act entry by entry and are concave in |x|. Each has a kernel in assembly/rules/.

import { numeric, signature } from '../input/signature.js';
import { definePenalty } from './entrywise.js';
import { ENTRYWISE, type EntrywiseOptions } from './entrywise-options.js';
import type { ProxFunction } from './function.js';

const SCAD = signature(scad, 'scad', 'function', {
  mu: numeric({ above: 0 }),
  a: numeric({ above: 2 }, 3.7),
  ...ENTRYWISE,
});
const MCP = signature(mcp, 'mcp', 'function', {
  mu: numeric({ above: 0 }),
  gamma: numeric({ above: 0 }, 3),
  ...ENTRYWISE,
});
const LP = signature(lp, 'lp', 'function', { p: numeric({ above: 0, below: 1 }), ...ENTRYWISE });
const CAPPED_L1 = signature(cappedL1, 'cappedL1', 'function', { cap: numeric({ above: 0 }), ...ENTRYWISE });
const LOG_SUM = signature(logSum, 'logSum', 'function', { epsilon: numeric({ above: 0 }), ...ENTRYWISE });

/**
 * The SCAD penalty of Fan and Li, summed over the entries: μ|x| up to μ, then a parabola, then constant from aμ on.
 * Needs mu > 0 and a > 2; `a` defaults to 3.7.
 */
export function scad(options: { mu: number; a?: number } & EntrywiseOptions): ProxFunction {
  const { mu, a, ...given } = SCAD.read(options);
  return definePenalty(SCAD, options, given, {
    kernel: 'scadRule',
    parameters: [mu, a],
    shape: 'concave',
    convexUpTo: a - 1,
    deadZone: (step) => mu * Math.min(step, Math.sqrt(step * (a + 1))),
  });
}

/**
 * Zhang's minimax concave penalty, summed over the entries: μ|x| − x²/(2γ) up to γμ, then constant.
 * Needs mu > 0 and gamma > 0; `gamma` defaults to 3.
 */
export function mcp(options: { mu: number; gamma?: number } & EntrywiseOptions): ProxFunction {
  const { mu, gamma, ...given } = MCP.read(options);
  return definePenalty(MCP, options, given, {
    kernel: 'mcpRule',
    parameters: [mu, gamma],
    shape: 'concave',
    convexUpTo: gamma,
    deadZone: (step) => mu * Math.min(step, Math.sqrt(step * gamma)),
  });
}

/** Σ|xᵢ|ᵖ, for 0 < p < 1. */
export function lp(options: { p: number } & EntrywiseOptions): ProxFunction {
  const { p, ...given } = LP.read(options);
  return definePenalty(LP, options, given, {
    kernel: 'lpRule',
    parameters: [p],
    shape: 'concave',
    deadZone: (step) => ((2 * step * (1 - p)) ** (1 / (2 - p)) * (2 - p)) / (2 * (1 - p)),
    radius: (level) => level ** (1 / p),
  });
}

/** Σ min(|xᵢ|, cap), for cap > 0. */
export function cappedL1(options: { cap: number } & EntrywiseOptions): ProxFunction {
  const { cap, ...given } = CAPPED_L1.read(options);
  return definePenalty(CAPPED_L1, options, given, {
    kernel: 'cappedL1Rule',
    parameters: [cap],
    shape: 'concave',
    deadZone: (step) => Math.min(step, Math.sqrt(2 * step * cap)),
  });
}

/** Σ log(1 + |xᵢ|/ε), for epsilon > 0. */
export function logSum(options: { epsilon: number } & EntrywiseOptions): ProxFunction {
  const { epsilon, ...given } = LOG_SUM.read(options);
  return definePenalty(LOG_SUM, options, given, {
    kernel: 'logSumRule',
    parameters: [epsilon],
    shape: 'concave',
    deadZone: (step) => (step <= epsilon ** 2 ? step / epsilon : 2 * Math.sqrt(step) - epsilon),
  });
}
