// The secular equation 1 + Σ zⱼ² / (pⱼ − λ) = 0 of a rank-one update, with poles pⱼ = dⱼ (eigenvalues) or dⱼ²
// (singular values). Each root is held as an offset from its nearer pole, so every pⱼ − λ has full relative
// accuracy; z is then recomputed from the roots (Gu and Eisenstat), which makes the vectors orthogonal.

import { fill, multiply, norm, scale } from '../blas/vector';
import { divideUp, Kind, newJob, shareJob } from '../jobs';
import { at, doubles, EPSILON, get, mark, release, set } from '../memory';
import { laneSum } from '../simd';

const ROOTS_PER_TILE = 32;
const MAX_STEPS = 200;

@unmanaged
class SecularJob {
  kind: i32;
  n: i32;
  d: usize;
  z: usize;
  roots: usize;
  right: usize;
  left: usize;
  sums: usize;
}

function poleGap(job: SecularJob, j: i32, origin: i32): f64 {
  const difference = get(job.d, j) - get(job.d, origin);
  return job.left ? difference * (get(job.d, j) + get(job.d, origin)) : difference;
}

/** Stores Σ zⱼ²/(gapsⱼ − offset) over from..to, then its derivative. */
function partialSum(from: i32, to: i32, z: usize, gaps: usize, offset: f64, out: usize): void {
  const shift = f64x2.splat(offset);
  let values = f64x2.splat(0);
  let slopes = values;
  let j = from;
  for (; j + 2 <= to; j += 2) {
    const pair = v128.load(at(z, j));
    const ratio = f64x2.div(pair, f64x2.sub(v128.load(at(gaps, j)), shift));
    values = f64x2.add(values, f64x2.mul(pair, ratio));
    slopes = f64x2.add(slopes, f64x2.mul(ratio, ratio));
  }
  const last = j < to ? get(z, j) / (get(gaps, j) - offset) : 0;
  set(out, 0, laneSum(values) + (j < to ? last * get(z, j) : 0));
  set(out, 1, laneSum(slopes) + last * last);
}

/** The step to the root of a model with two poles, `below` and `above` away, that matches value and slopes. */
function rationalStep(value: f64, below: f64, above: f64, slopeBelow: f64, slopeAbove: f64, outermost: bool): f64 {
  const a = (below + above) * value - below * above * (slopeBelow + slopeAbove);
  const b = below * above * value;
  const c = value - below * slopeBelow - above * slopeAbove;
  const root = sqrt(abs(a * a - 4 * b * c));
  if (outermost) return a >= 0 ? (a + root) / (2 * c) : (2 * b) / (a - root);
  return a <= 0 ? (a - root) / (2 * c) : (2 * b) / (a + root);
}

function measureFrom(job: SecularJob, origin: i32, gaps: usize): void {
  for (let j = 0; j < job.n; j++) set(gaps, j, poleGap(job, j, origin));
}

/** Finds root i, and leaves pⱼ − λᵢ in row i of `right`. */
function findRoot(job: SecularJob, i: i32, sums: usize): void {
  const n = job.n;
  const gaps = at(job.right, i * n);
  const outermost = i === n - 1;
  const split = outermost ? i : i + 1;
  let origin = i;
  measureFrom(job, origin, gaps);
  let low: f64 = 0;
  let high = outermost ? norm(n, job.z) * norm(n, job.z) * (1 + 8 * EPSILON) : get(gaps, i + 1) / 2;
  let offset = n === 1 ? get(job.z, 0) * get(job.z, 0) : high;
  for (let step = 0; step < MAX_STEPS && n > 1; step++) {
    partialSum(0, split, job.z, gaps, offset, sums);
    partialSum(split, n, job.z, gaps, offset, at(sums, 2));
    const value = 1 + get(sums, 0) + get(sums, 2);
    if (abs(value) <= 2 * EPSILON * (1 + abs(get(sums, 0)) + abs(get(sums, 2)))) break;
    if (step === 0 && !outermost && value < 0) {
      origin = i + 1;
      measureFrom(job, origin, gaps);
      offset = -offset;
      high = 0;
    }
    if (value < 0) low = offset;
    else high = offset;
    const below = get(gaps, split - 1) - offset;
    let next = offset + rationalStep(value, below, get(gaps, split) - offset, get(sums, 1), get(sums, 3), outermost);
    if (abs(next - offset) <= EPSILON * abs(offset)) break;
    if (!(next > low && next < high) || (step > 12 && step & 1)) next = bisect(low, high);
    if (!(next > low && next < high)) break;
    offset = next;
  }
  for (let j = 0; j < n; j++) set(gaps, j, get(gaps, j) - offset);
  const pole = get(job.d, origin);
  set(job.roots, i, job.left ? sqrt(pole * pole + offset) : pole + offset);
}

/** Halves the bracket on a logarithmic scale, since a root may lie many orders closer to its pole. */
function bisect(low: f64, high: f64): f64 {
  if (low === 0 || high === 0) return (low + high) / 256;
  return copysign(sqrt(abs(low)) * sqrt(abs(high)), high);
}

export function rootsTile(address: usize, tile: i32): void {
  const job = changetype<SecularJob>(address);
  const end = min(job.n, (tile + 1) * ROOTS_PER_TILE);
  for (let i = tile * ROOTS_PER_TILE; i < end; i++) findRoot(job, i, at(job.sums, 8 * tile));
}

function divideInto(n: i32, z: usize, row: usize): void {
  let j = 0;
  for (; j + 2 <= n; j += 2) v128.store(at(row, j), f64x2.div(v128.load(at(z, j)), v128.load(at(row, j))));
  if (j < n) set(row, j, get(z, j) / get(row, j));
}

export function vectorsTile(address: usize, tile: i32): void {
  const job = changetype<SecularJob>(address);
  const n = job.n;
  for (let i = tile * ROOTS_PER_TILE; i < min(n, (tile + 1) * ROOTS_PER_TILE); i++) {
    const right = at(job.right, i * n);
    divideInto(n, job.z, right);
    if (job.left) {
      const left = at(job.left, i * n);
      multiply(n, job.d, right, left);
      set(left, 0, -1);
      scale(n, 1 / norm(n, left), left, left);
    }
    scale(n, 1 / norm(n, right), right, right);
  }
}

function multiplyByRoot(job: SecularJob, i: i32, products: usize): void {
  const gaps = at(job.right, i * job.n);
  for (let j = 0; j < job.n; j++)
    set(products, j, get(products, j) * (get(gaps, j) / (j === i ? 1 : poleGap(job, j, i))));
}

/**
 * For strictly ascending d and nonzero z. With `left` 0: the eigenpairs of Diag(d) + z zᵀ. Otherwise d₀ = 0, and
 * the singular triplets of Diag(d) with z as its first row. Vectors are the rows of n×n matrices; z is overwritten.
 */
export function solveSecular(n: i32, d: usize, z: usize, roots: usize, right: usize, left: usize): void {
  const position = mark();
  const tiles = divideUp(n, ROOTS_PER_TILE);
  const job = changetype<SecularJob>(newJob(Kind.SecularRoots));
  job.n = n;
  job.d = d;
  job.z = z;
  job.roots = roots;
  job.right = right;
  job.left = left;
  job.sums = doubles(8 * tiles);
  let unshared = shareJob(changetype<usize>(job), tiles, 40.0 * n * n);
  for (let tile = 0; tile < unshared; tile++) rootsTile(changetype<usize>(job), tile);

  const products = doubles(n);
  fill(n, 1, products);
  for (let i = 0; i < n; i++) multiplyByRoot(job, i, products);
  for (let j = 0; j < n; j++) set(z, j, copysign(sqrt(abs(get(products, j))), get(z, j)));

  job.kind = Kind.SecularVectors;
  unshared = shareJob(changetype<usize>(job), tiles, 8.0 * n * n);
  for (let tile = 0; tile < unshared; tile++) vectorsTile(changetype<usize>(job), tile);
  release(position);
}
