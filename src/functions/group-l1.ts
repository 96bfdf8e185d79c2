import type { VectorInput } from '../input/matrix.js';
import { signature } from '../input/signature.js';
import { sparsePattern } from '../linalg/pattern.js';
import { type Vec, vec } from '../wasm/index.js';
import { type Binding, defineFunction, type ProxFunction, type ProxMap } from './function.js';
import { GROUPS } from './groups.js';
import { plainMap } from './plain.js';
import { radialProx } from './radial.js';

const SIGNATURE = signature(groupL1, 'groupL1', 'function', { groups: GROUPS });

function groupMap(binding: Binding, members: Int32Array, starts: Int32Array): ProxMap {
  const grouped = sparsePattern(binding.pattern.shape, members);
  const before = vec(members.length);
  const after = vec(members.length);
  const radial = radialProx(starts, 0, Infinity);
  /** out = source with its grouped entries, which are `old`, replaced by `after`. */
  const replace = (source: Vec, old: Vec, out: Vec): void => {
    out.set(source);
    old.scaled(-1, before);
    grouped.addTo(before, out);
    grouped.addTo(after, out);
  };
  return plainMap(binding, {
    prox(v, lambda, x, store) {
      const packed = store.vec(members.length);
      grouped.gather(v, packed);
      const { penalty, jacobian } = radial.prox(packed, lambda, after, store);
      replace(v, packed, x);
      const times = (h: Vec, out: Vec): void => {
        grouped.gather(h, before);
        jacobian().times(before, after);
        replace(h, before, out);
      };
      return { penalty, jacobian: () => ({ times, diagonal: (out) => out.fill(1) }) };
    },
    radius: ({ penalty }) => (members.length === binding.pattern.size ? penalty : Infinity),
  });
}

/** The sum of the Euclidean norms of disjoint groups of entries, given by index. Other entries are not penalised. */
export function groupL1(options: { groups: readonly VectorInput[] }): ProxFunction {
  const { members, starts, check } = SIGNATURE.read(options).groups;
  return defineFunction('penalty', SIGNATURE, options, {
    convex: true,
    copies: 8,
    check,
    bind: (binding) => groupMap(binding, members, starts),
  });
}
