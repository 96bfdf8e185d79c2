// A group gains half its squared length by being kept, so this is `sparse` on the groups' lengths.

import { vectorShape } from '../input/arrays.js';
import { readBounds } from '../input/bounds.js';
import type { VectorInput } from '../input/matrix.js';
import { numeric, signature } from '../input/signature.js';
import { fullPattern } from '../linalg/pattern.js';
import { CONFIRMED } from '../linalg/spectrum.js';
import { concatenated, filled, Ints, kernel, scoped, type Vec, vec, zeros } from '../wasm/index.js';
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
    scoped(() => kernel.groupLengths(count, starts.at, v.gathered(members).at, out.at));
    return out;
  };
  const spread = (kept: Vec, out: Vec): Vec => concatenated([kept, filled(1, 1)]).gathered(owners, out);
  const selection = selectionDefinition({ limit, weight: 0, intervals: readBounds({}, 'groupSparse') });
  return adapted(selection.bind({ pattern: fullPattern(vectorShape(count)) }), ({ centre, support }, lift) =>
    plainMap(binding, {
      prox(v, lambda, x, store) {
        const [lengths, slopes] = [measure(v, store.vec(count)), store.vec(n)];
        const found = centre(lengths, lambda).evaluate(origin, CONFIRMED, store);
        scoped(() => spread(found.jacobian().entrywise as Vec, slopes));
        slopes.times(v, x);
        // This turns −0 into 0.
        x.addScalar(0);
        return { penalty: 0, jacobian: () => entrywiseJacobian(slopes), margin: found.margin, choice: lift(found) };
      },
      support: (direction) =>
        scoped(() => {
          const free = vec(n);
          spread(origin, free);
          free.multiply(direction);
          return { value: 0, excess: Math.hypot(free.norm(), support?.(measure(direction, vec(count))).excess ?? 0) };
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
