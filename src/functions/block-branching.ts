// Branching over all the nonconvex parts of `blocks`. An entry is numbered by its place in the whole of x.
import type { Vec } from '../wasm/arena.js';
import type { Branching, Choice, Evaluation, ProxMap } from './function.js';

/** A part bound to its slice of x. */
export interface Slice {
  start: number;
  end: number;
  of(whole: Vec): Vec;
  convex: boolean;
  map: ProxMap;
}

/** Undefined unless every nonconvex part can branch. */
export function joinBranchings(slices: Slice[], join: (slices: Slice[]) => ProxMap): Branching | undefined {
  if (slices.every(({ convex }) => convex) || slices.some(({ convex, map }) => !convex && !map.branching))
    return undefined;
  const holds = ({ start, end }: Slice, entry: number): boolean => entry >= start && entry < end;
  function replaced(piece: (slice: Slice, branching: Branching) => ProxMap | undefined): ProxMap | undefined {
    const maps = slices.map((slice) => (slice.map.branching ? piece(slice, slice.map.branching) : slice.map));
    return maps.every((map) => map !== undefined)
      ? join(slices.map((slice, k) => ({ ...slice, map: maps[k] })))
      : undefined;
  }
  return {
    restrict: (decisions) =>
      replaced((slice, branching) =>
        branching.restrict(
          decisions
            .filter(({ entry }) => holds(slice, entry))
            .map(({ entry, kept }) => ({ entry: entry - slice.start, kept })),
        ),
      ),
    restrictToSupport: (support) =>
      replaced((slice, branching) =>
        branching.restrictToSupport(support.filter((entry) => holds(slice, entry)).map((entry) => entry - slice.start)),
      ) as ProxMap,
  };
}

export function joinChoices(slices: Slice[], found: Evaluation[]): Choice | undefined {
  const parts = found.flatMap(({ choice, margin }, k) => (choice ? [{ choice, margin, start: slices[k].start }] : []));
  if (parts.length === 0) return undefined;
  return {
    tiedEntry() {
      const ties = parts.flatMap(({ choice, margin, start }) => {
        const entry = choice.tiedEntry();
        return entry === undefined ? [] : [{ entry: start + entry, margin: margin?.() ?? Infinity }];
      });
      return ties.sort((a, b) => a.margin - b.margin)[0]?.entry;
    },
    /** Each part widens its support in step with the others, for as long as it can. */
    promisingSupports() {
      const lists = parts.map(({ choice, start }) =>
        choice.promisingSupports().map((own) => own.map((entry) => start + entry)),
      );
      return Array.from({ length: Math.max(...lists.map((list) => list.length)) }, (_, k) =>
        Int32Array.from(lists.flatMap((list) => [...list[Math.min(k, list.length - 1)]])),
      );
    },
    overcharge: () => parts.reduce((total, { choice }) => total + choice.overcharge(), 0),
  };
}
