// Plain decimal numbers as the nearest doubles (Eisel and Lemire). Anything unusual is left to the host.

import { set } from '../memory';
import { binaryExponent, GREATEST_POWER, highOf, LEAST_POWER, lowOf, multiplyHigh } from './powers';

/** So many digits fit in 64 bits. */
const MOST_DIGITS = 19;

/** digits·10^power, or NaN if it is out of the normal range or too near a tie to tell. */
function nearest(table: usize, digits: u64, power: i32): f64 {
  if (digits === 0) return 0;
  if (power < LEAST_POWER || power > GREATEST_POWER) return NaN;
  const zeros = clz(digits);
  const w = digits << zeros;
  const first = w * highOf(table, power);
  const second = first + multiplyHigh(w, lowOf(table, power));
  const top = multiplyHigh(w, highOf(table, power)) + u64(second < first);
  const spare = 9 + (top >> 63);
  const rest = top & ((2 << spare) - 1);
  // The true product is up to two units of `second` above this one.
  const isNearTie =
    rest === (<u64>1) << spare ? second === 0 : rest === ((<u64>1) << spare) - 1 && second >= u64.MAX_VALUE - 1;
  const exponent = <i64>binaryExponent(power) + 1077 + <i64>spare - <i64>zeros;
  if (isNearTie || exponent < 1 || exponent > 2045) return NaN;
  // The leading bit adds 1 to the exponent, and so does a carry.
  return reinterpret<f64>(((<u64>exponent - 1) << 52) + (((top >> spare) + 1) >> 1));
}

function digitAt(address: usize): u32 {
  return <u32>load<u8>(address) - 48;
}

/** The value of the eight digits at this address, or −1 if there are fewer. */
function eightDigits(address: usize): i64 {
  const ones = <u64>0x01010101 * 0x100000001;
  let groups = load<u64>(address) - 48 * ones;
  // Only a byte from 0 to 9 stays below 128 when 118 is added.
  if ((groups | (groups + 118 * ones)) & (128 * ones)) return -1;
  groups = (10 * groups + (groups >> 8)) & (0xff00ff * <u64>0x100000001);
  groups = (100 * groups + (groups >> 16)) & 0xffff0000ffff;
  return (10000 * groups + (groups >> 32)) & 0xffffffff;
}

/**
 * Reads numbers, with one `separator` between them and `mark` as their decimal point, up to eight bytes of 0. Spaces may
 * stand beside a separator. Returns how many there are, or −1 if anything else is there.
 */
export function parseNumbers(table: usize, text: usize, separator: i32, mark: i32, out: usize): i32 {
  let count = 0;
  do {
    while (load<u8>(text) === 32) text++;
    const isNegative = load<u8>(text) === 45;
    if (isNegative) text++;
    if (digitAt(text) > 9) return -1;
    let digits: u64 = 0;
    let length = 0;
    let power = 0;
    for (; digitAt(text) <= 9; length += i32(length > 0 || digits > 0)) digits = 10 * digits + digitAt(text++);
    if (<i32>load<u8>(text) === mark && digitAt(text + 1) <= 9) {
      for (text++; digits === 0 && digitAt(text) <= 9; length += i32(digits > 0), power--) digits = digitAt(text++);
      for (let eight = eightDigits(text); eight >= 0; eight = eightDigits(text)) {
        digits = 100000000 * digits + <u64>eight;
        text += 8;
        length += 8;
        power -= 8;
      }
      for (; digitAt(text) <= 9; length++, power--) digits = 10 * digits + digitAt(text++);
    }
    if ((load<u8>(text) | 32) === 101) {
      const sign = load<u8>(++text);
      if (sign === 43 || sign === 45) text++;
      let size = 0;
      if (digitAt(text) > 9) return -1;
      for (; digitAt(text) <= 9 && size < 1000; text++) size = 10 * size + digitAt(text);
      power += sign === 45 ? -size : size;
    }
    const value = length > MOST_DIGITS ? NaN : nearest(table, digits, power);
    if (isNaN(value)) return -1;
    set(out, count++, isNegative ? -value : value);
    while (separator !== 32 && load<u8>(text) === 32) text++;
    if (load<u8>(text) === 0) return count;
  } while (<i32>load<u8>(text++) === separator);
  return -1;
}
