// Hard thresholding in general form: each entry is either 0 or within its bounds, at most `limit` are kept,
// and each kept one costs `price`. The best choice keeps the largest gains.
import { doubles, get, getInt, mark, release, set } from '../memory';
import { selectLargest } from '../order';

// What branching has decided about an entry.
const FREE = 0;
const KEPT = 1;

function clamp(value: f64, low: f64, high: f64): f64 {
  return value < low ? low : value > high ? high : value;
}

/**
 * Writes x, its derivative, each entry's gain from being kept, and `chosen` (1 or 0). `stretch`, unless 0, divides
 * the gains. Of equal gains the first is kept, and a gain equal to the price is not. Returns the number kept.
 */
export function selectProx(
  n: i32,
  v: usize,
  lower: usize,
  upper: usize,
  stretch: usize,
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
    const gain = (kept * (get(v, i) - kept / 2)) / (stretch ? get(stretch, i) : 1);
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
