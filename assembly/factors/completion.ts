// The known entries of a matrix that is held as factors and offsets. Entry k joins the rows first[k] and second[k] of
// the factor F, and is their inner product plus their two offsets.

import { Doubles, mark, release } from '../memory';
import { laneSum, madd } from '../simd';
import { Indices } from '../sparse/arrays';

/** Writes the positions that put these keys below n in rising order, but for their last `shift` bits. Ties keep their order. */
export function orderByKey(n: i32, count: i32, keys: Indices, shift: i32, out: Indices): void {
  const position = mark();
  const starts = Indices.filled(n + 1, 0);
  for (let k = 0; k < count; k++) starts[(keys[k] >> shift) + 1] += 1;
  for (let i = 0; i < n; i++) starts[i + 1] += starts[i];
  for (let k = 0; k < count; k++) {
    const key = keys[k] >> shift;
    out[starts[key]] = k;
    starts[key] += 1;
  }
  release(position);
}

/**
 * y holds the n offsets and then F, which has r columns. Writes residual = targets − entries, and adds the gradient of
 * ½‖residual‖² to `gradient`.
 */
export function completionResidual(
  n: i32,
  r: i32,
  count: i32,
  first: Indices,
  second: Indices,
  targets: Doubles,
  y: Doubles,
  residual: Doubles,
  gradient: Doubles,
): void {
  const bytes = (<usize>r) << 3;
  const f = changetype<usize>(y) + ((<usize>n) << 3);
  const toGradient = changetype<usize>(gradient) - changetype<usize>(y);
  for (let k = 0; k < count; k++) {
    const i = first[k];
    const j = second[k];
    const u = f + bytes * i;
    const v = f + bytes * j;
    let even = f64x2.splat(0);
    let odd = even;
    let p: usize = 0;
    for (; p + 32 <= bytes; p += 32) {
      even = madd(v128.load(u + p), v128.load(v + p), even);
      odd = madd(v128.load(u + p, 16), v128.load(v + p, 16), odd);
    }
    let excess = laneSum(f64x2.add(even, odd)) + y[i] + y[j] - targets[k];
    for (; p < bytes; p += 8) excess += load<f64>(u + p) * load<f64>(v + p);
    residual[k] = -excess;
    gradient[i] += excess;
    gradient[j] += excess;
    const force = f64x2.splat(excess);
    const onU = u + toGradient;
    const onV = v + toGradient;
    for (p = 0; p + 16 <= bytes; p += 16) {
      v128.store(onU + p, madd(force, v128.load(v + p), v128.load(onU + p)));
      v128.store(onV + p, madd(force, v128.load(u + p), v128.load(onV + p)));
    }
    if (p === bytes) continue;
    store<f64>(onU + p, load<f64>(onU + p) + excess * load<f64>(v + p));
    store<f64>(onV + p, load<f64>(onV + p) + excess * load<f64>(u + p));
  }
}

/** Subtracts RᵀR from the n×n matrix `out`. R has these values in the sorted `lines`, at the `places` less `base`. */
export function subtractGram(
  count: i32,
  lines: Indices,
  places: Indices,
  base: i32,
  values: Doubles,
  n: i32,
  out: Doubles,
): void {
  for (let start = 0, end = 0; start < count; start = end) {
    while (end < count && lines[end] === lines[start]) end++;
    for (let p = start; p < end; p++) {
      const row = (places[p] - base) * n - base;
      for (let q = start; q < end; q++) out[row + places[q]] -= values[p] * values[q];
    }
  }
}
