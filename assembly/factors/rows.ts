// The rows of a factor, each with its own freedom and its own block of the Hessian. A row's radius says where it may be:
// anywhere if that is infinite, on the sphere of that radius, or where it is if that is negative.

import { axpy, copy, dot, fill, norm, scale } from '../blas/vector';
import { checkpoint } from '../jobs';
import { at, get, getInt, set } from '../memory';

/** Scales each row that has a sphere onto it. */
export function normaliseRows(n: i32, r: i32, radii: usize, f: usize): void {
  for (let i = 0; i < n; i++) {
    const radius = get(radii, i);
    if (radius < 0 || radius === Infinity) continue;
    const row = at(f, i * r);
    const length = norm(r, row);
    if (length > 0) scale(r, radius / length, row, row);
    else set(row, 0, radius);
  }
}

/**
 * Projects V along the rows of W onto the directions in which F may move. `along` gets the multiple of each that this
 * takes away.
 */
export function projectRows(n: i32, r: i32, radii: usize, f: usize, w: usize, v: usize, along: usize): void {
  for (let i = 0; i < n; i++) {
    const radius = get(radii, i);
    let multiple: f64 = 0;
    if (radius <= 0) fill(r, 0, at(v, i * r));
    else if (radius < Infinity) {
      const reach = w === f ? radius * radius : dot(r, at(f, i * r), at(w, i * r));
      if (reach > 0) multiple = dot(r, at(f, i * r), at(v, i * r)) / reach;
      axpy(r, -multiple, at(w, i * r), at(v, i * r));
    }
    if (along) set(along, i, multiple);
  }
}

/** Writes fᵢ fᵢᵀ for each row, taking its first `width` entries. */
export function rowOuters(n: i32, r: i32, width: i32, f: usize, out: usize): void {
  fill(n * r * r, 0, out);
  for (let i = 0; i < n; i++) {
    for (let a = 0; a < width; a++) scale(width, get(f, i * r + a), at(f, i * r), at(out, (i * r + a) * r));
  }
}

/** Inverts a semidefinite block in place, by Gauss-Jordan steps. A pivot that is not positive becomes 1. */
function invert(r: i32, block: usize): void {
  for (let k = 0; k < r; k++) {
    const pivotRow = at(block, k * r);
    const pivot = get(pivotRow, k);
    set(pivotRow, k, 1);
    if (pivot > 0) scale(r, 1 / pivot, pivotRow, pivotRow);
    for (let a = 0; a < r; a++) {
      if (a === k) continue;
      const multiple = get(block, a * r + k);
      set(block, a * r + k, 0);
      axpy(r, -multiple, pivotRow, at(block, a * r));
    }
  }
}

/** Completes a block from its lower triangle, and adds `damping` of its mean diagonal. */
function damp(r: i32, damping: f64, block: usize): void {
  let trace: f64 = 0;
  for (let a = 0; a < r; a++) trace += get(block, a * r + a);
  for (let a = 0; a < r; a++) {
    set(block, a * r + a, get(block, a * r + a) + (damping * trace) / r);
    for (let b = 0; b < a; b++) set(block, b * r + a, get(block, a * r + b));
  }
}

function isEqual(n: i32, x: usize, y: usize): bool {
  for (let k = 0; k < n; k++) if (get(x, k) !== get(y, k)) return false;
  return true;
}

/** Replaces each block, given by its lower triangle, by its damped inverse. A run of equal ones is inverted once. */
export function invertBlocks(n: i32, r: i32, damping: f64, blocks: usize): void {
  let end = 0;
  while (end < n) {
    const first = end++;
    const block = at(blocks, first * r * r);
    while (end < n && isEqual(r * r, block, at(blocks, end * r * r))) end++;
    if (first % 64 === 0) checkpoint();
    damp(r, damping, block);
    invert(r, block);
    for (let i = first + 1; i < end; i++) copy(r * r, block, at(blocks, i * r * r));
  }
}

/** Multiplies each row of V by its block. */
export function applyBlocks(n: i32, r: i32, blocks: usize, v: usize, out: usize): void {
  for (let i = 0; i < n; i++) {
    for (let a = i * r; a < (i + 1) * r; a++) set(out, a, dot(r, at(blocks, a * r), at(v, i * r)));
  }
}

/** Adds each of the n fine rows to its group's coarse row, or with `spread` that row to it. */
export function addGroupRows(n: i32, r: i32, groups: usize, spread: bool, fine: usize, coarse: usize): void {
  for (let i = 0; i < n; i++) {
    const from = spread ? at(coarse, getInt(groups, i) * r) : at(fine, i * r);
    const to = spread ? at(fine, i * r) : at(coarse, getInt(groups, i) * r);
    for (let a = 0; a < r; a++) set(to, a, get(to, a) + get(from, a));
  }
}
