// The merge step of divide and conquer, shared by the tridiagonal and the bidiagonal problem:
// deflate, solve the secular equation, and multiply the halves' vectors by the update's.

import { gemm } from '../blas/gemm';
import { copy, gather, rotate } from '../blas/vector';
import { at, doubles, EPSILON, get, getInt, ints, mark, release, set, setInt } from '../memory';
import { argsort } from '../order';
import { solveSecular } from './secular';

// Which halves of its row a vector occupies. Grouping by this halves the work of the product.
const FIRST = 1;
const BOTH = 3;
const SECOND = 2;

const TOLERANCE: f64 = 4 * EPSILON;

/** One merge of n values, scaled to norm near 1. Rows and columns before `split` belong to the first half. */
@unmanaged
export class Merge {
  n: i32;
  split: i32;
  d: usize;
  z: usize;
  /** Eigenvectors or right singular vectors: rows of `width` elements, `ld` apart. */
  right: usize;
  width: i32;
  ld: i32;
  /** Left singular vectors, with d = 0 in row split − 1; or 0 for an eigenproblem. */
  left: usize;
}

/** Lists the rows that take part in the secular equation by ascending d, and returns their number. */
function deflate(merge: Merge, halves: usize, kept: usize): i32 {
  const d = merge.d;
  const z = merge.z;
  const order = ints(merge.n);
  const arrow = merge.left ? merge.split - 1 : -1;
  argsort(merge.n, d, order);
  let count = 0;
  if (merge.left) {
    setInt(kept, count++, arrow);
    if (abs(get(z, arrow)) < TOLERANCE) set(z, arrow, TOLERANCE);
  }
  for (let p = 0, previous = -1; p < merge.n; p++) {
    const j = getInt(order, p);
    if (j === arrow || abs(get(z, j)) <= TOLERANCE) continue;
    if (previous >= 0 && get(d, j) - get(d, previous) <= TOLERANCE) {
      // Equal values: a rotation moves all the weight onto one vector and frees the other.
      const length = sqrt(get(z, j) * get(z, j) + get(z, previous) * get(z, previous));
      const c = get(z, j) / length;
      const s = get(z, previous) / length;
      rotate(merge.width, c, s, at(merge.right, j * merge.ld), at(merge.right, previous * merge.ld));
      if (merge.left) rotate(merge.n, c, s, at(merge.left, j * merge.ld), at(merge.left, previous * merge.ld));
      set(z, j, length);
      setInt(halves, j, getInt(halves, j) | getInt(halves, previous));
      count--;
    }
    setInt(kept, count++, j);
    previous = j;
  }
  return count;
}

/** Appends to `grouped` the positions in `kept` whose vectors occupy `wanted`. */
function group(count: i32, kept: usize, halves: usize, wanted: i32, grouped: usize, filled: i32): i32 {
  for (let p = 0; p < count; p++) if (getInt(halves, getInt(kept, p)) === wanted) setInt(grouped, filled++, p);
  return filled;
}

/** Replaces the kept rows of `vectors` by their combinations in `mix`, which is overwritten. */
function mixRows(merge: Merge, count: i32, kept: usize, halves: usize, mix: usize, vectors: usize, width: i32): void {
  const position = mark();
  const grouped = ints(count);
  const firstOnly = group(count, kept, halves, FIRST, grouped, 0);
  const inFirst = group(count, kept, halves, BOTH, grouped, firstOnly);
  group(count, kept, halves, SECOND, grouped, inFirst);
  const line = doubles(count);
  for (let i = 0; i < count; i++) {
    gather(count, grouped, at(mix, i * count), line);
    copy(count, line, at(mix, i * count));
  }
  const widest = max(merge.split, width - merge.split);
  const source = doubles(max(inFirst, count - firstOnly) * widest);
  const product = doubles(count * widest);
  for (let half = 0; half < 2; half++) {
    const from = half ? firstOnly : 0;
    const depth = half ? count - firstOnly : inFirst;
    const cols = half ? width - merge.split : merge.split;
    const block = at(vectors, half ? merge.split : 0);
    for (let p = 0; p < depth; p++) {
      copy(cols, at(block, getInt(kept, getInt(grouped, from + p)) * merge.ld), at(source, p * cols));
    }
    gemm(count, cols, depth, 1, at(mix, from), count, 1, source, cols, 1, 0, product, cols, false);
    for (let i = 0; i < count; i++) copy(cols, at(product, i * cols), at(block, getInt(kept, i) * merge.ld));
  }
  release(position);
}

/** Overwrites d and the vectors with those of the merged problem, in no particular order. */
export function mergeHalves(merge: Merge): void {
  const position = mark();
  const halves = ints(merge.n);
  const kept = ints(merge.n);
  for (let i = 0; i < merge.n; i++) setInt(halves, i, i < merge.split ? FIRST : SECOND);
  if (merge.width > merge.n) setInt(halves, merge.split - 1, BOTH);
  const count = deflate(merge, halves, kept);
  if (count > 0) {
    const poles = doubles(count);
    const weights = doubles(count);
    const roots = doubles(count);
    const right = doubles(count * count);
    const left = merge.left ? doubles(count * count) : 0;
    gather(count, kept, merge.d, poles);
    gather(count, kept, merge.z, weights);
    if (left && count > 1) set(poles, 1, max(get(poles, 1), TOLERANCE / 2));
    solveSecular(count, poles, weights, roots, right, left);
    for (let i = 0; i < count; i++) set(merge.d, getInt(kept, i), get(roots, i));
    mixRows(merge, count, kept, halves, right, merge.right, merge.width);
    if (left) mixRows(merge, count, kept, halves, left, merge.left, merge.n);
  }
  release(position);
}

export function newMerge(n: i32, split: i32, d: usize, right: usize, width: i32, ld: i32, left: usize): Merge {
  const merge = changetype<Merge>(doubles(8));
  merge.n = n;
  merge.split = split;
  merge.d = d;
  merge.z = doubles(width);
  merge.right = right;
  merge.width = width;
  merge.ld = ld;
  merge.left = left;
  return merge;
}

/** Reorders the n rows in place, so that row i becomes the former row orderᵢ. */
export function permuteRows(n: i32, width: i32, order: usize, rows: usize): void {
  const position = mark();
  const held = doubles(width);
  const done = ints(n);
  for (let i = 0; i < n; i++) setInt(done, i, 0);
  for (let start = 0; start < n; start++) {
    if (getInt(done, start)) continue;
    copy(width, at(rows, start * width), held);
    for (let i = start; !getInt(done, i); i = getInt(order, i)) {
      const source = getInt(order, i);
      copy(width, source === start ? held : at(rows, source * width), at(rows, i * width));
      setInt(done, i, 1);
    }
  }
  release(position);
}

/** Writes `values` times `factor` in descending order, with the permutation that gives it. */
export function sortDescending(n: i32, values: usize, factor: f64, order: usize, out: usize): void {
  for (let i = 0; i < n; i++) set(out, i, -get(values, i));
  argsort(n, out, order);
  for (let i = 0; i < n; i++) set(out, i, get(values, getInt(order, i)) * factor);
}
