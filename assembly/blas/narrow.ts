// A small product whose B has a few columns. Neither packing nor a long run along B's rows would pay, so blocks of
// four rows and two columns are summed in registers, straight from the operands.

import { at } from '../memory';
import { madd } from '../simd';

function storePair(c: usize, sum: v128, beta: f64, isWhole: bool): void {
  const kept = isWhole ? v128.load(c) : v128.load64_zero(c);
  const value = beta === 0 ? sum : madd(f64x2.splat(beta), kept, sum);
  if (isWhole) v128.store(c, value);
  else v128.store64_lane(c, value, 0);
}

/** `gemm` for a B whose rows are contiguous. */
export function narrowGemm(
  m: i32,
  n: i32,
  k: i32,
  alpha: f64,
  a: usize,
  aRow: i32,
  aCol: i32,
  b: usize,
  ldb: i32,
  beta: f64,
  c: usize,
  ldc: i32,
): void {
  const factor = f64x2.splat(alpha);
  const along = (<usize>aCol) << 3;
  const down = (<usize>ldb) << 3;
  for (let i = 0; i < m; i += 4) {
    // Past the last row, that row is read again, and its sums are dropped.
    const a0 = at(a, i * aRow);
    const a1 = at(a, min(i + 1, m - 1) * aRow);
    const a2 = at(a, min(i + 2, m - 1) * aRow);
    const a3 = at(a, min(i + 3, m - 1) * aRow);
    for (let j = 0; j < n; j += 2) {
      const isWhole = j + 1 < n;
      let s0 = f64x2.splat(0);
      let s1 = s0;
      let s2 = s0;
      let s3 = s0;
      for (let left = k, p: usize = 0, row = at(b, j); left > 0; left--, p += along, row += down) {
        const pair = isWhole ? v128.load(row) : v128.load64_zero(row);
        s0 = madd(v128.load64_splat(a0 + p), pair, s0);
        s1 = madd(v128.load64_splat(a1 + p), pair, s1);
        s2 = madd(v128.load64_splat(a2 + p), pair, s2);
        s3 = madd(v128.load64_splat(a3 + p), pair, s3);
      }
      const target = at(c, i * ldc + j);
      storePair(target, f64x2.mul(factor, s0), beta, isWhole);
      if (i + 1 < m) storePair(at(target, ldc), f64x2.mul(factor, s1), beta, isWhole);
      if (i + 2 < m) storePair(at(target, 2 * ldc), f64x2.mul(factor, s2), beta, isWhole);
      if (i + 3 < m) storePair(at(target, 3 * ldc), f64x2.mul(factor, s3), beta, isWhole);
    }
  }
}
