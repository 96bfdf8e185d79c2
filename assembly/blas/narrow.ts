// A small product whose B has a few columns. Neither packing nor a long run along B's rows would pay, so blocks of
// two rows and six columns are summed in registers, straight from the operands.

import { at } from '../memory';
import { madd } from '../simd';

/** `gemm` for a B whose rows are contiguous, and at least two long. */
// biome-ignore format: the sums form a grid
export function narrowGemm(m: i32, n: i32, k: i32, alpha: f64, a: usize, aRow: i32, aCol: i32, b: usize, ldb: i32,
  beta: f64, c: usize, ldc: i32): void {
  const factor = f64x2.splat(alpha), kept = f64x2.splat(beta);
  // Blocks that would reach past an edge overlap instead, so all of a block is read before any of it is written.
  for (let j = 0; j < n; j += 6) {
    const j0 = at(0, min(j, n - 2)), j1 = at(0, min(j + 2, n - 2)), j2 = at(0, min(j + 4, n - 2));
    for (let i = 0; i < m; i += 2) {
      const next = min(i + 1, m - 1), top = at(c, i * ldc), low = at(c, next * ldc);
      let s0 = f64x2.splat(0), s1 = s0, s2 = s0, t0 = s0, t1 = s0, t2 = s0;
      for (let left = k, x = at(a, i * aRow), y = at(a, next * aRow), row = b; left > 0;
        left--, x = at(x, aCol), y = at(y, aCol), row = at(row, ldb)) {
        const u = v128.load64_splat(x), v = v128.load64_splat(y);
        const b0 = v128.load(row + j0), b1 = v128.load(row + j1), b2 = v128.load(row + j2);
        s0 = madd(u, b0, s0); s1 = madd(u, b1, s1); s2 = madd(u, b2, s2);
        t0 = madd(v, b0, t0); t1 = madd(v, b1, t1); t2 = madd(v, b2, t2);
      }
      s0 = f64x2.mul(factor, s0); s1 = f64x2.mul(factor, s1); s2 = f64x2.mul(factor, s2);
      t0 = f64x2.mul(factor, t0); t1 = f64x2.mul(factor, t1); t2 = f64x2.mul(factor, t2);
      if (beta !== 0) {
        s0 = madd(kept, v128.load(top + j0), s0); t0 = madd(kept, v128.load(low + j0), t0);
        s1 = madd(kept, v128.load(top + j1), s1); t1 = madd(kept, v128.load(low + j1), t1);
        s2 = madd(kept, v128.load(top + j2), s2); t2 = madd(kept, v128.load(low + j2), t2);
      }
      if (j === n - 1) {
        v128.store64_lane(top + j0 + 8, s0, 1); v128.store64_lane(low + j0 + 8, t0, 1);
        continue;
      }
      v128.store(top + j0, s0); v128.store(top + j1, s1); v128.store(top + j2, s2);
      v128.store(low + j0, t0); v128.store(low + j1, t1); v128.store(low + j2, t2);
    }
  }
}
