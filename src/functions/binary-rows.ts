import { requireMatrix } from '../input/arrays.js';
import { signature } from '../input/signature.js';
import { axpy, dot, fill, zeros } from '../linalg/vector.js';
import { NONE } from '../wasm/address.js';
import { kernel } from '../wasm/arena.js';
import { defineFunction, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';
import { equalGroups, radialProx } from './radial.js';

const SIGNATURE = signature(binaryRows, 'binaryRows', 'function', {});

/** The matrices in which each row's squared norm equals its first entry: spheres of radius ½ about e₁/2. */
export function binaryRows(options?: Record<string, never>): ProxFunction {
  SIGNATURE.read(options);
  return defineFunction('set', SIGNATURE, options, {
    convex: false,
    mixing: true,
    copies: 4,
    check: (shape) => requireMatrix(shape, 'z for binaryRows'),
    bind(binding) {
      const { rows, cols } = binding.pattern.shape;
      const centre = zeros(cols);
      const centres = zeros(rows * cols);
      fill(0.5, centre.slice(0, 1));
      kernel.addBroadcast(rows, cols, NONE, centre.at, centres.at);
      const radial = radialProx(equalGroups(rows, cols), 0.5, 0.5);
      return plainMap(binding, {
        prox(v, _, x, store) {
          axpy(-1, centres, v);
          const found = radial.prox(v, 0, x, store);
          axpy(1, centres, x);
          return { ...found, penalty: 0 };
        },
        support: (direction) => ({ value: radial.support(direction).value + dot(direction, centres), excess: 0 }),
      });
    },
  });
}
