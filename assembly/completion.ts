// Raises the determinant of a positive definite X over its unknown entries, one row at a time (Wermuth and Scheidt).
//
// With the other rows fixed, the determinant is a concave quadratic in row i. Its best entries are the regression on
// the row's known ones, which is a solve with X on those, or with X's inverse on the unknown ones.

import { copyStrided } from './blas/entrywise';
import { axpy, combine, copy, dot, fill, gather, maxAbs, scale } from './blas/vector';
import { cholesky, solveLower, solveLowerTransposed } from './factor/cholesky';
import { at, doubles, EPSILON, get, getInt, ints, mark, release, set, setInt } from './memory';

/** A step within bounds is solved again without the entries that block it, at most this often. */
const PINNING_ROUNDS = 8;

/** Lists the entries of row i, off the diagonal, whose flag in `free` is `wanted`. */
function listEntries(n: i32, i: i32, free: usize, wanted: i32, out: usize): i32 {
  let count = 0;
  for (let j = 0; j < n; j++) if (j !== i && getInt(free, j) === wanted) setInt(out, count++, j);
  return count;
}

/** Solves with the listed rows and columns of A − share·a aᵀ, for the listed entries of a, which is row i of A. */
function solveListed(n: i32, matrix: usize, i: i32, share: f64, count: i32, list: usize, out: usize): void {
  const position = mark();
  const block = doubles(count * count);
  gather(count, list, at(matrix, i * n), out);
  for (let p = 0; p < count; p++) {
    gather(p + 1, list, at(matrix, getInt(list, p) * n), at(block, p * count));
    if (share !== 0) axpy(p + 1, -share * get(out, p), out, at(block, p * count));
  }
  cholesky(count, block, 0);
  solveLower(count, block, count, out);
  solveLowerTransposed(count, block, out);
  release(position);
}

/** Writes the best change in the free entries of row i, and 0 for the rest. */
function findStep(n: i32, x: usize, inverse: usize, i: i32, free: usize, step: usize): void {
  const position = mark();
  const list = ints(n);
  const solution = doubles(n);
  const count = listEntries(n, i, free, inverse ? 1 : 0, list);
  fill(n, 0, step);
  if (inverse) {
    const share = 1 / get(inverse, i * n + i);
    solveListed(n, inverse, i, share, count, list, solution);
    for (let p = 0; p < count; p++) set(step, getInt(list, p), share * get(solution, p));
  } else {
    solveListed(n, x, i, 0, count, list, solution);
    for (let p = 0; p < count; p++) axpy(n, get(solution, p), at(x, getInt(list, p) * n), step);
    for (let j = 0; j < n; j++) set(step, j, getInt(free, j) ? get(step, j) - get(x, i * n + j) : 0);
  }
  release(position);
}

/** The inverse once `step` has been added to row and column i. */
function updateInverse(n: i32, inverse: usize, i: i32, step: usize): void {
  const position = mark();
  const old = doubles(n);
  const fresh = doubles(n);
  copy(n, at(inverse, i * n), old);
  const variance = 1 / get(old, i);
  const along = variance * dot(n, old, step);
  // `fresh` is first the inverse of the other rows times the step, and then the new row over its diagonal entry.
  scale(n, -along, old, fresh);
  for (let j = 0; j < n; j++) if (get(step, j) !== 0) axpy(n, get(step, j), at(inverse, j * n), fresh);
  const raised = variance + 2 * along - dot(n, step, fresh);
  combine(n, variance, old, -1, fresh, fresh);
  set(fresh, i, 1);
  for (let j = 0; j < n; j++) {
    axpy(n, -variance * get(old, j), old, at(inverse, j * n));
    axpy(n, get(fresh, j) / raised, fresh, at(inverse, j * n));
  }
  release(position);
}

/** The longest multiple of the step, up to `most`, that a row can take. Entries that allow none are no longer free. */
function roomFor(n: i32, row: usize, lower: usize, upper: usize, step: usize, most: f64, free: usize): f64 {
  let room = most;
  for (let j = 0; j < n; j++) {
    if (get(step, j) === 0) continue;
    const left = get(get(step, j) > 0 ? upper : lower, j) - get(row, j);
    const reach = abs(left) <= 4 * EPSILON ? 0 : max<f64>(0, left / get(step, j));
    if (reach === 0) setInt(free, j, 0);
    room = min(room, reach);
  }
  return room;
}

/**
 * One pass over the rows of X, whose diagonal is near 1. An entry is unknown where `known` is 0. `inverse` is kept
 * current, or is 0 to work on the known entries; `lower` and `upper` are matrices, or 0. A step is stretched by
 * `relaxation`, which below 2 never lowers the determinant. Returns the largest change of an entry.
 */
export function sweepCompletion(
  n: i32,
  x: usize,
  inverse: usize,
  known: usize,
  lower: usize,
  upper: usize,
  relaxation: f64,
): f64 {
  const position = mark();
  const free = ints(n);
  const step = doubles(n);
  let largest: f64 = 0;
  for (let i = 0; i < n; i++) {
    const row = at(x, i * n);
    let count = 0;
    for (let j = 0; j < n; j++) {
      setInt(free, j, j !== i && get(known, i * n + j) === 0 ? 1 : 0);
      count += getInt(free, j);
    }
    let length: f64 = 0;
    for (let round = 0; count > 0 && length === 0 && round < PINNING_ROUNDS; round++) {
      findStep(n, x, inverse, i, free, step);
      length = lower ? roomFor(n, row, at(lower, i * n), at(upper, i * n), step, relaxation, free) : relaxation;
    }
    if (length === 0) continue;
    scale(n, length, step, step);
    largest = max(largest, maxAbs(n, step));
    axpy(n, 1, step, row);
    copyStrided(n, row, 1, at(x, i), n);
    if (inverse) updateInverse(n, inverse, i, step);
  }
  release(position);
  return largest;
}

/** Copies `original` to x wherever `moved` is 0. */
export function keepUnmoved(n: i32, moved: usize, original: usize, x: usize): void {
  for (let i = 0; i < n; i++) if (get(moved, i) === 0) set(x, i, get(original, i));
}
