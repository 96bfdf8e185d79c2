// The symmetric eigendecomposition: tridiagonalise, divide and conquer (Cuppen), transform back. Where few vectors are
// wanted, the QL iteration and inverse iteration take the place of divide and conquer.

import { useSinglePrecision } from '../blas/gemm';
import { identity } from '../blas/matrix';
import { copy, maxAbs, scale, unitFactor } from '../blas/vector';
import { backTransform } from '../factor/householder';
import { at, doubles, get, ints, mark, release, set } from '../memory';
import { inverseIteration } from './inverse-iteration';
import { mergeHalves, newMerge, permuteRows, sortDescending } from './merge';
import { tridiagonalQl } from './ql';
import { smallEigh, smallTridiagonal } from './small';
import { tridiagonalise } from './tridiagonalise';

const LEAF = 24;
/** Up to this order the unblocked method is faster. */
const SMALL = 44;
/** Inverse iteration is faster if the order is at least this many times the number of vectors. */
const FEW = 8;
/** Below this share of the largest magnitude, an eigenvalue is negative beyond any rounding. */
const CLEARLY: f64 = 1e-6;

/** T = Diag(T₁, T₂) + |β| u uᵀ, where β joins the halves and u = e_split−1 ± e_split. */
function divide(n: i32, d: usize, e: usize, q: usize, ld: i32): bool {
  if (n <= LEAF) return smallTridiagonal(n, d, e, q, ld);
  const split = n / 2;
  const beta = get(e, split - 1);
  set(d, split - 1, get(d, split - 1) - abs(beta));
  set(d, split, get(d, split) - abs(beta));
  if (!divide(split, d, e, q, ld)) return false;
  if (!divide(n - split, at(d, split), at(e, split), at(q, split * ld + split), ld)) return false;

  const size = max(maxAbs(n, d), abs(beta));
  if (abs(beta) <= 1e-17 * size) return true;
  const position = mark();
  const merge = newMerge(n, split, d, q, n, ld, 0);
  const factor = unitFactor(size) / 2;
  const root = sqrt(abs(beta) * factor);
  for (let i = 0; i < split; i++) set(merge.z, i, root * get(q, i * ld + split - 1));
  for (let i = split; i < n; i++) set(merge.z, i, copysign(root, beta) * get(q, i * ld + split));
  scale(n, factor, d, d);
  mergeHalves(merge);
  scale(n, 1 / factor, d, d);
  release(position);
  return true;
}

/** All the values of T, descending, and its first `wanted` vectors. It leaves T as it is, and allocates in the caller's scope. */
function fewVectors(n: i32, d: usize, e: usize, order: usize, wanted: i32, values: usize, vectors: usize): bool {
  const roots = doubles(n);
  copy(n, d, roots);
  copy(n, e, values);
  if (!tridiagonalQl(n, roots, values, 0)) return false;
  sortDescending(n, roots, 1, order, values);
  return inverseIteration(n, d, e, values, wanted, vectors);
}

function transformBack(
  n: i32,
  a: usize,
  tau: usize,
  wanted: i32,
  values: usize,
  vectors: usize,
  roughNegatives: bool,
): void {
  const clearly = -CLEARLY * maxAbs(n, values);
  let exact = 0;
  while (exact < wanted && get(values, exact) >= clearly) exact++;
  if (!roughNegatives || 2 * exact >= n) exact = wanted;
  backTransform(exact, n - 1, n - 1, at(a, 1), n, tau, at(vectors, 1), n);
  if (exact === wanted) return;
  useSinglePrecision(true);
  backTransform(wanted - exact, n - 1, n - 1, at(a, 1), n, tau, at(vectors, exact * n + 1), n);
  useSinglePrecision(false);
}

/**
 * Overwrites the symmetric A. Writes the eigenvalues in descending order, and the vectors of the first `wanted`
 * as rows of the n×n `vectors`. Returns false if the iteration did not converge. With `roughNegatives`, the vectors
 * of the negative eigenvalues are transformed in single precision, if they are the majority.
 */
export function eigh(n: i32, a: usize, wanted: i32, values: usize, vectors: usize, roughNegatives: bool): bool {
  const position = mark();
  const d = doubles(n);
  const e = doubles(n);
  const tau = doubles(n);
  const order = ints(n);
  const factor = unitFactor(maxAbs(n * n, a));
  scale(n * n, factor, a, a);
  const isFew = FEW * wanted <= n;
  const isSmall = n <= SMALL && !isFew;
  let converged = true;
  if (isSmall) converged = smallEigh(n, a, d, e, tau, vectors);
  else tridiagonalise(n, a, d, e, tau);
  if (isFew && fewVectors(n, d, e, order, wanted, values, vectors)) scale(n, 1 / factor, values, values);
  else if (wanted === 0) converged = false;
  else {
    if (!isSmall) {
      identity(n, n, vectors);
      converged = divide(n, d, e, vectors, n);
    }
    sortDescending(n, d, 1 / factor, order, values);
    permuteRows(n, n, order, vectors);
  }
  if (!isSmall) transformBack(n, a, tau, wanted, values, vectors, roughNegatives);
  release(position);
  return converged;
}
