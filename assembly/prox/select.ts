// Hard thresholding in general form: each entry is either 0 or within its bounds, at most `limit` are kept,
// and each kept one costs `price`. The best choice keeps the largest gains.

import { norm, sum } from '../blas/vector';
import { doubles, get, getInt, ints, mark, release, set, setInt } from '../memory';
import { selectLargest, sortIndices } from '../order';

// What branching has decided about an entry.
const FREE = 0;
const KEPT = 1;

function clamp(value: f64, low: f64, high: f64): f64 {
  return value < low ? low : value > high ? high : value;
}

/**
 * Writes x, its derivative, each entry's gain from being kept, and `chosen` (1 or 0). `scales`, unless 0, divides
 * the gains. Of equal gains the first is kept, and a gain equal to the price is not. Returns the number kept.
 */
export function selectProx(
  n: i32,
  v: usize,
  lower: usize,
  upper: usize,
  scales: usize,
  states: usize,
  limit: i32,
  price: f64,
  x: usize,
  slope: usize,
  gains: usize,
  chosen: usize,
): i32 {
  const position = mark();
  const contenders = doubles(n);
  let contending = 0;
  let room = limit;
  for (let i = 0; i < n; i++) {
    const kept = clamp(get(v, i), get(lower, i), get(upper, i));
    const gain = (kept * (get(v, i) - kept / 2)) / (scales ? get(scales, i) : 1);
    set(gains, i, gain);
    if (getInt(states, i) === KEPT) room--;
    else if (getInt(states, i) === FREE && gain > price) set(contenders, contending++, gain);
  }
  let cut = price;
  let ties = 0;
  if (contending > room) {
    cut = room > 0 ? selectLargest(contending, contenders, room - 1) : Infinity;
    for (let p = 0; p < room; p++) if (get(contenders, p) === cut) ties++;
  }
  let count = 0;
  for (let i = 0; i < n; i++) {
    const state = getInt(states, i);
    const gain = get(gains, i);
    const keep = state === KEPT || (state === FREE && (gain > cut || (gain === cut && ties-- > 0)));
    const kept = clamp(get(v, i), get(lower, i), get(upper, i));
    set(x, i, keep ? kept : 0);
    set(slope, i, keep && kept === get(v, i) && get(lower, i) < get(upper, i) ? 1 : 0);
    set(chosen, i, keep ? 1 : 0);
    if (keep) count++;
  }
  release(position);
  return count;
}

/** How fast entry i's gain changes with vᵢ. */
function gainRate(i: i32, v: usize, lower: usize, upper: usize, scales: usize): f64 {
  return abs(clamp(get(v, i), get(lower, i), get(upper, i))) / (scales ? get(scales, i) : 1);
}

/**
 * After `selectProx`: writes the free entry whose choice the smallest change of v would overturn, or −1, and then
 * about that change. `hasRoom` tells whether another entry could be kept.
 */
export function nearestTie(
  n: i32,
  v: usize,
  lower: usize,
  upper: usize,
  scales: usize,
  states: usize,
  gains: usize,
  chosen: usize,
  price: f64,
  hasRoom: bool,
  out: usize,
): void {
  let weakest = -1;
  let strongest = -1;
  let entry = -1;
  let margin = Infinity;
  for (let i = 0; i < n; i++) {
    if (getInt(states, i) !== FREE) continue;
    const taken = get(chosen, i) !== 0;
    const gain = get(gains, i);
    if (taken && (weakest < 0 || gain < get(gains, weakest))) weakest = i;
    if (!taken && (strongest < 0 || gain > get(gains, strongest))) strongest = i;
    const jumps = (price > 0 || get(lower, i) > 0 || get(upper, i) < 0) && (taken || hasRoom);
    const rate = gainRate(i, v, lower, upper, scales);
    if (jumps && abs(gain - price) < margin * rate) {
      entry = i;
      margin = abs(gain - price) / rate;
    }
  }
  if (weakest >= 0 && strongest >= 0 && get(gains, strongest) > price) {
    const rate = max(gainRate(weakest, v, lower, upper, scales), gainRate(strongest, v, lower, upper, scales));
    const swap = (get(gains, weakest) - get(gains, strongest)) / rate;
    if (swap < margin) {
      entry = weakest;
      margin = swap;
    }
  }
  set(out, 0, entry >= 0 ? entry : weakest >= 0 ? weakest : strongest);
  set(out, 1, margin);
}

/** After `selectProx`: lists the chosen entries, then the other free ones by falling gain. Returns how many in all. */
export function rankEntries(n: i32, v: usize, states: usize, gains: usize, chosen: usize, order: usize): i32 {
  const position = mark();
  const waiting = ints(n);
  let count = 0;
  let left = 0;
  for (let i = 0; i < n; i++) {
    if (get(chosen, i) !== 0) setInt(order, count++, i);
    else if (getInt(states, i) === FREE) setInt(waiting, left++, i);
  }
  sortIndices(left, gains, v, waiting);
  while (left > 0) setInt(order, count++, getInt(waiting, --left));
  release(position);
  return count;
}

/**
 * Writes the greatest ⟨d, x⟩ over the entries whose bounds allow one, and then the norm of d on the others. At most
 * `room` free entries join the kept ones. With `states` 0, every entry is kept.
 */
export function selectionSupport(
  n: i32,
  d: usize,
  lower: usize,
  upper: usize,
  states: usize,
  room: i32,
  out: usize,
): void {
  const position = mark();
  const optional = doubles(states ? n : 0);
  const unbounded = doubles(n);
  let optionals = 0;
  let unboundeds = 0;
  let value: f64 = 0;
  for (let i = 0; i < n; i++) {
    const state = states ? getInt(states, i) : KEPT;
    const slope = get(d, i);
    if (slope === 0 || (state !== KEPT && (state !== FREE || room <= 0))) continue;
    const reach = slope * get(slope > 0 ? upper : lower, i);
    if (reach === Infinity) set(unbounded, unboundeds++, slope);
    else if (state === KEPT) value += reach;
    else if (reach > 0) set(optional, optionals++, reach);
  }
  if (optionals > room) selectLargest(optionals, optional, room - 1);
  set(out, 0, value + sum(min(optionals, room), optional));
  set(out, 1, norm(unboundeds, unbounded));
  release(position);
}

/** The y with Σ max(xᵢ + y, 0) = total > 0 over the k largest entries (Michelot's passes). Reorders x. */
export function simplexShift(n: i32, x: usize, k: i32, total: f64): f64 {
  let count = min(k, n);
  selectLargest(n, x, count - 1);
  let shift: f64 = 0;
  // Each pass drops at least one entry or is the last.
  for (let before = -1; before !== count && count > 0; ) {
    before = count;
    let mass: f64 = 0;
    for (let i = 0; i < before; i++) mass += get(x, i);
    shift = (total - mass) / <f64>before;
    count = 0;
    for (let i = 0; i < before; i++) if (get(x, i) + shift > 0) set(x, count++, get(x, i));
  }
  return shift;
}
