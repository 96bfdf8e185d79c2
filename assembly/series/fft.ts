// The discrete Fourier transform of a length that is a power of two, on complex numbers stored as (re, im).
// The forward transform leaves its result in bit-reversed order and the backward one starts from it, which is all that a
// convolution needs.

import { fill } from '../blas/vector';
import { get, set } from '../memory';
import { madd } from '../simd';

function entry(base: usize, index: i32): usize {
  return base + ((<usize>index) << 4);
}

function swapped(a: v128): v128 {
  return v128.shuffle<f64>(a, a, 1, 0);
}

/** i·a */
function turned(a: v128): v128 {
  return f64x2.mul(swapped(a), f64x2(-1, 1));
}

/** a times the number at `address` */
function times(a: v128, address: usize): v128 {
  return madd(a, v128.load64_splat(address), f64x2.mul(turned(a), v128.load64_splat(address, 8)));
}

/** a times the conjugate of the number at `address` */
function timesConjugate(a: v128, address: usize): v128 {
  return f64x2.sub(f64x2.mul(a, v128.load64_splat(address)), f64x2.mul(turned(a), v128.load64_splat(address, 8)));
}

/**
 * Writes the n/2 roots of unity with an angle below π, in bit-reversed order. Each is a product of at most log n
 * half-angle roots, and so is accurate to as many roundings.
 */
export function fourierRoots(n: i32, roots: usize): void {
  v128.store(roots, f64x2(1, 0));
  let cos: f64 = 0;
  let sin: f64 = 1;
  for (let known = 1; known < n / 2; known *= 2) {
    v128.store(entry(roots, known), f64x2(cos, sin));
    for (let k = 1; k < known; k++) v128.store(entry(roots, known + k), times(f64x2(cos, sin), entry(roots, k)));
    cos = sqrt((1 + cos) / 2);
    sin /= 2 * cos;
  }
}

/** Splits the remainder modulo zⁿ − root², which is block `block` of its level, into those of its n linear factors. */
function forward(n: i32, block: i32, roots: usize, x: usize): void {
  const root = entry(roots, block);
  if (n === 2) {
    const high = times(v128.load(x, 16), root);
    v128.store(x, f64x2.sub(v128.load(x), high), 16);
    v128.store(x, f64x2.add(v128.load(x), high));
    return;
  }
  const quarter = (<usize>n) << 2;
  const half = entry(roots, 2 * block);
  for (let p = x; p < x + quarter; p += 16) {
    const a = v128.load(p);
    const b = v128.load(p + quarter);
    const c = times(v128.load(p + 2 * quarter), root);
    const d = times(v128.load(p + 3 * quarter), root);
    const first = times(f64x2.add(b, d), half);
    const second = times(f64x2.sub(b, d), half + 16);
    v128.store(p, f64x2.add(f64x2.add(a, c), first));
    v128.store(p + quarter, f64x2.sub(f64x2.add(a, c), first));
    v128.store(p + 2 * quarter, f64x2.add(f64x2.sub(a, c), second));
    v128.store(p + 3 * quarter, f64x2.sub(f64x2.sub(a, c), second));
  }
  if (n > 4) for (let k = 0; k < 4; k++) forward(n >> 2, 4 * block + k, roots, x + <usize>k * quarter);
}

/** n times the inverse of `forward`. */
function backward(n: i32, block: i32, roots: usize, x: usize): void {
  const root = entry(roots, block);
  if (n === 2) {
    const high = timesConjugate(f64x2.sub(v128.load(x), v128.load(x, 16)), root);
    v128.store(x, f64x2.add(v128.load(x), v128.load(x, 16)));
    v128.store(x, high, 16);
    return;
  }
  const quarter = (<usize>n) << 2;
  const half = entry(roots, 2 * block);
  if (n > 4) for (let k = 0; k < 4; k++) backward(n >> 2, 4 * block + k, roots, x + <usize>k * quarter);
  for (let p = x; p < x + quarter; p += 16) {
    const a = f64x2.add(v128.load(p), v128.load(p + quarter));
    const b = timesConjugate(f64x2.sub(v128.load(p), v128.load(p + quarter)), half);
    const c = f64x2.add(v128.load(p + 2 * quarter), v128.load(p + 3 * quarter));
    const d = timesConjugate(f64x2.sub(v128.load(p + 2 * quarter), v128.load(p + 3 * quarter)), half + 16);
    v128.store(p, f64x2.add(a, c));
    v128.store(p + quarter, f64x2.add(b, d));
    v128.store(p + 2 * quarter, timesConjugate(f64x2.sub(a, c), root));
    v128.store(p + 3 * quarter, timesConjugate(f64x2.sub(b, d), root));
  }
}

/** The transform of re + i·sign·im, which have `count` entries and are 0 beyond them. `im` may be 0. n is at least 2. */
export function fourier(n: i32, roots: usize, count: i32, re: usize, im: usize, sign: f64, out: usize): void {
  for (let k = 0; k < count; k++) v128.store(entry(out, k), f64x2(get(re, k), im ? sign * get(im, k) : 0));
  fill(2 * (n - count), 0, entry(out, count));
  forward(n, 0, roots, out);
}

/** Writes the first `count` entries of the inverse transform of x as re − i·im. x is overwritten, and `im` may be 0. */
export function inverseFourier(n: i32, roots: usize, x: usize, count: i32, re: usize, im: usize): void {
  backward(n, 0, roots, x);
  for (let k = 0; k < count; k++) set(re, k, get(x, 2 * k) / n);
  if (im) for (let k = 0; k < count; k++) set(im, k, -get(x, 2 * k + 1) / n);
}

/** out = a ∘ conj(b) */
export function correlateSpectra(n: i32, a: usize, b: usize, out: usize): void {
  for (let k = 0; k < n; k++) v128.store(entry(out, k), timesConjugate(v128.load(entry(a, k)), entry(b, k)));
}

/** out += a ∘ b */
export function addConvolvedSpectra(n: i32, a: usize, b: usize, out: usize): void {
  for (let k = 0; k < n; k++)
    v128.store(entry(out, k), f64x2.add(v128.load(entry(out, k)), times(v128.load(entry(a, k)), entry(b, k))));
}

/** Where |x| is greatest, as a multiple of the lowest frequency. */
export function strongestFrequency(n: i32, x: usize): i32 {
  let strongest = 0;
  let most: f64 = 0;
  for (let k = 0; k < n; k++) {
    const power = get(x, 2 * k) * get(x, 2 * k) + get(x, 2 * k + 1) * get(x, 2 * k + 1);
    if (power > most) strongest = k;
    most = max(most, power);
  }
  let frequency = 0;
  for (let bit = 1; bit < n; bit *= 2) frequency = 2 * frequency + (strongest & bit ? 1 : 0);
  return min(frequency, n - frequency);
}
