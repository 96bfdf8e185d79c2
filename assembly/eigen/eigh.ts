// The symmetric eigendecomposition: tridiagonalise, divide and conquer (Cuppen), transform back.

import { useSinglePrecision } from '../blas/gemm';
import { identity } from '../blas/matrix';
import { maxAbs, scale, unitFactor } from '../blas/vector';
import { backTransform } from '../factor/householder';
import { at, doubles, get, ints, mark, release, set } from '../memory';
import { mergeHalves, newMerge, permuteRows, sortDescending } from './merge';
import { tridiagonalQl } from './ql';
import { smallEigh, smallTridiagonal } from './small';
import { tridiagonalise } from './tridiagonalise';

const LEAF = 24;
/** Up to this order the unblocked method is faster. */
const SMALL = 44;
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
  const isSmall = n <= SMALL && wanted > 0;
  let converged: bool;
  if (isSmall) converged = smallEigh(n, a, d, e, tau, vectors);
  else {
    tridiagonalise(n, a, d, e, tau);
    if (wanted > 0) identity(n, n, vectors);
    converged = wanted > 0 ? divide(n, d, e, vectors, n) : tridiagonalQl(n, d, e, 0);
  }
  sortDescending(n, d, 1 / factor, order, values);
  if (wanted > 0) permuteRows(n, n, order, vectors);
  if (!isSmall) transformBack(n, a, tau, wanted, values, vectors, roughNegatives);
  release(position);
  return converged;
}
