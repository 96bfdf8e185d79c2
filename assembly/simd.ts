/** a·b + c, fused in the relaxed-SIMD binaries. */
export function madd(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f64x2.relaxed_madd(a, b, c);
  return f64x2.add(f64x2.mul(a, b), c);
}

export function maddSingle(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_madd(a, b, c);
  return f32x4.add(f32x4.mul(a, b), c);
}

export function laneSum(v: v128): f64 {
  return f64x2.extract_lane(v, 0) + f64x2.extract_lane(v, 1);
}

/** Lets the loader check the operand order of the fused instruction, which drafts of the standard had reversed. */
export function probeMadd(a: f64, b: f64, c: f64): f64 {
  return f64x2.extract_lane(madd(f64x2.splat(a), f64x2.splat(b), f64x2.splat(c)), 0);
}

/** max(v, 0) */
export function positivePart(v: v128): v128 {
  return f64x2.pmax(f64x2.splat(0), v);
}

/** `value` in the lanes where a > b, and 0 in the others. */
export function ifAbove(a: v128, b: v128, value: v128): v128 {
  return v128.and(f64x2.gt(a, b), value);
}
