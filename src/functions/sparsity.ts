// Functions that choose which entries may be nonzero: at most `limit` of them, each within its bounds and at a
// cost of `weight`. The prox keeps the entries that gain most, and branching decides entries one at a time.

import { type Bounds, type Intervals, readBounds, uniformBounds } from '../input/bounds.js';
import { BOUNDS, numeric, signature } from '../input/signature.js';
import { Ints, kernel, NONE, results, type Store, scoped, upload, type Vec } from '../wasm/index.js';
import { EntryBounds } from './box.js';
import { coordinateRuleOf, ENTRYWISE, type EntrywiseOptions, evenSymmetry, readWeighing } from './entrywise-options.js';
import {
  type Binding,
  type Branching,
  type Choice,
  DROPPED,
  defineFunction,
  FREE,
  type FunctionDefinition,
  KEPT,
  type ProxFunction,
  type ProxMap,
  type SupportRule,
} from './function.js';
import { entrywiseJacobian, type PlainEvaluation, plainMap } from './plain.js';

export interface Selection {
  limit: number;
  weight: number;
  intervals(count: number): Intervals;
  /** A factor on each entry's cost. With these there must be no limit. */
  weights?(count: number): Float64Array;
  /** Set if the bounds hold for 0 too, so that an entry whose bounds exclude it is always kept. */
  strict?: boolean;
}

/** The entries kept, and then ever more of those that wait, up to `room` of them. */
function widenings(ranked: Int32Array, kept: number, room: number): Int32Array[] {
  const extras = [0];
  for (let extra = 1; extra < 2 * room; extra *= 2) extras.push(Math.min(extra, room));
  return extras.map((extra) => ranked.slice(0, kept + extra));
}

/** A weight on the cost divides the gain, as the inverse of the metric does. */
function gainScales(weights: Vec | undefined, { metric }: Binding): Vec | undefined {
  const scales = weights?.clone().replaceZeros(1);
  return scales && metric ? scales.multiply(metric.inverse) : (scales ?? metric?.inverse);
}

const countNonzeros = (x: Vec, weights?: Vec): number =>
  weights ? weights.gathered(x.nonzeros()).sum() : x.nonzeros().length;

function supportRuleOf({ limit, weight, intervals, weights, strict }: Selection, count: number): SupportRule {
  const [{ lower, upper }, factors] = [intervals(count), weights?.(count)];
  const states = new Int32Array(count).fill(FREE);
  for (let i = 0; i < count && (factors || strict); i++)
    if (factors?.[i] === 0 || (strict && (lower[i] > 0 || upper[i] < 0))) states[i] = KEPT;
  return { limit, lower, upper, states, prices: factors ?? new Float64Array(count).fill(weight) };
}

function selectionMap(selection: Selection, binding: Binding): ProxMap {
  const { weight } = selection;
  const n = binding.pattern.size;
  const limit = Math.min(selection.limit, n);
  const [rule, factors] = [supportRuleOf(selection, n), selection.weights?.(n)];
  const bounds = EntryBounds.of(rule);
  const [lower, upper] = [bounds.lower.at, bounds.upper.at];
  const weights = factors && upload(factors);
  const scales = gainScales(weights, binding)?.at ?? NONE;
  const forced = rule.states.includes(KEPT) ? [...rule.states.keys()].filter((i) => rule.states[i] === KEPT) : [];
  // A kept entry that may be 0 and costs nothing can only help.
  const keepingIsFree = weight === 0 && bounds.lower.max() <= 0 && bounds.upper.min() >= 0;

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
    const cost = weight * (weights ? weights.dot(chosen) : count);
    const choice: Choice = {
      fork() {
        const entry = nearestTie()[0];
        return entry < 0 ? undefined : { entry };
      },
      majorants: () =>
        scoped(() => {
          const order = new Ints(n);
          const listed = kernel.rankEntries(n, v.at, states.at, gains.at, chosen.at, order.at);
          const extra = Math.min(limit, listed) - count;
          const supports = keepingIsFree ? [order.view.slice(0, count + extra)] : widenings(order.view, count, extra);
          return supports.map((support) => ({ key: String(support.sort()), bind: () => pieceKeeping(support) }));
        }),
      overcharge: () => weight && cost - weight * scoped(() => countNonzeros(x, weights)),
    };
    return { penalty: cost, jacobian: () => entrywiseJacobian(slopes), margin: () => nearestTie()[1], choice };
  }

  const piece = (states: Ints, room: number): ProxMap =>
    plainMap(binding, {
      prox: (v, lambda, x, store) => select(states, room, v, weight * lambda, x, store),
      shortcuts: (z) => bounds.shortcuts(z, limit),
      support: (direction) => bounds.support(direction, states, room),
      radius: (limits) => bounds.radius(limits),
      branching,
    });

  function pieceKeeping(support: Int32Array): ProxMap {
    const states = new Ints(n);
    const view = states.view.fill(DROPPED);
    for (const entry of support) view[entry] = KEPT;
    return piece(states, limit - support.length);
  }

  const branching: Branching = {
    restrict(decisions) {
      const states = new Ints(n);
      const view = states.view.fill(FREE);
      for (const entry of forced) view[entry] = KEPT;
      for (const { entry, kept } of decisions) view[entry] = kept ? KEPT : DROPPED;
      const room = limit - forced.length - decisions.filter(({ kept }) => kept).length;
      return room < 0 ? undefined : piece(states, room);
    },
  };
  return branching.restrict([]) as ProxMap;
}

export function selectionDefinition(selection: Selection): FunctionDefinition {
  return {
    convex: false,
    weighted: true,
    copies: 11,
    supportRules: (count) => [supportRuleOf(selection, count)],
    rebound: (bounds) => selectionDefinition({ ...selection, intervals: () => bounds }),
    bind: (binding) => selectionMap(selection, binding),
  };
}

const L0 = signature(l0, 'l0', 'function', ENTRYWISE);

/** The number of nonzeros. */
export function l0(options?: EntrywiseOptions): ProxFunction {
  const weighing = readWeighing('l0', L0.read(options));
  const { weight, weights, intervals, uniform, holdsZero } = weighing;
  const bounds = intervals ?? readBounds({}, 'l0');
  return defineFunction('penalty', L0, options, {
    ...selectionDefinition({ limit: Infinity, weight, weights, intervals: bounds, strict: !holdsZero }),
    entrywise: { ...weighing, kernel: 'l0Rule' },
    coordinateRule: coordinateRuleOf('l0', [], weighing),
    symmetry: weights ? undefined : evenSymmetry(uniform, (lambda) => Math.sqrt(2 * lambda * weight)),
  });
}

const SPARSE = signature(sparse, 'sparse', 'function', { k: numeric({ integer: true, atLeast: 0 }), ...BOUNDS });

/** The set with at most k nonzeros, each within its bounds. An entry may be 0 even if its bounds exclude 0. */
export function sparse(options: { k: number } & Bounds): ProxFunction {
  const { k, ...bounds } = SPARSE.read(options);
  const definition = selectionDefinition({ limit: k, weight: 0, intervals: readBounds(bounds, 'sparse') });
  const uniform = uniformBounds(bounds);
  const zeroRange = (): [number, number] => [
    uniform && uniform[0] >= 0 ? -Infinity : 0,
    uniform && uniform[1] <= 0 ? Infinity : 0,
  ];
  const symmetry = uniform && { rising: false, limit: k, even: uniform[0] === -uniform[1], zeroRange };
  return defineFunction('set', SPARSE, options, { ...definition, symmetry });
}
