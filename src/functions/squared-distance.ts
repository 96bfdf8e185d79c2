import { describeShape, readArray, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { axpy, distanceSquared, fill, multiply, reciprocal, scale, subtract } from '../linalg/vector.js';
import { upload, vec } from '../wasm/arena.js';
import { defineFunction, type ProxFunction } from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';

/** ½‖x − target‖². */
export function squaredDistance(options: { target: ArrayInput }): ProxFunction {
  const given = readArray(readOptions(options, 'squaredDistance', ['target']).target, 'squaredDistance: target');
  const data = given.data.slice();
  return defineFunction('penalty', 'squaredDistance', options, {
    convex: true,
    weighted: true,
    copies: 3,
    check(shape) {
      if (sizeOf(shape) === data.length && (!given.isMatrix || !shape.isMatrix || given.rows === shape.rows)) return;
      throw new InputError(`squaredDistance: target is ${describeShape(given)}, but x is ${describeShape(shape)}`);
    },
    bind: (binding) =>
      plainMap(binding, (workspace) => {
        const target = upload(data);
        const slopes = vec(data.length);
        return {
          prox(x) {
            if (workspace.stretch) scale(workspace.lambda, workspace.stretch, slopes);
            else fill(workspace.lambda, slopes);
            reciprocal(slopes, 1, slopes);
            subtract(workspace.v, target, x);
            multiply(slopes, x, x);
            axpy(1, target, x);
            return distanceSquared(x, target) / 2;
          },
          jacobian: () => entrywiseJacobian(slopes),
        };
      }),
  });
}
