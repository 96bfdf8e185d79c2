// Sorting and selection.
import { get, getInt, set, setInt } from './memory';

function follows(keys: usize, ties: usize, i: i32, j: i32): bool {
  if (!ties || get(keys, i) !== get(keys, j)) return get(keys, i) > get(keys, j);
  return get(ties, i) !== get(ties, j) ? get(ties, i) > get(ties, j) : i < j;
}

function siftDown(keys: usize, ties: usize, order: usize, root: i32, size: i32): void {
  const moving = getInt(order, root);
  for (let child = 2 * root + 1; child < size; child = 2 * root + 1) {
    if (child + 1 < size && follows(keys, ties, getInt(order, child + 1), getInt(order, child))) child++;
    if (!follows(keys, ties, getInt(order, child), moving)) break;
    setInt(order, root, getInt(order, child));
    root = child;
  }
  setInt(order, root, moving);
}

/** Sorts n indices by ascending key (heapsort). Unless `ties` is 0, equal keys go by it, and then by falling index. */
export function sortIndices(n: i32, keys: usize, ties: usize, order: usize): void {
  for (let i = n / 2 - 1; i >= 0; i--) siftDown(keys, ties, order, i, n);
  for (let size = n - 1; size > 0; size--) {
    const largest = getInt(order, 0);
    setInt(order, 0, getInt(order, size));
    setInt(order, size, largest);
    siftDown(keys, ties, order, 0, size);
  }
}

/** Writes the permutation that puts `keys` in ascending order. */
export function argsort(n: i32, keys: usize, order: usize): void {
  for (let i = 0; i < n; i++) setInt(order, i, i);
  sortIndices(n, keys, 0, order);
}

/** Moves the entries above the pivot, and with `orEqual` those at it, to the front. No branch depends on the data. */
function partition(low: i32, high: i32, x: usize, pivot: f64, orEqual: bool): i32 {
  let front = low;
  for (let i = low; i < high; i++) {
    const value = get(x, i);
    set(x, i, get(x, front));
    set(x, front, value);
    front += i32(value > pivot) | (i32(orEqual) & i32(!(value < pivot)));
  }
  return front;
}

/** Moves the `rank` + 1 largest to the front and returns the least of them, in expected linear time. */
export function selectLargest(n: i32, x: usize, rank: i32): f64 {
  let low = 0;
  let high = n;
  let state: u32 = 2463534242;
  while (high - low > 1) {
    state = state * 1664525 + 1013904223;
    const pivot = get(x, low + <i32>((state >> 3) % <u32>(high - low)));
    let front = partition(low, high, x, pivot, false);
    if (front === low) {
      front = partition(low, high, x, pivot, true);
      if (rank < front) break;
    }
    if (rank < front) high = front;
    else low = front;
  }
  return get(x, rank);
}
