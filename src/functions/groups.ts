// The functions of disjoint groups of entries, which are given by index.

import { requireBelow, type Shape, sizeOf, vectorShape } from '../input/arrays.js';
import { readBounds } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { VectorInput } from '../input/matrix.js';
import { INDICES, listOf, numeric, required, signature } from '../input/signature.js';
import { fullPattern } from '../linalg/pattern.js';
import { CONFIRMED } from '../linalg/spectrum.js';
import { concatenated, filled, Ints, kernel, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import { adapted } from './combinators/branching.js';
import { type Binding, defineFunction, type ProxFunction, type ProxMap } from './function.js';
import { entrywiseJacobian, plainMap } from './plain.js';
import { radialProx } from './radial.js';
import { selectionDefinition } from './sparsity.js';

export interface Groups {
  /** The entries of all groups, one group after another. */
  members: Int32Array;
  /** Where each group starts among those, and where the last ends. */
  starts: Int32Array;
  check(shape: Shape): void;
}

const LISTS = listOf(INDICES, 'index lists');

const GROUPS = required(LISTS.schema, (value, name): Groups => {
  const groups = LISTS.read(value, name);
  const starts = new Int32Array(groups.length + 1);
  for (const [g, group] of groups.entries()) {
    if (group.length === 0) throw new InputError(`${name}[${g}] is empty`);
    starts[g + 1] = starts[g] + group.length;
  }
  const members = new Int32Array(starts[groups.length]);
  for (const [g, group] of groups.entries()) members.set(group, starts[g]);
  const repeated = members.toSorted().find((index, k, all) => index === all[k - 1]);
  if (repeated !== undefined) {
    const [first, second = first] = [...groups.keys()].filter((g) => groups[g].includes(repeated));
    throw new InputError(`${name}[${second}] repeats index ${repeated} of groups[${first}]; groups must not overlap`);
  }
  return {
    members,
    starts,
    check(shape) {
      for (const [g, group] of groups.entries()) requireBelow(group, sizeOf(shape), `${name}[${g}]`);
    },
  };
});

const GROUP_L1 = signature(groupL1, 'groupL1', 'function', { groups: GROUPS });

function lengthsMap(binding: Binding, { members, starts }: Groups): ProxMap {
  const [index, before, after] = [Ints.from(members), vec(members.length), vec(members.length)];
  const radial = radialProx(starts, 0, Infinity);
  return plainMap(binding, {
    prox(v, lambda, x, store) {
      const { penalty, jacobian } = radial.prox(v.gathered(index, store.vec(members.length)), lambda, after, store);
      x.set(v).scatter(index, after);
      const times = (h: Vec, out: Vec): void => {
        jacobian().times(h.gathered(index, before), after);
        out.set(h).scatter(index, after);
      };
      return { penalty, jacobian: () => ({ times, diagonal: (out) => out.fill(1) }) };
    },
    radius: ({ penalty }) => (members.length === binding.pattern.size ? penalty : Infinity),
  });
}

/** The sum of the Euclidean norms of disjoint groups of entries, given by index. Other entries are not penalised. */
export function groupL1(options: { groups: readonly VectorInput[] }): ProxFunction {
  const { groups } = GROUP_L1.read(options);
  const bind = (binding: Binding): ProxMap => lengthsMap(binding, groups);
  return defineFunction('penalty', GROUP_L1, options, { convex: true, copies: 8, check: groups.check, bind });
}

const GROUP_SPARSE = signature(groupSparse, 'groupSparse', 'function', {
  groups: GROUPS,
  k: numeric({ integer: true, atLeast: 0 }),
});

function choiceMap(binding: Binding, groups: Groups, limit: number): ProxMap {
  const [n, count] = [binding.pattern.size, groups.starts.length - 1];
  // The entries that are in no group belong to one more, which is always kept.
  const ownerOf = new Int32Array(n).fill(count);
  for (let g = 0; g < count; g++)
    for (const entry of groups.members.subarray(groups.starts[g], groups.starts[g + 1])) ownerOf[entry] = g;
  const [members, starts, owners] = [groups.members, groups.starts, ownerOf].map((list) => Ints.from(list));
  const origin = zeros(count);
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
          const free = spread(origin, vec(n)).multiply(direction);
          return { value: 0, excess: Math.hypot(free.norm(), support?.(measure(direction, vec(count))).excess ?? 0) };
        }),
    }),
  );
}

/** The set in which at most k of these disjoint groups of entries are not all 0. Other entries are free. */
export function groupSparse(options: { groups: readonly VectorInput[]; k: number }): ProxFunction {
  const { groups, k } = GROUP_SPARSE.read(options);
  const bind = (binding: Binding): ProxMap => choiceMap(binding, groups, k);
  return defineFunction('set', GROUP_SPARSE, options, { convex: false, copies: 5, check: groups.check, bind });
}
