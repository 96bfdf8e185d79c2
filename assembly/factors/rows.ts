// The rows of a factor, each with its own freedom and its own block of the Hessian. A row's radius says where it may be:
// anywhere if that is infinite, on the sphere of that radius, or where it is if that is negative.

import { axpy, dot, fill, norm, scale } from '../blas/vector';
import { checkpoint } from '../jobs';
import { at, doubles, get, getInt, mark, release, set } from '../memory';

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

/** Projects V onto the directions in which F may move. `along` gets the multiple of each row of F that this takes away. */
export function projectRows(n: i32, r: i32, radii: usize, f: usize, v: usize, along: usize): void {
  for (let i = 0; i < n; i++) {
    const radius = get(radii, i);
    let multiple: f64 = 0;
    if (radius <= 0) fill(r, 0, at(v, i * r));
    else if (radius < Infinity) {
      multiple = dot(r, at(f, i * r), at(v, i * r)) / radius / radius;
      axpy(r, -multiple, at(f, i * r), at(v, i * r));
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

/** B = P B P + c u uᵀ in the lower triangle, where P projects out the row's direction u, and c keeps B's scale. */
function restrictToTangent(r: i32, row: usize, radius: f64, block: usize, image: usize): void {
  let trace: f64 = 0;
  fill(r, 0, image);
  for (let a = 0; a < r; a++) {
    axpy(a, get(row, a) / radius, at(block, a * r), image);
    set(image, a, get(image, a) + dot(a + 1, at(block, a * r), row) / radius);
    trace += get(block, a * r + a);
  }
  axpy(r, -(dot(r, image, row) / radius + trace / r) / 2 / radius, row, image);
  for (let a = 0; a < r; a++) {
    axpy(a + 1, -get(row, a) / radius, image, at(block, a * r));
    axpy(a + 1, -get(image, a) / radius, row, at(block, a * r));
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

/** Replaces each block, given by its lower triangle, by its inverse, once `damping` of its mean diagonal is added. */
export function invertBlocks(n: i32, r: i32, radii: usize, f: usize, damping: f64, blocks: usize): void {
  const position = mark();
  const image = doubles(r);
  for (let i = 0; i < n; i++) {
    if (i % 64 === 0) checkpoint();
    const block = at(blocks, i * r * r);
    const radius = get(radii, i);
    if (radius > 0 && radius < Infinity) restrictToTangent(r, at(f, i * r), radius, block, image);
    let trace: f64 = 0;
    for (let a = 0; a < r; a++) trace += get(block, a * r + a);
    for (let a = 0; a < r; a++) {
      set(block, a * r + a, get(block, a * r + a) + (damping * trace) / r);
      for (let b = 0; b < a; b++) set(block, b * r + a, get(block, a * r + b));
    }
    invert(r, block);
  }
  release(position);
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
