// The pairs of mirror entries of a square matrix that should be symmetric.

import { get, set } from './memory';

/** Mirror entries are visited in squares of this side, which stay in cache. */
const TILE = 32;

/** Gives each NaN its mirror's value, or on the diagonal `onDiagonal`. Returns how many pairs are still NaN. */
export function mirrorUnknown(n: i32, onDiagonal: f64, a: usize): i32 {
  let left = 0;
  for (let i = 0; i < n; i++) if (isNaN(get(a, i * n + i))) set(a, i * n + i, onDiagonal);
  for (let first = 0; first < n; first += TILE) {
    for (let i = first; i < n; i++) {
      for (let j = first, end = min(i, first + TILE); j < end; j++) {
        const own = get(a, i * n + j);
        const other = get(a, j * n + i);
        if (isNaN(own)) set(a, i * n + j, other);
        else if (isNaN(other)) set(a, j * n + i, own);
        left += i32(isNaN(own) && isNaN(other));
      }
    }
  }
  return left;
}

/**
 * Replaces each pair by the mean that leaves the nearest symmetric matrix the same, and its weights, if there are any, by
 * theirs. A pair of NaN gets the weight 0. Returns whether two entries that both count differed.
 */
export function mergeMirrors(n: i32, a: usize, weights: usize): bool {
  let differed = false;
  for (let first = 0; first < n; first += TILE) {
    for (let i = first; i < n; i++) {
      for (let j = first, end = min(i, first + TILE); j < end; j++) {
        const p = i * n + j;
        const q = j * n + i;
        const isKnown = !isNaN(get(a, p));
        const own = weights ? get(weights, p) * get(weights, p) : 1;
        const other = weights ? get(weights, q) * get(weights, q) : 1;
        if (weights && (own !== other || !isKnown)) {
          set(weights, p, isKnown ? sqrt((own + other) / 2) : 0);
          set(weights, q, get(weights, p));
        }
        if (get(a, p) === get(a, q) || !isKnown) continue;
        differed = differed || (own > 0 && other > 0);
        if (own === 0 && other > 0) set(a, p, get(a, q));
        else if (other > 0) set(a, p, (own * get(a, p) + other * get(a, q)) / (own + other));
        set(a, q, get(a, p));
      }
    }
  }
  return differed;
}
