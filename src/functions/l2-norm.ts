import { signature } from '../input/signature.js';
import { defineFunction, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';
import { equalGroups, radialProx } from './radial.js';

const SIGNATURE = signature(l2Norm, 'l2Norm', 'function', {});

/** ‖x‖, the Euclidean norm. */
export function l2Norm(options?: Record<string, never>): ProxFunction {
  SIGNATURE.read(options);
  return defineFunction('penalty', SIGNATURE, options, {
    convex: true,
    copies: 2,
    symmetry: { rising: true },
    bind: (binding) =>
      plainMap(binding, {
        prox: radialProx(equalGroups(1, binding.pattern.size), 0, Infinity).prox,
        radius: ({ penalty }) => penalty,
      }),
  });
}
