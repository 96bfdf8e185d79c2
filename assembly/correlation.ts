// The nearest correlation matrix to a small z, by Qi and Sun's Newton method on the dual
//
//     Φ(y) = ½‖(z + Diag(y))₊‖² − Σ yᵢ − ½‖z‖²
//
// Each step is one call, since at this size the calls of the general solver cost more than its arithmetic.

import { gemm } from './blas/gemm';
import { addDiagonal, mirrorUpper, scaleBothSides } from './blas/matrix';
import { combine, copy, dot, fill, multiply, norm, scale } from './blas/vector';
import { eigh } from './eigen/eigh';
import { cholesky, solveLower, solveLowerTransposed } from './factor/cholesky';
import { at, doubles, get, mark, release, reserve, set } from './memory';

/** The Newton matrix gains this share of the gradient's norm, up to the same share of 1. */
const DAMPING: f64 = 1e-3;
const HALVINGS = 20;

@unmanaged
class Dual {
  n: i32;
  /** How many eigenvalues are positive. */
  rank: i32;
  z: usize;
  y: usize;
  values: usize;
  vectors: usize;
  gradient: usize;
  /** Φ + ½‖z‖² */
  value: f64;
}

function evaluate(dual: Dual): void {
  const n = dual.n;
  const position = mark();
  const shifted = doubles(n * n);
  copy(n * n, dual.z, shifted);
  for (let i = 0; i < n; i++) set(shifted, i * n + i, get(shifted, i * n + i) + get(dual.y, i));
  const converged = eigh(n, shifted, n, dual.values, dual.vectors, false);
  fill(n, -1, dual.gradient);
  dual.value = converged ? dot(n, dual.gradient, dual.y) : NaN;
  for (dual.rank = 0; dual.rank < n && get(dual.values, dual.rank) > 0; dual.rank++) {
    const value = get(dual.values, dual.rank);
    const vector = at(dual.vectors, dual.rank * n);
    dual.value += (value * value) / 2;
    for (let i = 0; i < n; i++) set(dual.gradient, i, get(dual.gradient, i) + value * get(vector, i) * get(vector, i));
  }
  release(position);
}

/** Starts where z + Diag(y) has a unit diagonal. The state lives in the caller's scope, and keeps y up to date. */
export function openCorrelation(n: i32, z: usize, y: usize): usize {
  const dual = changetype<Dual>(reserve(<f64>offsetof<Dual>() / 8));
  dual.n = n;
  dual.z = z;
  dual.y = y;
  dual.values = doubles(n);
  dual.vectors = doubles(n * n);
  dual.gradient = doubles(n);
  for (let i = 0; i < n; i++) set(y, i, 1 - get(z, i * n + i));
  evaluate(dual);
  return changetype<usize>(dual);
}

/** H = Σ ω_ab (u_a ∘ u_b)(u_a ∘ u_b)ᵀ, where ω is the divided difference of the positive part. */
function formHessian(dual: Dual, out: usize): void {
  const n = dual.n;
  const rows = doubles(dual.rank * n * n);
  let count = 0;
  for (let a = 0; a < dual.rank; a++) {
    const value = get(dual.values, a);
    for (let b = a; b < n; b++) {
      const row = at(rows, n * count++);
      multiply(n, at(dual.vectors, a * n), at(dual.vectors, b * n), row);
      if (b > a) scale(n, sqrt((2 * value) / (value - min(get(dual.values, b), 0))), row, row);
    }
  }
  gemm(n, n, count, 1, rows, 1, n, rows, n, 1, 0, out, n, true);
  mirrorUpper(n, out);
}

/** Returns whether it found a step that lowers Φ or the residual. */
export function stepCorrelation(state: usize): bool {
  const dual = changetype<Dual>(state);
  const n = dual.n;
  const position = mark();
  const hessian = doubles(n * n);
  const direction = doubles(n);
  const start = doubles(n);
  const value = dual.value;
  const residual = norm(n, dual.gradient);
  formHessian(dual, hessian);
  addDiagonal(n, n, DAMPING * min(residual, 1), hessian);
  cholesky(n, hessian, 0);
  copy(n, dual.gradient, direction);
  solveLower(n, hessian, n, direction);
  solveLowerTransposed(n, hessian, direction);
  copy(n, dual.y, start);
  let isBetter = false;
  for (let k = 0, t: f64 = 1; k < HALVINGS && !isBetter; k++, t /= 2) {
    combine(n, 1, start, -t, direction, dual.y);
    evaluate(dual);
    isBetter = dual.value < value || norm(n, dual.gradient) < residual / 2;
  }
  release(position);
  return isBetter;
}

/** Writes ‖diag(x) − 1‖, ½‖x − z‖² and −Φ for x = (z + Diag(y))₊, and the norm of z + Diag(y). */
export function measureCorrelation(state: usize, out: usize): void {
  const dual = changetype<Dual>(state);
  const n = dual.n;
  // From the negative side of the spectrum, nothing of z's size cancels.
  const negative = at(dual.values, dual.rank);
  let bound = dot(n - dual.rank, negative, negative) / 2;
  for (let i = 0; i < n; i++) bound += get(dual.y, i) * (1 - get(dual.z, i * n + i) - get(dual.y, i) / 2);
  set(out, 0, norm(n, dual.gradient));
  set(out, 1, bound + dot(n, dual.y, dual.gradient));
  set(out, 2, bound);
  set(out, 3, norm(n, dual.values));
}

/** Writes the correlations of (z + Diag(y))₊. Their diagonal is exactly 1. */
export function formCorrelation(state: usize, x: usize): void {
  const dual = changetype<Dual>(state);
  const n = dual.n;
  const position = mark();
  const factor = doubles(n * n);
  const scales = doubles(n);
  for (let a = 0; a < dual.rank; a++) scale(n, sqrt(get(dual.values, a)), at(dual.vectors, a * n), at(factor, a * n));
  gemm(n, n, dual.rank, 1, factor, 1, n, factor, n, 1, 0, x, n, true);
  mirrorUpper(n, x);
  for (let i = 0; i < n; i++) set(scales, i, 1 / sqrt(get(x, i * n + i)));
  scaleBothSides(n, scales, x);
  for (let k = 0; k < n * n; k++) set(x, k, min(max(get(x, k), -1), 1));
  for (let i = 0; i < n; i++) set(x, i * n + i, 1);
  release(position);
}
