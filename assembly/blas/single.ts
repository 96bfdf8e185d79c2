// The packed product in single precision, which has twice the lanes and half the traffic. What it gives is good to about 1e-7 of
// the operands' size, and so only serves steps that prove nothing. Operands must be scaled to a size near 1.

import { divideUp } from '../jobs';
import { at, get } from '../memory';
import { madd, maddSingle } from '../simd';

/** Adding and subtracting this flushes to 0 what would give subnormal products, which are slow. */
const FLUSH: f64 = 8;

function narrow(value: f64): f32 {
  return <f32>(value + FLUSH - FLUSH);
}

/** Two pairs of doubles as four floats. */
function narrowFour(low: v128, high: v128): v128 {
  const flush = f64x2.splat(FLUSH);
  const first = f32x4.demote_f64x2_zero(f64x2.sub(f64x2.add(low, flush), flush));
  return v128.shuffle<f64>(first, f32x4.demote_f64x2_zero(f64x2.sub(f64x2.add(high, flush), flush)), 0, 2);
}

/** Interleaves the lines in panels of `width`, a multiple of 4, padding with zeros. */
export function packSingle(
  lines: i32,
  width: i32,
  depth: i32,
  source: usize,
  across: i32,
  along: i32,
  out: usize,
): void {
  const step = (<usize>along) << 3;
  const next = (<usize>across) << 3;
  const stride = (<usize>width) << 2;
  for (let i = 0; i < divideUp(lines, width) * width; i += 4) {
    let from = at(source, i * across);
    let to = out + ((<usize>((i / width) * width * depth + (i % width))) << 2);
    const end = to + stride * depth;
    if (i + 4 > lines) {
      for (; to < end; to += stride, from += step)
        for (let k = 0; k < 4; k++) store<f32>(to + 4 * k, i + k < lines ? narrow(get(from, k * across)) : 0);
    } else if (across === 1) {
      for (; to < end; to += stride, from += step) v128.store(to, narrowFour(v128.load(from), v128.load(from, 16)));
    } else {
      for (; to < end; to += stride, from += step) {
        const low = v128.load64_lane(from + next, v128.load64_zero(from), 1);
        v128.store(to, narrowFour(low, v128.load64_lane(from + 3 * next, v128.load64_zero(from + 2 * next), 1)));
      }
    }
  }
}

/** Adds factor times four floats to four doubles. */
function addWidened(factor: v128, four: v128, c: usize): void {
  v128.store(c, madd(factor, f64x2.promote_low_f32x4(four), v128.load(c)));
  v128.store(c, madd(factor, f64x2.promote_low_f32x4(v128.shuffle<f64>(four, four, 1, 0)), v128.load(c, 16)), 16);
}

/** The 4×8 block of doubles at `c` += α · (a panel of width 4) · (a panel of width 8). */
// biome-ignore format: the accumulators form a grid
export function singleMicroKernel(depth: i32, alpha: f64, a: usize, b: usize, c: usize, ldc: i32): void {
  let l0 = f32x4.splat(0), l1 = l0, l2 = l0, l3 = l0, r0 = l0, r1 = l0, r2 = l0, r3 = l0;
  let left = depth;
  do {
    let low = v128.load(b); let high = v128.load(b, 16);
    let x = v128.load32_splat(a); l0 = maddSingle(x, low, l0); r0 = maddSingle(x, high, r0);
    x = v128.load32_splat(a, 4); l1 = maddSingle(x, low, l1); r1 = maddSingle(x, high, r1);
    x = v128.load32_splat(a, 8); l2 = maddSingle(x, low, l2); r2 = maddSingle(x, high, r2);
    x = v128.load32_splat(a, 12); l3 = maddSingle(x, low, l3); r3 = maddSingle(x, high, r3);
    if (left === 1) break;
    low = v128.load(b, 32); high = v128.load(b, 48);
    x = v128.load32_splat(a, 16); l0 = maddSingle(x, low, l0); r0 = maddSingle(x, high, r0);
    x = v128.load32_splat(a, 20); l1 = maddSingle(x, low, l1); r1 = maddSingle(x, high, r1);
    x = v128.load32_splat(a, 24); l2 = maddSingle(x, low, l2); r2 = maddSingle(x, high, r2);
    x = v128.load32_splat(a, 28); l3 = maddSingle(x, low, l3); r3 = maddSingle(x, high, r3);
    a += 32; b += 64; left -= 2;
  } while (left > 0);
  const factor = f64x2.splat(alpha);
  addWidened(factor, l0, c); addWidened(factor, r0, c + 32); c = at(c, ldc);
  addWidened(factor, l1, c); addWidened(factor, r1, c + 32); c = at(c, ldc);
  addWidened(factor, l2, c); addWidened(factor, r2, c + 32); c = at(c, ldc);
  addWidened(factor, l3, c); addWidened(factor, r3, c + 32);
}
