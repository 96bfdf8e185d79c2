// Doubles as the fewest decimal digits that read back the same (Giulietti's Schubfach), laid out as JavaScript does.

import { Kind, newJob, shareJob } from '../jobs';
import { at, get, mark, release, setInt } from '../memory';
import { binaryExponent, highOf, lowOf, multiplyHigh } from './powers';

const ZERO = 48;
const ZEROS = <u64>0x30303030 * 0x100000001;
const POINT = 46;
const MINUS = 45;

/** The top word of g·c, with its last bit set if anything follows it. */
function roundToOdd(high: u64, low: u64, c: u64): u64 {
  const middle = high * c + multiplyHigh(low, c);
  return (multiplyHigh(high, c) + u64(middle < high * c)) | u64(middle > 1);
}

/** Writes the last `count` digits, so that they end at `end`. */
function writeDigits(value: u32, count: i32, end: usize): void {
  for (let k = 1; k <= count; k++, value /= 10) store<u8>(end - k, ZERO + (value % 10));
}

/** The eight digits of a value, one to a byte with the leading one lowest. Each step halves all the groups at once. */
function spreadDigits(value: u64): u64 {
  let groups = (value / 10000) | ((value % 10000) << 32);
  let leading = ((groups * 10486) >> 20) & 0x7f0000007f;
  groups = leading | ((groups - 100 * leading) << 16);
  leading = ((groups * 103) >> 10) & 0xf000f000f000f;
  return leading | ((groups - 10 * leading) << 8);
}

/** Writes digits·10^power, and returns the end. */
function layOut(digits: u64, power: i32, out: usize): usize {
  for (; digits < 10000000000000000; power--) digits *= 10;
  const middle = spreadDigits((digits / 100000000) % 100000000);
  const last = spreadDigits(digits % 100000000);
  const count = last === 0 ? 9 - <i32>(clz(middle) >> 3) : 17 - <i32>(clz(last) >> 3);
  const point = 17 + power;
  const isPlain = point > -6 && point <= 21;
  // The digits go one place to the right, or further after "0.00", and those before the point then move back.
  const lead = isPlain && point <= 0 ? 2 - point : 1;
  for (let k = 0; k < lead; k++) store<u8>(out + k, ZERO);
  let end = out + lead + count;
  store<u8>(out + lead, ZERO + <u32>(digits / 10000000000000000));
  store<u64>(out + lead, middle | ZEROS, 1);
  store<u64>(out + lead, last | ZEROS, 9);
  const whole = isPlain ? max(point, 0) : 1;
  for (let k = 0; k < whole; k++) store<u8>(out + k, k < count ? load<u8>(out + k + 1) : ZERO);
  if (whole >= count) end = out + whole;
  else store<u8>(out + max(whole, 1), POINT);
  if (isPlain) return end;
  const size = abs(point - 1);
  const length = size >= 100 ? 3 : size >= 10 ? 2 : 1;
  store<u16>(end, point > 0 ? 0x2b65 : 0x2d65);
  writeDigits(size, length, end + 2 + length);
  return end + 2 + length;
}

/** For a finite value. Returns the end of its text, and writes within 25 bytes. */
function writeNumber(table: usize, value: f64, out: usize): usize {
  if (value < 0) store<u8>(out++, MINUS);
  if (value === 0) {
    store<u8>(out, ZERO);
    return out + 1;
  }
  const bits = reinterpret<u64>(abs(value));
  const fraction = bits & (((<u64>1) << 52) - 1);
  const exponent = <i32>(bits >> 52);
  const c = exponent > 0 ? fraction | ((<u64>1) << 52) : fraction;
  const q = max(exponent, 1) - 1075;
  // Below a power of two, the next double is half as far.
  const isUneven = fraction === 0 && exponent > 1;
  const k = (q * 1262611 - (isUneven ? 524031 : 0)) >> 22;
  const shift = <u64>(q + binaryExponent(-k) + 1);
  const low = lowOf(table, -k) + u64(k > 0 || k < -55);
  const high = highOf(table, -k);
  const scaled = roundToOdd(high, low, (4 * c) << shift);
  const lower = roundToOdd(high, low, (4 * c - 2 + u64(isUneven)) << shift) + (c & 1);
  const upper = roundToOdd(high, low, (4 * c + 2) << shift) - (c & 1);
  const below = scaled >> 2;
  const tens = below / 10;
  if (tens > 0 && lower <= 40 * tens !== 40 * tens + 40 <= upper)
    return layOut(tens + u64(lower > 40 * tens), k + 1, out);
  if (lower <= 4 * below !== 4 * below + 4 <= upper) return layOut(below + u64(lower > 4 * below), k, out);
  return layOut(below + u64(scaled + (below & 1) > 4 * below + 2), k, out);
}

@unmanaged
class FormatJob {
  kind: i32;
  cols: i32;
  room: i32;
  table: usize;
  a: usize;
  text: usize;
  lengths: usize;
}

export function formatTile(address: usize, row: i32): void {
  const job = changetype<FormatJob>(address);
  const values = at(job.a, row * job.cols);
  const start = job.text + <usize>(row * job.room);
  let end = start;
  for (let j = 0; j < job.cols; j++) {
    if (!isFinite(get(values, j))) {
      end = start;
      break;
    }
    end = writeNumber(job.table, get(values, j), end);
    store<u8>(end++, 44);
  }
  setInt(job.lengths, row, <i32>(end - start) - 1);
}

/**
 * Writes each row, with commas between its numbers, to its own `room` bytes of `text`: 26 for each number will do. The
 * length of a row that is not all finite is −1.
 */
export function formatRows(table: usize, rows: i32, cols: i32, a: usize, room: i32, text: usize, lengths: usize): void {
  const position = mark();
  const job = changetype<FormatJob>(newJob(Kind.Format));
  job.cols = cols;
  job.room = room;
  job.table = table;
  job.a = a;
  job.text = text;
  job.lengths = lengths;
  // A number takes as long as a few hundred flops.
  const unshared = shareJob(changetype<usize>(job), rows, 300.0 * rows * cols);
  for (let row = 0; row < unshared; row++) formatTile(changetype<usize>(job), row);
  release(position);
}
