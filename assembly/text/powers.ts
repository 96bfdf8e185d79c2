// Products with powers of ten, to 128 bits. The host supplies the table: for each exponent from LEAST_POWER up, the
// leading 128 bits of that power, rounded down, as the high and then the low word.

export const LEAST_POWER = -324;
export const GREATEST_POWER = 324;

export function highOf(table: usize, power: i32): u64 {
  return load<u64>(table + ((<usize>(power - LEAST_POWER)) << 4));
}

export function lowOf(table: usize, power: i32): u64 {
  return load<u64>(table + ((<usize>(power - LEAST_POWER)) << 4), 8);
}

/** ⌊log₂ 10^power⌋ */
export function binaryExponent(power: i32): i32 {
  return (power * 1741647) >> 19;
}

/** The high word of a·b. */
export function multiplyHigh(a: u64, b: u64): u64 {
  const a0 = a & 0xffffffff;
  const b0 = b & 0xffffffff;
  const middle = (a >> 32) * b0 + ((a0 * b0) >> 32);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (((middle & 0xffffffff) + a0 * (b >> 32)) >> 32);
}
