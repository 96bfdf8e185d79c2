// How a function that is built on others inherits their branching. An entry is numbered by its place in the whole of x.

import type { Vec } from '../../wasm/index.js';
import type { Branching, Choice, Evaluation, ProxMap, Whole } from '../function.js';

/** What one inner map becomes. `lift` must be given any evaluation of it that is passed on. */
export type Adaptation = (
  inner: ProxMap,
  lift: (found: Evaluation) => Choice | undefined,
) => Omit<ProxMap, 'branching'>;

/** Applies `adaptation` to the map, and to each piece and majorant of it when that is asked for. */
export function adapted(inner: ProxMap, adaptation: Adaptation): ProxMap {
  const { branching, lacksJacobian, polyhedral, reset } = inner;
  const lift = ({ choice }: Evaluation): Choice | undefined =>
    choice && {
      ...choice,
      majorants: () => choice.majorants().map(({ key, bind }) => ({ key, bind: () => adapted(bind(), adaptation) })),
    };
  return {
    lacksJacobian,
    polyhedral,
    reset,
    ...adaptation(inner, lift),
    branching: branching && {
      ...branching,
      restrict(decisions) {
        const piece = branching.restrict(decisions);
        return piece && adapted(piece, adaptation);
      },
    },
  };
}

/** A part bound to its slice of x. */
export interface Slice {
  start: number;
  end: number;
  of(whole: Vec): Vec;
  convex: boolean;
  signed: boolean | undefined;
  map: ProxMap;
}

/** Undefined unless every nonconvex part can branch. */
export function joinBranchings(slices: Slice[], join: (slices: Slice[]) => ProxMap): Whole<Branching> | undefined {
  if (slices.every(({ convex }) => convex) || slices.some(({ convex, map }) => !convex && !map.branching))
    return undefined;
  const holds = ({ start, end }: Slice, entry: number): boolean => entry >= start && entry < end;
  function replaced(piece: (slice: Slice, branching: Branching) => ProxMap | undefined): ProxMap | undefined {
    const maps = slices.map((slice) => (slice.map.branching ? piece(slice, slice.map.branching) : slice.map));
    return maps.every((map) => map !== undefined)
      ? join(slices.map((slice, k) => ({ ...slice, map: maps[k] })))
      : undefined;
  }
  const own = slices.flatMap(({ map }) => map.branching ?? []);
  return {
    findsPoints: own.every(({ findsPoints }) => findsPoints),
    convexUpTo: own.reduce((least, { convexUpTo = 0 }) => Math.min(least, convexUpTo), Infinity),
    restrict: (decisions) =>
      replaced((slice, branching) =>
        branching.restrict(
          decisions
            .filter(({ entry }) => holds(slice, entry))
            .map((decision) => ({ ...decision, entry: decision.entry - slice.start })),
        ),
      ),
  };
}

export function joinChoices(
  slices: Slice[],
  found: Evaluation[],
  join: (slices: Slice[]) => ProxMap,
): Choice | undefined {
  const parts = found.flatMap(({ choice, margin }, k) => (choice ? [{ choice, margin, start: slices[k].start }] : []));
  if (parts.length === 0) return undefined;
  return {
    fork() {
      const ties = parts.flatMap(({ choice, margin, start }) => {
        const fork = choice.fork();
        return fork ? [{ fork: { ...fork, entry: start + fork.entry }, margin: margin?.() ?? Infinity }] : [];
      });
      return ties.sort((a, b) => a.margin - b.margin)[0]?.fork;
    },
    /** Each part goes through its own in step with the others, for as long as it can. */
    majorants() {
      const lists = found.map(({ choice }) => choice?.majorants() ?? []);
      return Array.from({ length: lists.reduce((most, { length }) => Math.max(most, length), 0) }, (_, k) => {
        const own = lists.map((list) => list.at(Math.min(k, list.length - 1)));
        return {
          key: own.map((majorant) => majorant?.key).join('|'),
          bind: () => join(slices.map((slice, p) => ({ ...slice, map: own[p]?.bind() ?? slice.map }))),
        };
      });
    },
    overcharge: () => parts.reduce((total, { choice }) => total + choice.overcharge(), 0),
  };
}
