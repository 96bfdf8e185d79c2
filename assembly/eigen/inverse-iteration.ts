// A few eigenvectors of a tridiagonal matrix T whose eigenvalues are known, by inverse iteration. Each is made orthogonal
// to all those before it, and is accepted only on its residual, since the method can fail in a tight cluster.

import { axpy, dot, maxAbs, norm, scale } from '../blas/vector';
import { at, doubles, EPSILON, get, set } from '../memory';

const MAX_STEPS = 4;
/** An accepted residual is at most this many times √n ε ‖T‖. */
const RESIDUAL: f64 = 2;

/** Solves (T − shift I) x = b in place, by Givens rotations. No pivot is below `least`. `r` takes the triangle's 3 n entries. */
function solveShifted(n: i32, d: usize, e: usize, shift: f64, least: f64, r: usize, x: usize): void {
  let pivot = get(d, 0) - shift;
  let beside = get(e, 0);
  for (let i = 0; i < n; i++) {
    const isLast = i + 1 === n;
    if (abs(pivot) < least) pivot = least;
    const inverse = 1 / sqrt(pivot * pivot + get(e, i) * get(e, i));
    const c = pivot * inverse;
    const s = get(e, i) * inverse;
    const diagonal = isLast ? 0 : get(d, i + 1) - shift;
    const far = isLast ? 0 : get(e, i + 1);
    const below = isLast ? 0 : get(x, i + 1);
    set(r, 3 * i, inverse);
    set(r, 3 * i + 1, c * beside + s * diagonal);
    set(r, 3 * i + 2, s * far);
    if (!isLast) set(x, i + 1, c * below - s * get(x, i));
    set(x, i, c * get(x, i) + s * below);
    pivot = c * diagonal - s * beside;
    beside = c * far;
  }
  for (let i = n - 1, next: f64 = 0, after: f64 = 0; i >= 0; i--) {
    set(x, i, (get(x, i) - get(r, 3 * i + 1) * next - get(r, 3 * i + 2) * after) * get(r, 3 * i));
    after = next;
    next = get(x, i);
  }
}

/** ‖(T − shift I) x‖ */
function residualOf(n: i32, d: usize, e: usize, shift: f64, x: usize): f64 {
  let squares: f64 = 0;
  for (let i = 0, before: f64 = 0; i < n; i++) {
    const entry = before + (get(d, i) - shift) * get(x, i) + (i + 1 < n ? get(e, i) * get(x, i + 1) : 0);
    squares += entry * entry;
    before = get(e, i) * get(x, i);
  }
  return sqrt(squares);
}

/**
 * Writes the vectors of the first `wanted` of the `values` as rows, or returns false. T has a norm near 1, and the last of
 * the n entries of e is 0. It allocates in the caller's scope.
 */
export function inverseIteration(n: i32, d: usize, e: usize, values: usize, wanted: i32, vectors: usize): bool {
  const rounding = EPSILON * maxAbs(n, values);
  const triangle = doubles(3 * n);
  let seed = 1;
  for (let k = 0; k < wanted; k++) {
    const x = at(vectors, k * n);
    for (let i = 0; i < n; i++) {
      seed = 1664525 * seed + 1013904223;
      set(x, i, seed);
    }
    for (
      let steps = 0;
      steps < 2 || !(residualOf(n, d, e, get(values, k), x) <= RESIDUAL * sqrt(<f64>n) * rounding);
    ) {
      if (steps++ === MAX_STEPS) return false;
      solveShifted(n, d, e, get(values, k), rounding, triangle, x);
      // Gram-Schmidt twice is orthogonal to rounding.
      for (let j = 0; j < 2 * k; j++) {
        const earlier = at(vectors, (j < k ? j : j - k) * n);
        axpy(n, -dot(n, earlier, x), earlier, x);
      }
      scale(n, 1 / norm(n, x), x, x);
    }
  }
  return true;
}
