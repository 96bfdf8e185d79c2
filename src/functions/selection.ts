// Functions that choose which entries may be nonzero: at most `limit` of them, each within its bounds and at a
// cost of `weight`. The prox keeps the entries that gain most, and branching decides entries one at a time.
import type { Intervals } from '../input/bounds.js';
import { greatest, least } from '../linalg/vector.js';
import { NONE } from '../wasm/address.js';
import { Ints, kernel, results, scoped, type Vec } from '../wasm/arena.js';
import type { Store } from '../wasm/store.js';
import { EntryBounds } from './entry-bounds.js';
import {
  type Binding,
  type Branching,
  type Choice,
  DROPPED,
  FREE,
  type FunctionDefinition,
  KEPT,
  type ProxMap,
} from './function.js';
import { entrywiseJacobian, type PlainEvaluation, plainMap } from './plain.js';

export interface Selection {
  limit: number;
  weight: number;
  intervals(count: number): Intervals;
}

/** The entries kept, and then ever more of those that wait, up to `room` of them. */
function widenings(ranked: Int32Array, kept: number, room: number): Int32Array[] {
  const extras = [0];
  for (let extra = 1; extra < 2 * room; extra *= 2) extras.push(Math.min(extra, room));
  return extras.map((extra) => ranked.slice(0, kept + extra));
}

function selectionMap(selection: Selection, binding: Binding): ProxMap {
  const { weight } = selection;
  const n = binding.pattern.size;
  const limit = Math.min(selection.limit, n);
  const bounds = new EntryBounds(selection.intervals(n));
  const [lower, upper] = [bounds.lower.at, bounds.upper.at];
  const scales = binding.metric?.inverse.at ?? NONE;
  // A kept entry that may be 0 and costs nothing can only help.
  const keepingIsFree = weight === 0 && greatest(bounds.lower) <= 0 && least(bounds.upper) >= 0;

  /** `room` is the limit less the entries that `states` keeps. */
  function select(states: Ints, room: number, v: Vec, price: number, x: Vec, store: Store): PlainEvaluation {
    const [slopes, gains, chosen] = [store.vec(n), store.vec(n), store.vec(n)];
    // biome-ignore format: inputs, then outputs
    const count = kernel.selectProx(n, v.at, lower, upper, scales, states.at, limit, price,
      x.at, slopes.at, gains.at, chosen.at);
    const nearestTie = (): ArrayLike<number> =>
      room === 0
        ? [-1, Infinity]
        : results(2, (out) =>
            kernel.nearestTie(n, v.at, lower, upper, scales, states.at, gains.at, chosen.at, price, count < limit, out),
          );
    const choice: Choice = {
      tiedEntry() {
        const entry = nearestTie()[0];
        return entry < 0 ? undefined : entry;
      },
      promisingSupports: () =>
        scoped(() => {
          const order = new Ints(n);
          const listed = kernel.rankEntries(n, v.at, states.at, gains.at, chosen.at, order.at);
          const extra = Math.min(limit, listed) - count;
          return keepingIsFree ? [order.view.slice(0, count + extra)] : widenings(order.view, count, extra);
        }),
      overcharge: () => weight && weight * (count - scoped(() => kernel.listNonzeros(n, x.at, new Ints(n).at))),
    };
    return {
      penalty: weight * count,
      jacobian: () => entrywiseJacobian(slopes),
      margin: () => nearestTie()[1],
      choice,
    };
  }

  const piece = (states: Ints, room: number): ProxMap =>
    plainMap(binding, {
      prox: (v, lambda, x, store) => select(states, room, v, weight * lambda, x, store),
      shortcuts: (z) => bounds.shortcuts(z, limit),
      support: (direction) => bounds.support(direction, states, room),
      radius: (limits) => bounds.radius(limits),
      branching,
    });

  const branching: Branching = {
    restrict(decisions) {
      const states = new Ints(n);
      const view = states.view.fill(FREE);
      for (const { entry, kept } of decisions) view[entry] = kept ? KEPT : DROPPED;
      const room = limit - decisions.filter(({ kept }) => kept).length;
      return room < 0 ? undefined : piece(states, room);
    },
    restrictToSupport(support) {
      const states = new Ints(n);
      const view = states.view.fill(DROPPED);
      for (const entry of support) view[entry] = KEPT;
      return piece(states, limit - support.length);
    },
  };
  return branching.restrict([]) as ProxMap;
}

export function selectionDefinition(selection: Selection): FunctionDefinition {
  const { limit, weight, intervals } = selection;
  return {
    convex: false,
    weighted: true,
    copies: 11,
    supportRules: (count) => [{ limit, weight, optional: true, ...intervals(count) }],
    coordinate: limit === Infinity ? { kind: 'l0', level: Math.sqrt(2 * weight), shape: 0 } : undefined,
    bind: (binding) => selectionMap(selection, binding),
  };
}
