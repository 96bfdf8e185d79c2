import { describeShape, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput } from '../input/matrix.js';
import { ARRAY, signature } from '../input/signature.js';
import { axpy, distanceSquared, fill, multiply, norm, reciprocal, scale } from '../linalg/vector.js';
import { upload } from '../wasm/arena.js';
import { defineFunction, type ProxFunction, uniformPiece } from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';

const SIGNATURE = signature(squaredDistance, 'squaredDistance', 'function', { target: ARRAY });

/** ½‖x − target‖². */
export function squaredDistance(options: { target: ArrayInput }): ProxFunction {
  const given = SIGNATURE.read(options).target;
  const data = given.data.slice();
  return defineFunction('penalty', SIGNATURE, options, {
    convex: true,
    weighted: true,
    target: data,
    copies: 5,
    check(shape) {
      if (sizeOf(shape) === data.length && (!given.isMatrix || !shape.isMatrix || given.rows === shape.rows)) return;
      throw new InputError(`squaredDistance: target is ${describeShape(given)}, but x is ${describeShape(shape)}`);
    },
    bind(binding) {
      const target = upload(data);
      return plainMap(binding, {
        prox(v, lambda, x, store) {
          const slopes = store.vec(v.length);
          if (binding.metric) scale(lambda, binding.metric.inverse, slopes);
          else fill(lambda, slopes);
          // x = slope·v + (1 − slope)·target, in a form that loses neither term beside the other.
          multiply(slopes, target, x);
          axpy(1, v, x);
          reciprocal(slopes, 1, slopes);
          multiply(slopes, x, x);
          return { penalty: distanceSquared(x, target) / 2, jacobian: () => entrywiseJacobian(slopes) };
        },
        pieces(lambda) {
          const piece = uniformPiece(target.length, lambda, 0, -Infinity, Infinity);
          scale(-lambda, target, piece.linear);
          return [piece];
        },
        radius: ({ penalty }) => norm(target) + Math.sqrt(2 * penalty),
      });
    },
  });
}
