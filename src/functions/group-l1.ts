import { readIndices, requireBelow, sizeOf } from '../input/arrays.js';
import { describe, InputError } from '../input/errors.js';
import type { VectorInput } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { sparsePattern } from '../linalg/pattern.js';
import { copy, fill, scale } from '../linalg/vector.js';
import { type Vec, vec } from '../wasm/arena.js';
import { defineFunction, type ProxFunction } from './function.js';
import { plainMap } from './plain.js';
import { radialProx } from './radial.js';

function readGroups(groups: unknown): Int32Array[] {
  if (!Array.isArray(groups))
    throw new InputError(`groupL1: groups must be an array of index lists, not ${describe(groups)}`);
  const owners = new Map<number, number>();
  return Array.from(groups, (group, g) => {
    const indices = readIndices(group, `groupL1: groups[${g}]`);
    if (indices.length === 0) throw new InputError(`groupL1: groups[${g}] is empty`);
    for (const index of indices) {
      if (owners.has(index))
        throw new InputError(
          `groupL1: groups[${g}] repeats index ${index} of groups[${owners.get(index)}]; groups must not overlap`,
        );
      owners.set(index, g);
    }
    return indices;
  });
}

/** The sum of the Euclidean norms of disjoint groups of entries, given by index. Other entries are not penalised. */
export function groupL1(options: { groups: readonly VectorInput[] }): ProxFunction {
  const groups = readGroups(readOptions(options, 'groupL1', ['groups']).groups);
  const members = Int32Array.from(groups.flatMap((group) => [...group]));
  const starts = new Int32Array(groups.length + 1);
  for (const [g, group] of groups.entries()) starts[g + 1] = starts[g] + group.length;
  return defineFunction('penalty', 'groupL1', options, {
    convex: true,
    copies: 5,
    check(shape) {
      for (const [g, group] of groups.entries()) requireBelow(group, sizeOf(shape), `groupL1: groups[${g}]`);
    },
    bind: (binding) =>
      plainMap(binding, (workspace) => {
        const grouped = sparsePattern(binding.pattern.shape, members);
        const packed = vec(members.length);
        const before = vec(members.length);
        const after = vec(members.length);
        const radial = radialProx(packed, starts, 0, Infinity);
        /** out = source with its grouped entries, which are `old`, replaced by `after`. */
        const replace = (source: Vec, old: Vec, out: Vec): void => {
          copy(source, out);
          scale(-1, old, before);
          grouped.addTo(before, out);
          grouped.addTo(after, out);
        };
        return {
          prox(x) {
            grouped.gather(workspace.v, packed);
            const value = radial.prox(workspace.lambda, after);
            replace(workspace.v, packed, x);
            return value;
          },
          jacobian: () => ({
            times(h, out) {
              grouped.gather(h, before);
              radial.jacobian().times(before, after);
              replace(h, before, out);
            },
            diagonal: (out) => fill(1, out),
          }),
        };
      }),
  });
}
