import { requireMatrix } from '../input/arrays.js';
import { readOptions } from '../input/options.js';
import { axpy, dot, fill, subtract, zeros } from '../linalg/vector.js';
import { vec } from '../wasm/arena.js';
import { defineFunction, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';
import { equalGroups, radialProx } from './radial.js';

/** The matrices in which each row's squared norm equals its first entry: spheres of radius ½ about e₁/2. */
export function binaryRows(options?: Record<string, never>): ProxFunction {
  readOptions(options, 'binaryRows', []);
  return defineFunction('set', 'binaryRows', options, {
    convex: false,
    copies: 3,
    check: (shape) => requireMatrix(shape, 'z for binaryRows'),
    bind: (binding) =>
      plainMap(binding, ({ v }) => {
        const { rows, cols } = binding.pattern.shape;
        const centres = zeros(v.length);
        const offsets = vec(v.length);
        for (let i = 0; i < rows; i++) fill(0.5, centres.slice(i * cols, i * cols + 1));
        const radial = radialProx(offsets, equalGroups(rows, cols), 0.5, 0.5);
        return {
          ...radial,
          prox(x) {
            subtract(v, centres, offsets);
            radial.prox(0, x);
            axpy(1, centres, x);
            return 0;
          },
          support: (direction) => ({ value: radial.support(direction).value + dot(direction, centres), excess: 0 }),
        };
      }),
  });
}
