// Sorting and selection.
import { get, getInt, set, setInt } from './memory';

function siftDown(keys: usize, order: usize, root: i32, size: i32): void {
  const moving = getInt(order, root);
  for (let child = 2 * root + 1; child < size; child = 2 * root + 1) {
    if (child + 1 < size && get(keys, getInt(order, child + 1)) > get(keys, getInt(order, child))) child++;
    if (!(get(keys, getInt(order, child)) > get(keys, moving))) break;
    setInt(order, root, getInt(order, child));
    root = child;
  }
  setInt(order, root, moving);
}

/** Writes the permutation that puts `keys` in ascending order (heapsort). */
export function argsort(n: i32, keys: usize, order: usize): void {
  for (let i = 0; i < n; i++) setInt(order, i, i);
  for (let i = n / 2 - 1; i >= 0; i--) siftDown(keys, order, i, n);
  for (let size = n - 1; size > 0; size--) {
    const largest = getInt(order, 0);
    setInt(order, 0, getInt(order, size));
    setInt(order, size, largest);
    siftDown(keys, order, 0, size);
  }
}

/** Moves the `rank` + 1 largest to the front and returns the least of them, in expected linear time. */
export function selectLargest(n: i32, x: usize, rank: i32): f64 {
  let low = 0;
  let high = n - 1;
  let state: u32 = 2463534242;
  while (low < high) {
    state = state * 1664525 + 1013904223;
    const pivot = get(x, low + <i32>((state >> 3) % <u32>(high - low + 1)));
    let i = low;
    let j = high;
    while (i <= j) {
      while (get(x, i) > pivot) i++;
      while (get(x, j) < pivot) j--;
      if (i > j) break;
      const held = get(x, i);
      set(x, i++, get(x, j));
      set(x, j--, held);
    }
    if (rank <= j) high = j;
    else if (rank >= i) low = i;
    else break;
  }
  return get(x, rank);
}
