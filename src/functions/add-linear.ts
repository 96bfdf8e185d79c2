import type { PerEntry } from '../input/bounds.js';
import { PER_ENTRY, signature } from '../input/signature.js';
import { axpy, clone, combine, distanceSquared, dot, EPSILON, magnitudeDot, multiply } from '../linalg/vector.js';
import { upload } from '../wasm/arena.js';
import { adapted } from './adapter.js';
import {
  type Binding,
  defineFunction,
  FUNCTION,
  type FunctionDefinition,
  type ProxFunction,
  type ProxMap,
} from './function.js';

const SIGNATURE = signature(addLinear, 'addLinear', 'function', { f: FUNCTION, c: PER_ENTRY });

/** The prox is that of f at z − λc. */
function tiltedMap(f: FunctionDefinition, slopes: Float64Array, binding: Binding): ProxMap {
  const [c, { metric }] = [upload(slopes), binding];
  return adapted(f.bind(binding), ({ centre, support, radius, pieces }, lift) => ({
    centre(z, lambda) {
      const moved = clone(c);
      if (metric) multiply(metric.inverse, c, moved);
      combine(1, z, -lambda, moved, moved);
      const inner = centre(moved, lambda);
      return {
        evaluate(shift, precision, store) {
          const found = inner.evaluate(shift, precision, store);
          const penalty = found.penalty + dot(c, found.x);
          return {
            ...found,
            penalty,
            objective: lambda * penalty + distanceSquared(found.x, z, metric?.weights) / 2,
            noise: (found.noise ?? 0) + 4 * EPSILON * lambda * magnitudeDot(c, found.x),
            choice: lift(found),
          };
        },
      };
    },
    support,
    radius: radius && ((limits) => radius({ ...limits, penalty: Infinity })),
    pieces:
      pieces &&
      ((lambda) => {
        const all = pieces(lambda);
        for (const { linear } of all) axpy(lambda, c, linear);
        return all;
      }),
  }));
}

/** f(x) + ⟨c, x⟩, where `c` is one number or one for each entry. */
export function addLinear(options: { f: ProxFunction; c: PerEntry }): ProxFunction {
  const { f, c } = SIGNATURE.read(options);
  const { convex, symmetric, weighted, mixing, check } = f;
  return defineFunction('penalty', SIGNATURE, options, {
    ...{ convex, symmetric, weighted, mixing, check },
    signed: true,
    copies: f.copies + 2,
    symmetry: typeof options.c === 'number' && f.symmetry ? { rising: false } : undefined,
    bind: (binding) => tiltedMap(f, c(binding.pattern.size), binding),
  });
}
