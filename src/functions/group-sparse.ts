// A group gains half its squared length by being kept, so this is `sparse` on the groups' lengths.

import { vectorShape } from '../input/arrays.js';
import { readBounds } from '../input/bounds.js';
import type { VectorInput } from '../input/matrix.js';
import { numeric, signature } from '../input/signature.js';
import { fullPattern } from '../linalg/pattern.js';
import { CONFIRMED } from '../linalg/spectrum.js';
import { addScalar, concatenated, filled, gathered, multiply, norm, zeros } from '../linalg/vector.js';
import { Ints, kernel, scoped, type Vec, vec } from '../wasm/arena.js';
import { adapted } from './combinators/adapter.js';
import { type Binding, defineFunction, type ProxFunction, type ProxMap } from './function.js';
import { GROUPS, type Groups } from './groups.js';
import { entrywiseJacobian, plainMap } from './plain.js';
import { selectionDefinition } from './selection.js';

const SIGNATURE = signature(groupSparse, 'groupSparse', 'function', {
  groups: GROUPS,
  k: numeric({ integer: true, atLeast: 0 }),
});

function groupMap(binding: Binding, groups: Groups, limit: number): ProxMap {
  const [n, count] = [binding.pattern.size, groups.starts.length - 1];
  // The entries that are in no group belong to one more, which is always kept.
  const ownerOf = new Int32Array(n).fill(count);
  for (let g = 0; g < count; g++)
    for (const entry of groups.members.subarray(groups.starts[g], groups.starts[g + 1])) ownerOf[entry] = g;
  const [members, starts, owners, origin] = [
    Ints.from(groups.members),
    Ints.from(groups.starts),
    Ints.from(ownerOf),
    zeros(count),
  ];
  const measure = (v: Vec, out: Vec): Vec => {
    scoped(() => kernel.groupLengths(count, starts.at, gathered(v, members).at, out.at));
    return out;
  };
  const spread = (kept: Vec, out: Vec): void =>
    kernel.gather(n, owners.at, concatenated([kept, filled(1, 1)]).at, out.at);
  const selection = selectionDefinition({ limit, weight: 0, intervals: readBounds({}, 'groupSparse') });
  return adapted(selection.bind({ pattern: fullPattern(vectorShape(count)) }), ({ centre, support }, lift) =>
    plainMap(binding, {
      prox(v, lambda, x, store) {
        const [lengths, slopes] = [measure(v, store.vec(count)), store.vec(n)];
        const found = centre(lengths, lambda).evaluate(origin, CONFIRMED, store);
        scoped(() => spread(found.jacobian().entrywise as Vec, slopes));
        multiply(slopes, v, x);
        // This turns −0 into 0.
        addScalar(0, x);
        return { penalty: 0, jacobian: () => entrywiseJacobian(slopes), margin: found.margin, choice: lift(found) };
      },
      support: (direction) =>
        scoped(() => {
          const free = vec(n);
          spread(origin, free);
          multiply(direction, free, free);
          return { value: 0, excess: Math.hypot(norm(free), support?.(measure(direction, vec(count))).excess ?? 0) };
        }),
    }),
  );
}

/** The set in which at most k of these disjoint groups of entries are not all 0. Other entries are free. */
export function groupSparse(options: { groups: readonly VectorInput[]; k: number }): ProxFunction {
  const { groups, k } = SIGNATURE.read(options);
  return defineFunction('set', SIGNATURE, options, {
    convex: false,
    copies: 5,
    check: groups.check,
    bind: (binding) => groupMap(binding, groups, k),
  });
}
