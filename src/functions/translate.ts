import type { PerEntry } from '../input/bounds.js';
import { PER_ENTRY, signature } from '../input/signature.js';
import { combine, copy, dot, norm, subtract, sum } from '../linalg/vector.js';
import { upload, vec } from '../wasm/arena.js';
import { adapted } from './adapter.js';
import {
  type Binding,
  defineFunction,
  FUNCTION,
  type FunctionDefinition,
  type ProxFunction,
  type ProxMap,
} from './function.js';

const SIGNATURE = signature(translate, 'translate', 'function', { f: FUNCTION, by: PER_ENTRY });

function translatedMap(f: FunctionDefinition, offsets: Float64Array, binding: Binding): ProxMap {
  const by = upload(offsets);
  return adapted(f.bind(binding), ({ centre, support, radius }, lift) => ({
    centre(z, lambda) {
      const moved = vec(z.length);
      subtract(z, by, moved);
      const inner = centre(moved, lambda);
      return {
        evaluate(shift, precision, store) {
          const [x, found] = [store.vec(z.length), inner.evaluate(shift, precision, store)];
          combine(1, found.x, 1, by, x);
          return { ...found, x, size: undefined, form: (out) => copy(x, out), choice: lift(found) };
        },
      };
    },
    support:
      support &&
      ((direction) => {
        const { value, excess } = support(direction);
        return { value: value + dot(direction, by) + excess * norm(by), excess };
      }),
    radius: radius && ((limits) => norm(by) + radius({ ...limits, sum: limits.sum - sum(by), trace: Infinity })),
  }));
}

/** f(x − by), where `by` is one number or one for each entry. A set moves by that much. */
export function translate(options: { f: ProxFunction; by: PerEntry }): ProxFunction {
  const { f, by } = SIGNATURE.read(options);
  const { convex, signed, weighted, mixing, check } = f;
  return defineFunction(options.f.kind, SIGNATURE, options, {
    ...{ convex, signed, weighted, mixing, check },
    copies: f.copies + 3,
    symmetry: typeof options.by === 'number' && f.symmetry ? { rising: false } : undefined,
    bind: (binding) => translatedMap(f, by(binding.pattern.size), binding),
  });
}
