// Operations on a small matrix, a strip of eight columns at a time, whose running values stay in registers.
// Rows are `ld` apart, which 8 must divide, and the padding takes part.

import { at } from '../memory';
import { madd } from '../simd';

export function padded(n: i32): i32 {
  return (n + 7) & ~7;
}

/** w = Σ vₖ A[k] over the rows `first` to n, on the strips from that of column `first`. */
// biome-ignore format: one line for each pair of columns
export function combineStrips(first: i32, n: i32, a: usize, ld: i32, v: usize, w: usize): void {
  for (let j = first & ~7; j < n; j += 8) {
    let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0;
    for (let k = first, row = at(a, first * ld + j); k < n; k++, row = at(row, ld)) {
      const factor = v128.load64_splat(at(v, k));
      s0 = madd(factor, v128.load(row), s0);
      s1 = madd(factor, v128.load(row, 16), s1);
      s2 = madd(factor, v128.load(row, 32), s2);
      s3 = madd(factor, v128.load(row, 48), s3);
    }
    const out = at(w, j);
    v128.store(out, s0); v128.store(out, s1, 16); v128.store(out, s2, 32); v128.store(out, s3, 48);
  }
}

function addTwo(a: v128, x: v128, b: v128, y: v128, out: usize): void {
  v128.store(out, madd(a, x, madd(b, y, v128.load(out))));
}

/** A[k] += uₖ x + vₖ y, on the same rows and strips. */
// biome-ignore format: one line for each vector
export function updateStrips(first: i32, n: i32, a: usize, ld: i32, u: usize, x: usize, v: usize, y: usize): void {
  for (let j = first & ~7; j < n; j += 8) {
    const p = at(x, j), x0 = v128.load(p), x1 = v128.load(p, 16), x2 = v128.load(p, 32), x3 = v128.load(p, 48);
    const q = at(y, j), y0 = v128.load(q), y1 = v128.load(q, 16), y2 = v128.load(q, 32), y3 = v128.load(q, 48);
    for (let k = first, row = at(a, first * ld + j); k < n; k++, row = at(row, ld)) {
      const uk = v128.load64_splat(at(u, k)), vk = v128.load64_splat(at(v, k));
      addTwo(uk, x0, vk, y0, row);
      addTwo(uk, x1, vk, y1, row + 16);
      addTwo(uk, x2, vk, y2, row + 32);
      addTwo(uk, x3, vk, y3, row + 48);
    }
  }
}

function rotatePair(c: v128, s: v128, upper: usize, lower: usize): void {
  const x = v128.load(lower);
  const y = v128.load(upper);
  v128.store(lower, madd(c, x, f64x2.mul(s, y)));
  v128.store(upper, f64x2.sub(f64x2.mul(c, y), f64x2.mul(s, x)));
}

/** With x the row after y, (x, y) = (c·x + s·y, c·y − s·x). */
export function rotateStrips(c: f64, s: f64, y: usize, ld: i32): void {
  const cos = f64x2.splat(c);
  const sin = f64x2.splat(s);
  for (let upper = y, lower = at(y, ld), end = lower; upper < end; upper += 64, lower += 64) {
    rotatePair(cos, sin, upper, lower);
    rotatePair(cos, sin, upper + 16, lower + 16);
    rotatePair(cos, sin, upper + 32, lower + 32);
    rotatePair(cos, sin, upper + 48, lower + 48);
  }
}
