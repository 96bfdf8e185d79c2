// Disjoint groups of entries, given by index.

import { requireBelow, type Shape, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { INDICES, listOf, required } from '../input/signature.js';

export interface Groups {
  /** The entries of all groups, one group after another. */
  members: Int32Array;
  /** Where each group starts among those, and where the last ends. */
  starts: Int32Array;
  check(shape: Shape): void;
}

const LISTS = listOf(INDICES, 'index lists');

export const GROUPS = required(LISTS.schema, (value, name): Groups => {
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
