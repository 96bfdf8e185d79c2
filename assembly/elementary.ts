// The logarithm and the exponential. Those of the standard library read tables, which would be static data.

/** ln 2 in two parts, of which the first has few enough bits to be multiplied exactly. */
const LN2_HIGH: f64 = 0.6931471803691238;
const LN2_LOW: f64 = 1.9082149292705877e-10;

/** For x ≥ 0. */
export function log(x: f64): f64 {
  if (x === 0) return -Infinity;
  if (!(x < Infinity)) return x;
  // A subnormal number has no exponent to read until it is scaled up.
  const lift = x < 1e-300 ? 100 : 0;
  const lifted = NativeMath.scalbn(x, lift);
  const exponent = <i32>(reinterpret<u64>(lifted * Math.SQRT1_2) >> 52) - 1022;
  const k = <f64>(exponent - lift);
  return k * LN2_HIGH + (NativeMath.log1p(NativeMath.scalbn(lifted, -exponent) - 1) + k * LN2_LOW);
}

export function exp(x: f64): f64 {
  if (!(abs(x) < 750)) return x < 0 ? 0 : x * Infinity;
  const k = nearest(x * Math.LOG2E);
  return NativeMath.scalbn(1 + NativeMath.expm1(x - k * LN2_HIGH - k * LN2_LOW), <i32>k);
}

export function log1p(x: f64): f64 {
  return NativeMath.log1p(x);
}
