import { describeShape, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput } from '../input/matrix.js';
import { ARRAY, signature } from '../input/signature.js';
import { filled, upload } from '../wasm/index.js';
import { EntryBounds } from './box.js';
import { ENTRYWISE, type EntrywiseOptions, liftOf, readWeighing, type Weighing } from './entrywise-options.js';
import { type Binding, defineFunction, type ProxFunction, type ProxMap } from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';
import { HALF_SQUARE } from './program.js';

const SIGNATURE = signature(squaredDistance, 'squaredDistance', 'function', { target: ARRAY, ...ENTRYWISE });

function squaresMap(data: Float64Array, weighing: Weighing, binding: Binding): ProxMap {
  const { weight, leastWeight, intervals } = weighing;
  const [n, target] = [data.length, upload(data)];
  const weights = weighing.weights ? upload(weighing.weights(n)) : filled(n, weight);
  const bounds = intervals && EntryBounds.of(intervals(n));
  return plainMap(binding, {
    prox(v, lambda, x, store) {
      const slopes = weights.scaled(lambda, store.vec(n));
      if (binding.metric) slopes.multiply(binding.metric.inverse);
      // x = slope·v + (1 − slope)·target, in a form that loses neither term beside the other.
      slopes.times(target, x).add(v).multiply(slopes.reciprocal(slopes, 1));
      if (bounds) {
        const free = store.vec(n);
        bounds.clamp(x, free);
        slopes.multiply(free);
      }
      return { penalty: x.distanceSquared(target, weights) / 2, jacobian: () => entrywiseJacobian(slopes) };
    },
    polyhedral: true,
    support: bounds && ((direction) => bounds.support(direction)),
    radius: ({ penalty }) => (leastWeight > 0 ? target.norm() + Math.sqrt((2 * penalty) / leastWeight) : Infinity),
  });
}

/** Σ (xᵢ − targetᵢ)²/2 */
export function squaredDistance(options: { target: ArrayInput } & EntrywiseOptions): ProxFunction {
  const { target: given, ...rest } = SIGNATURE.read(options);
  const [data, weighing] = [given.data.slice(), readWeighing('squaredDistance', rest)];
  return defineFunction('penalty', SIGNATURE, options, {
    convex: true,
    weighted: true,
    target: rest.weight === 1 && !weighing.intervals ? data : undefined,
    lift(program, u, weight) {
      liftOf([HALF_SQUARE], { ...weighing, intervals: undefined })(program, u.minus(upload(data)), weight);
      liftOf([], weighing)(program, u, weight);
    },
    copies: 3,
    check(shape) {
      if (sizeOf(shape) === data.length && (!given.isMatrix || !shape.isMatrix || given.rows === shape.rows)) return;
      throw new InputError(`squaredDistance: target is ${describeShape(given)}, but x is ${describeShape(shape)}`);
    },
    bind: (binding) => squaresMap(data, weighing, binding),
  });
}
