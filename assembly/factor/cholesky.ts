// Blocked Cholesky factorisation A = L Lᵀ in the lower triangle, and its triangular solves.

import { copyStrided, weightedSquares } from '../blas/entrywise';
import { gemm } from '../blas/gemm';
import { vecmat } from '../blas/thin';
import { axpy, copy, dot, multiply, scale } from '../blas/vector';
import { at, doubles, get, mark, release, set } from '../memory';

const PANEL = 32;

/** Solves the first `count` unknowns of L x = b in place. */
export function solveLower(count: i32, l: usize, ld: i32, x: usize): void {
  for (let i = 0; i < count; i++) set(x, i, (get(x, i) - dot(i, at(l, i * ld), x)) / get(l, i * ld + i));
}

/** `solveLower` for four rows that are `ld` apart. One alone would wait on each of its divisions. */
function solveFourRows(count: i32, l: usize, ld: i32, x0: usize): void {
  const x1 = at(x0, ld);
  const x2 = at(x1, ld);
  const x3 = at(x2, ld);
  for (let i = 0; i < count; i++) {
    const row = at(l, i * ld);
    let s0 = get(x0, i);
    let s1 = get(x1, i);
    let s2 = get(x2, i);
    let s3 = get(x3, i);
    for (let k = 0; k < i; k++) {
      const entry = get(row, k);
      s0 -= entry * get(x0, k);
      s1 -= entry * get(x1, k);
      s2 -= entry * get(x2, k);
      s3 -= entry * get(x3, k);
    }
    const pivot = get(row, i);
    set(x0, i, s0 / pivot);
    set(x1, i, s1 / pivot);
    set(x2, i, s2 / pivot);
    set(x3, i, s3 / pivot);
  }
}

/** Solves Lᵀ x = b in place. */
export function solveLowerTransposed(n: i32, l: usize, x: usize): void {
  for (let i = n - 1; i >= 0; i--) {
    set(x, i, get(x, i) / get(l, i * n + i));
    axpy(i, -get(x, i), at(l, i * n), x);
  }
}

/**
 * Reads the lower triangle and overwrites it with L; the rest becomes unspecified. A squared pivot that is not
 * above `floor` is replaced by 1, which for a singular Gram matrix leaves a generalised inverse.
 * Returns the number replaced: 0 means positive definite.
 */
export function cholesky(n: i32, a: usize, floor: f64): i32 {
  return choleskyPanel(n, n, a, floor, 0);
}

/** The `count` rows of `width` entries, which are `ld` apart, times the signs of their columns. They are newly reserved. */
export function withSigns(count: i32, width: i32, rows: usize, ld: i32, signs: usize): usize {
  const out = doubles(count * width);
  for (let i = 0; i < count; i++) multiply(width, signs, at(rows, i * ld), at(out, i * width));
  return out;
}

/**
 * As `cholesky`, for the first n columns alone of a matrix with `height` rows. Unless `signs` is 0, it holds the ±1
 * that each pivot is known to have, and the factorisation is L Diag(signs) Lᵀ.
 */
export function choleskyPanel(height: i32, n: i32, a: usize, floor: f64, signs: usize): i32 {
  let replaced = 0;
  for (let first = 0; first < n; first += PANEL) {
    const width = min(PANEL, n - first);
    const rows = at(a, first * n);
    const corner = at(rows, first);
    const own = at(signs, first);
    if (first > 0) {
      const position = mark();
      const right = signs ? withSigns(width, first, rows, n, signs) : rows;
      gemm(height - first, width, first, -1, rows, n, 1, right, 1, signs ? first : n, 1, corner, n, false);
      release(position);
    }
    for (let i = 0; i < width; i++) {
      const row = at(corner, i * n);
      solveLower(i, corner, n, row);
      const pivot = signs ? get(own, i) * (get(row, i) - weightedSquares(i, row, own)) : get(row, i) - dot(i, row, row);
      if (signs) multiply(i, own, row, row);
      if (!(pivot > floor)) replaced++;
      set(row, i, pivot > floor ? sqrt(pivot) : 1);
    }
    let i = width;
    for (; i + 4 <= height - first; i += 4) solveFourRows(width, corner, n, at(corner, i * n));
    for (; i < height - first; i++) solveLower(width, corner, n, at(corner, i * n));
    for (i = width; signs && i < height - first; i++) multiply(width, own, at(corner, i * n), at(corner, i * n));
  }
  return replaced;
}

/**
 * For a symmetric positive semidefinite A: writes the rows of a B with Bᵀ B = A, taking the largest pivot first,
 * until none is above `floor`. Returns how many rows that makes.
 */
export function pivotedCholesky(n: i32, a: usize, floor: f64, b: usize): i32 {
  const position = mark();
  const pivots = doubles(n);
  copyStrided(n, a, n + 1, pivots, 1);
  let rank = 0;
  for (; rank < n; rank++) {
    let chosen = 0;
    for (let j = 1; j < n; j++) if (get(pivots, j) > get(pivots, chosen)) chosen = j;
    const pivot = get(pivots, chosen);
    if (!(pivot > floor)) break;
    const row = at(b, rank * n);
    copy(n, at(a, chosen * n), row);
    vecmat(rank, n, -1, b, n, at(b, chosen), n, 1, row);
    scale(n, 1 / sqrt(pivot), row, row);
    for (let j = 0; j < n; j++) {
      if (get(pivots, j) === -Infinity) set(row, j, 0);
      else set(pivots, j, get(pivots, j) - get(row, j) * get(row, j));
    }
    set(pivots, chosen, -Infinity);
  }
  release(position);
  return rank;
}
