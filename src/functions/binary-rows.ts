import { requireMatrix } from '../input/arrays.js';
import { signature } from '../input/signature.js';
import { kernel, NONE, zeros } from '../wasm/index.js';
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
      centre.slice(0, 1).fill(0.5);
      kernel.addBroadcast(rows, cols, NONE, centre.at, centres.at);
      const radial = radialProx(equalGroups(rows, cols), 0.5, 0.5);
      return plainMap(binding, {
        prox(v, _, x, store) {
          v.subtract(centres);
          const found = radial.prox(v, 0, x, store);
          x.add(centres);
          return { ...found, penalty: 0 };
        },
        support: (direction) => ({ value: radial.support(direction).value + direction.dot(centres), excess: 0 }),
      });
    },
  });
}
