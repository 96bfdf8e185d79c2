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

/**
 * Substitutes in `rows` vectors that are `ldx` apart, four at a time, since one alone would wait on each of its divisions.
 * Entry (i, k) of the triangle is at i·down + k·along from `l`, and entry i of a vector at i·step.
 */
function substitute(count: i32, l: usize, down: i32, along: i32, rows: i32, x: usize, ldx: i32, step: i32): void {
  for (let first = 0; first < rows; first += 4) {
    // Past the last row, that row is solved again.
    const x0 = at(x, first * ldx);
    const x1 = at(x, min(first + 1, rows - 1) * ldx);
    const x2 = at(x, min(first + 2, rows - 1) * ldx);
    const x3 = at(x, min(first + 3, rows - 1) * ldx);
    for (let i = 0; i < count; i++) {
      const own = at(0, i * step);
      let entry = at(l, i * down);
      let low = pairAt(x0 + own, x1 + own);
      let high = pairAt(x2 + own, x3 + own);
      for (let p: usize = 0; p !== own; p = at(p, step), entry = at(entry, along)) {
        const factor = v128.load64_splat(entry);
        low = f64x2.sub(low, f64x2.mul(factor, pairAt(x0 + p, x1 + p)));
        high = f64x2.sub(high, f64x2.mul(factor, pairAt(x2 + p, x3 + p)));
      }
      low = f64x2.div(low, v128.load64_splat(entry));
      high = f64x2.div(high, v128.load64_splat(entry));
      v128.store64_lane(x0 + own, low, 0);
      v128.store64_lane(x1 + own, low, 1);
      v128.store64_lane(x2 + own, high, 0);
      v128.store64_lane(x3 + own, high, 1);
    }
  }
}

function pairAt(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/** Solves L Lᵀ x = b in place for each of the rows. */
export function solveCholeskyRows(n: i32, l: usize, rows: i32, x: usize): void {
  substitute(n, l, n, 1, rows, x, n, 1);
  substitute(n, at(l, n * n - 1), -1, -n, rows, at(x, n - 1), n, -1);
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
    substitute(width, corner, n, 1, height - first - width, at(corner, width * n), n, 1);
    for (let i = width; signs && i < height - first; i++) multiply(width, own, at(corner, i * n), at(corner, i * n));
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
