// Functions that choose which entries may be nonzero: at most `limit` of them, each within its bounds and at a
// cost of `weight`. The prox keeps the entries that gain most, and branching decides entries one at a time.
import type { Intervals } from '../input/bounds.js';
import { clone } from '../linalg/vector.js';
import { NONE } from '../wasm/address.js';
import { Ints, kernel, scoped, upload, type Vec, vec } from '../wasm/arena.js';
import type { Branching, FunctionDefinition, Support } from './function.js';
import { entrywiseJacobian, type PlainProx, plainMap, type Workspace } from './plain.js';

// As in assembly/prox/select.ts.
const FREE = 0;
const KEPT = 1;
const DROPPED = 2;

export interface Selection {
  limit: number;
  weight: number;
  intervals(count: number): Intervals;
}

/** With no `states`, every entry is kept. At most `room` of the free entries may join them. */
export function selectionSupport(
  direction: Float64Array,
  { lower, upper }: Intervals,
  states?: Int32Array,
  room = 0,
): Support {
  let value = 0;
  let squares = 0;
  const optional: number[] = [];
  for (const [i, d] of direction.entries()) {
    const state = states?.[i] ?? KEPT;
    if (d === 0 || state === DROPPED || (state === FREE && room <= 0)) continue;
    const reach = d * (d > 0 ? upper[i] : lower[i]);
    if (reach === Infinity) squares += d * d;
    else if (state === KEPT) value += reach;
    else if (reach > 0) optional.push(reach);
  }
  for (const reach of Float64Array.from(optional).sort().reverse().subarray(0, room)) value += reach;
  return { value, excess: Math.sqrt(squares) };
}

/** The multiplier of the sparse simplex, if the intervals are those of x ≥ 0. */
export function simplexShift(z: Vec, { lower, upper }: Intervals, limit: number, total: number): number | undefined {
  if (limit === 0 || !lower.every((low, i) => low === 0 && upper[i] === Infinity)) return undefined;
  return scoped(() => kernel.simplexShift(z.length, clone(z).at, limit, total));
}

function selectionProx(selection: Selection, workspace: Workspace): PlainProx {
  const { v, stretch } = workspace;
  const { weight } = selection;
  const n = v.length;
  const limit = Math.min(selection.limit, n);
  const intervals = selection.intervals(n);
  const lower = upload(intervals.lower);
  const upper = upload(intervals.upper);
  const slopes = vec(n);
  const gains = vec(n);
  const chosen = vec(n);
  const states = new Ints(n);
  const holdsZero = (i: number): boolean => intervals.lower[i] <= 0 && intervals.upper[i] >= 0;
  states.view.fill(FREE);
  let count = 0;
  let decidedKept = 0;

  /** The free entry whose choice the smallest change of v would overturn, and about that change. */
  function nearestTie(): { entry: number | undefined; margin: number } {
    const state = states.view;
    const gain = gains.view;
    const taken = chosen.view;
    const values = v.view;
    const factors = stretch?.view;
    const price = weight * workspace.lambda;
    const rate = (i: number): number =>
      Math.abs(Math.min(Math.max(values[i], intervals.lower[i]), intervals.upper[i])) / (factors?.[i] ?? 1);
    let weakest = -1;
    let strongest = -1;
    let entry = -1;
    let margin = Infinity;
    for (let i = 0; i < n && decidedKept < limit; i++) {
      if (state[i] !== FREE) continue;
      if (taken[i] && (weakest < 0 || gain[i] < gain[weakest])) weakest = i;
      if (!taken[i] && (strongest < 0 || gain[i] > gain[strongest])) strongest = i;
      const jumps = (price > 0 || !holdsZero(i)) && (taken[i] || count < limit);
      if (jumps && Math.abs(gain[i] - price) < margin * rate(i)) {
        entry = i;
        margin = Math.abs(gain[i] - price) / rate(i);
      }
    }
    if (weakest >= 0 && strongest >= 0 && gain[strongest] > price) {
      const swap = (gain[weakest] - gain[strongest]) / Math.max(rate(weakest), rate(strongest));
      if (swap < margin) {
        entry = weakest;
        margin = swap;
      }
    }
    return { entry: [entry, weakest, strongest].find((i) => i >= 0), margin };
  }

  const branching: Branching = {
    restrict(decisions) {
      const state = states.view.fill(FREE);
      for (const { entry, kept } of decisions) state[entry] = kept ? KEPT : DROPPED;
      decidedKept = decisions.filter(({ kept }) => kept).length;
      return decidedKept <= limit;
    },
    restrictToSupport(support) {
      const state = states.view.fill(DROPPED);
      for (const entry of support) state[entry] = KEPT;
      decidedKept = support.length;
    },
    tiedEntry: () => nearestTie().entry,
    promisingSupports() {
      const state = states.view;
      const gain = gains.view;
      const taken = chosen.view;
      const values = v.view;
      const entries = Array.from(state.keys());
      const support = entries.filter((i) => taken[i]);
      const waiting = entries
        .filter((i) => !taken[i] && state[i] === FREE)
        .sort((i, j) => gain[j] - gain[i] || values[j] - values[i]);
      const widened = (extra: number): number[] => [...support, ...waiting.slice(0, extra)];
      const room = Math.min(limit - support.length, waiting.length);
      // A kept entry that may be 0 and costs nothing can only help.
      if (weight === 0 && waiting.every(holdsZero)) return [widened(room)];
      const extras = [0];
      for (let extra = 1; extra < 2 * room; extra *= 2) extras.push(Math.min(extra, room));
      return extras.map(widened);
    },
    overcharge() {
      const taken = chosen.view;
      const values = v.view;
      return weight === 0 ? 0 : weight * values.filter((value, i) => taken[i] && value === 0).length;
    },
  };

  return {
    prox(x) {
      // biome-ignore format: inputs, then outputs
      count = kernel.selectProx(n, v.at, lower.at, upper.at, stretch?.at ?? NONE, states.at, limit, weight * workspace.lambda,
        x.at, slopes.at, gains.at, chosen.at);
      return weight * count;
    },
    jacobian: () => entrywiseJacobian(slopes),
    margin: () => nearestTie().margin,
    support: (direction) => selectionSupport(direction.view, intervals, states.view, limit - decidedKept),
    uniformShift: (along, total) => (along === 'sum' ? simplexShift(workspace.z, intervals, limit, total) : undefined),
    branching,
  };
}

export function selectionDefinition(selection: Selection): FunctionDefinition {
  return {
    convex: false,
    weighted: true,
    copies: 8,
    bind: (binding) => plainMap(binding, (workspace) => selectionProx(selection, workspace)),
  };
}
