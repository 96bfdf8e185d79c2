// The ℓ1 ball, and the max norm that is its support function. Both cut v at the magnitude beyond which its entries add
// up to the radius: the ball keeps what is beyond, and the norm's prox what is within.

import { numeric, signature } from '../input/signature.js';
import { filled, kernel, type Store, scoped, type Vec } from '../wasm/index.js';
import { defineFunction, type Jacobian, type ProxFunction } from './function.js';
import { complement, plainMap } from './plain.js';
import type { Argument, Program } from './program.js';

const BALL = signature(l1Ball, 'l1Ball', 'function', { radius: numeric({ atLeast: 0 }, 1) });
const NORM = signature(maxNorm, 'maxNorm', 'function', {});

const l1Norm = (x: Vec): number => scoped(() => x.abs().sum());

/** A new variable that is at least every |uᵢ|. */
function envelope(program: Program, u: Argument): Argument {
  const [own, top] = [program.asVariables(u), program.addVariables(1)];
  for (const sign of [1, -1]) program.addBounds(program.addCombination(u.length, [1, top], [sign, own]), 0, Infinity);
  return top;
}

/** Returns the Jacobian of `beyond`: Diag(s²) − s sᵀ/‖s‖², where s holds the signs of the entries that reach the cut. */
function cut(v: Vec, radius: number, within: Vec, beyond: Vec, store: Store): Jacobian {
  const [n, signs] = [v.length, store.vec(v.length)];
  v.abs(signs);
  const isInside = signs.sum() < radius;
  const level = isInside ? 0 : radius === 0 ? Infinity : Math.max(0, -kernel.simplexShift(n, signs.at, n, radius));
  const count = kernel.splitAtMagnitude(n, v.at, level, within.at, beyond.at, signs.at);
  if (isInside) return { times: (h, out) => h.scaled(1, out), diagonal: (out) => out.fill(1) };
  return {
    times: (h, out) =>
      signs
        .times(h, out)
        .addScalar(-(count && signs.dot(h) / count))
        .multiply(signs),
    diagonal: (out) => signs.abs(out).scale(count && 1 - 1 / count),
  };
}

/** The set Σ|xᵢ| ≤ radius, which defaults to 1. */
export function l1Ball(options?: { radius?: number }): ProxFunction {
  const { radius } = BALL.read(options);
  return defineFunction('set', BALL, options, {
    convex: true,
    copies: 4,
    symmetry: { rising: true },
    lift: (program, u) => program.addBounds(program.addSum(program.addParts(u)), -Infinity, radius),
    bind: (binding) =>
      plainMap(binding, {
        polyhedral: true,
        prox(v, _, x, store) {
          const jacobian = cut(v, radius, store.vec(v.length), x, store);
          // From far away, the rounding of the cut is large beside the radius.
          const reached = l1Norm(x);
          if (reached > radius) x.scale(radius / reached);
          return { penalty: 0, jacobian: () => jacobian };
        },
        support: (direction) => ({ value: radius * direction.maxAbs(), excess: 0 }),
        radius: () => radius,
      }),
  });
}

/** The largest |xᵢ|. */
export function maxNorm(options?: Record<string, never>): ProxFunction {
  NORM.read(options);
  return defineFunction('penalty', NORM, options, {
    convex: true,
    copies: 4,
    symmetry: { rising: true },
    lift: (program, u, weight) => program.addLinear(envelope(program, u), filled(1, weight)),
    bind: (binding) =>
      plainMap(binding, {
        polyhedral: true,
        prox(v, lambda, x, store) {
          const beyond = cut(v, lambda, x, store.vec(v.length), store);
          return { penalty: x.maxAbs(), jacobian: () => complement(beyond) };
        },
        radius: ({ penalty }) => penalty * Math.sqrt(binding.pattern.size),
      }),
  });
}
