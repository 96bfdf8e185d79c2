// For v = (t, u) outside the cone and its polar, the projection is (1, û)·(t + ‖u‖)/2, where û = u/‖u‖.

import { signature } from '../input/signature.js';
import { scoped, type Vec, vec } from '../wasm/index.js';
import { defineFunction, type Jacobian, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';

const SIGNATURE = signature(secondOrderCone, 'secondOrderCone', 'function', {});

function projectOnCone(v: Vec, x: Vec): Jacobian {
  const [t, u] = [v.view[0], v.slice(1)];
  const length = u.norm();
  const share = length <= t ? 1 : length <= -t ? 0 : (1 + t / length) / 2;
  const diagonal = (out: Vec): Vec => out.fill(share);
  v.scaled(share, x);
  if (length <= Math.abs(t)) return { times: (h, out) => h.scaled(share, out), diagonal };
  x.view[0] = x.slice(1).norm();
  return {
    diagonal,
    times(h, out) {
      const [first, along] = [h.view[0], u.dot(h.slice(1)) / length];
      out.slice(1).combine(share, h.slice(1), (first - (t / length) * along) / (2 * length), u);
      out.view[0] = (first + along) / 2;
    },
  };
}

/** The set in which the first entry is at least the Euclidean norm of the others. */
export function secondOrderCone(options?: Record<string, never>): ProxFunction {
  SIGNATURE.read(options);
  return defineFunction('set', SIGNATURE, options, {
    convex: true,
    copies: 2,
    bind: (binding) =>
      plainMap(binding, {
        prox(v, _, x) {
          const jacobian = projectOnCone(v, x);
          return { penalty: 0, jacobian: () => jacobian };
        },
        support: (direction) =>
          scoped(() => {
            const nearest = vec(direction.length);
            projectOnCone(direction, nearest);
            return { value: 0, excess: nearest.norm() };
          }),
      }),
  });
}
