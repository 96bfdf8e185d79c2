// y = A x from the upper triangle of a symmetric A, reading each entry once.
// Tiles are bands of rows with equal area; each sums into its own copy of y.

import { Kind, newJob, shareJob } from '../jobs';
import { at, doubles, get, mark, release, set } from '../memory';
import { laneSum, madd } from '../simd';
import { axpy, fill } from './vector';

@unmanaged
class SymvJob {
  kind: i32;
  n: i32;
  a: usize;
  lda: i32;
  x: usize;
  y: usize;
  partials: usize;
  tiles: i32;
}

/** The contribution of row i's entries in columns i..end, and of their mirror images. */
function addRowStart(i: i32, end: i32, row: usize, x: usize, y: usize): void {
  const own = get(x, i);
  let total = get(row, i) * own;
  for (let j = i + 1; j < end; j++) {
    total += get(row, j) * get(x, j);
    set(y, j, get(y, j) + get(row, j) * own);
  }
  set(y, i, get(y, i) + total);
}

function addFourRows(n: i32, i: i32, a: usize, lda: i32, x: usize, y: usize): void {
  const first = i + 4 + ((n - i) & 1);
  const a0 = at(a, i * lda);
  const a1 = at(a0, lda);
  const a2 = at(a1, lda);
  const a3 = at(a2, lda);
  for (let r = 0; r < 4; r++) addRowStart(i + r, first, at(a0, r * lda), x, y);
  const x0 = v128.load64_splat(at(x, i));
  const x1 = v128.load64_splat(at(x, i), 8);
  const x2 = v128.load64_splat(at(x, i), 16);
  const x3 = v128.load64_splat(at(x, i), 24);
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  for (let p = (<usize>first) << 3, end = (<usize>n) << 3; p < end; p += 16) {
    const u = v128.load(x + p);
    const r0 = v128.load(a0 + p);
    const r1 = v128.load(a1 + p);
    const r2 = v128.load(a2 + p);
    const r3 = v128.load(a3 + p);
    s0 = madd(r0, u, s0);
    s1 = madd(r1, u, s1);
    s2 = madd(r2, u, s2);
    s3 = madd(r3, u, s3);
    v128.store(y + p, madd(x3, r3, madd(x2, r2, madd(x1, r1, madd(x0, r0, v128.load(y + p))))));
  }
  set(y, i, get(y, i) + laneSum(s0));
  set(y, i + 1, get(y, i + 1) + laneSum(s1));
  set(y, i + 2, get(y, i + 2) + laneSum(s2));
  set(y, i + 3, get(y, i + 3) + laneSum(s3));
}

function firstRow(job: SymvJob, tile: i32): i32 {
  if (tile === job.tiles) return job.n;
  return <i32>(<f64>job.n * (1 - sqrt(1 - <f64>tile / <f64>job.tiles))) & ~3;
}

export function symvTile(address: usize, tile: i32): void {
  const job = changetype<SymvJob>(address);
  const y = tile === 0 ? job.y : at(job.partials, (tile - 1) * job.n);
  const end = firstRow(job, tile + 1);
  let i = firstRow(job, tile);
  fill(job.n - i, 0, at(y, i));
  for (; i + 4 <= end; i += 4) addFourRows(job.n, i, job.a, job.lda, job.x, y);
  for (; i < end; i++) addRowStart(i, job.n, at(job.a, i * job.lda), job.x, y);
}

export function symv(n: i32, a: usize, lda: i32, x: usize, y: usize): void {
  const position = mark();
  const job = changetype<SymvJob>(newJob(Kind.Symv));
  job.n = n;
  job.a = a;
  job.lda = lda;
  job.x = x;
  job.y = y;
  job.tiles = n < 176 ? 1 : n < 400 ? 2 : n < 1200 ? 4 : 8;
  job.partials = doubles((job.tiles - 1) * n);
  const unshared = shareJob(changetype<usize>(job), job.tiles, 2.0 * n * n);
  for (let tile = 0; tile < unshared; tile++) symvTile(changetype<usize>(job), tile);
  for (let tile = 1; tile < job.tiles; tile++) {
    const first = firstRow(job, tile);
    axpy(n - first, 1, at(job.partials, (tile - 1) * n + first), at(y, first));
  }
  release(position);
}
