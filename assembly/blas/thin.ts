// Products of a few vectors with a large matrix B, which is read once and never packed.
// With one vector these are the two matrix-vector products. A nonzero `index` lists the rows of B to use.

import { divideUp, evenPart, Kind, newJob, shareJob } from '../jobs';
import { at, get, getInt, mark, release, set } from '../memory';
import { laneSum, madd } from '../simd';
import { scaleBlock } from './matrix';
import { axpy, dot } from './vector';

@unmanaged
class ThinJob {
  kind: i32;
  vectors: i32;
  lines: i32;
  length: i32;
  x: usize;
  xRow: i32;
  xCol: i32;
  b: usize;
  ldb: i32;
  index: usize;
  c: usize;
  cRow: i32;
  cCol: i32;
  part: i32;
  alpha: f64;
  beta: f64;
}

function lineOf(job: ThinJob, position: i32): i32 {
  return job.index ? getInt(job.index, position) : position;
}

function storeDot(job: ThinJob, vector: i32, line: i32, value: f64): void {
  const target = at(job.c, vector * job.cRow + line * job.cCol);
  store<f64>(target, job.alpha * value + (job.beta === 0 ? 0 : job.beta * load<f64>(target)));
}

/** Completes a dot product whose pairs are summed in `pairs`. */
function finishDot(job: ThinJob, vector: i32, position: i32, pairs: v128): void {
  const line = lineOf(job, position);
  const last = job.length - 1;
  const tail = job.length & 1 ? get(job.x, vector * job.xRow + last) * get(job.b, line * job.ldb + last) : 0;
  storeDot(job, vector, line, laneSum(pairs) + tail);
}

function dotFourByTwo(job: ThinJob, vector: i32, position: i32): void {
  const b0 = at(job.b, lineOf(job, position) * job.ldb);
  const b1 = at(job.b, lineOf(job, position + 1) * job.ldb);
  const b2 = at(job.b, lineOf(job, position + 2) * job.ldb);
  const b3 = at(job.b, lineOf(job, position + 3) * job.ldb);
  const x = at(job.x, vector * job.xRow);
  const y = at(x, job.xRow);
  let x0 = f64x2.splat(0);
  let x1 = x0;
  let x2 = x0;
  let x3 = x0;
  let y0 = x0;
  let y1 = x0;
  let y2 = x0;
  let y3 = x0;
  for (let p: usize = 0, end = (<usize>(job.length & ~1)) << 3; p < end; p += 16) {
    const u = v128.load(x + p);
    const v = v128.load(y + p);
    const r0 = v128.load(b0 + p);
    x0 = madd(r0, u, x0);
    y0 = madd(r0, v, y0);
    const r1 = v128.load(b1 + p);
    x1 = madd(r1, u, x1);
    y1 = madd(r1, v, y1);
    const r2 = v128.load(b2 + p);
    x2 = madd(r2, u, x2);
    y2 = madd(r2, v, y2);
    const r3 = v128.load(b3 + p);
    x3 = madd(r3, u, x3);
    y3 = madd(r3, v, y3);
  }
  finishDot(job, vector, position, x0);
  finishDot(job, vector, position + 1, x1);
  finishDot(job, vector, position + 2, x2);
  finishDot(job, vector, position + 3, x3);
  finishDot(job, vector + 1, position, y0);
  finishDot(job, vector + 1, position + 1, y1);
  finishDot(job, vector + 1, position + 2, y2);
  finishDot(job, vector + 1, position + 3, y3);
}

function dotFourByOne(job: ThinJob, vector: i32, position: i32): void {
  const b0 = at(job.b, lineOf(job, position) * job.ldb);
  const b1 = at(job.b, lineOf(job, position + 1) * job.ldb);
  const b2 = at(job.b, lineOf(job, position + 2) * job.ldb);
  const b3 = at(job.b, lineOf(job, position + 3) * job.ldb);
  const x = at(job.x, vector * job.xRow);
  let x0 = f64x2.splat(0);
  let x1 = x0;
  let x2 = x0;
  let x3 = x0;
  for (let p: usize = 0, end = (<usize>(job.length & ~1)) << 3; p < end; p += 16) {
    const u = v128.load(x + p);
    x0 = madd(v128.load(b0 + p), u, x0);
    x1 = madd(v128.load(b1 + p), u, x1);
    x2 = madd(v128.load(b2 + p), u, x2);
    x3 = madd(v128.load(b3 + p), u, x3);
  }
  finishDot(job, vector, position, x0);
  finishDot(job, vector, position + 1, x1);
  finishDot(job, vector, position + 2, x2);
  finishDot(job, vector, position + 3, x3);
}

export function dotRowsTile(address: usize, tile: i32): void {
  const job = changetype<ThinJob>(address);
  const end = min(job.lines, (tile + 1) * job.part);
  let position = tile * job.part;
  for (; position + 4 <= end; position += 4) {
    let vector = 0;
    for (; vector + 2 <= job.vectors; vector += 2) dotFourByTwo(job, vector, position);
    if (vector < job.vectors) dotFourByOne(job, vector, position);
  }
  for (; position < end; position++) {
    const line = lineOf(job, position);
    for (let vector = 0; vector < job.vectors; vector++) {
      storeDot(job, vector, line, dot(job.length, at(job.x, vector * job.xRow), at(job.b, line * job.ldb)));
    }
  }
}

function coefficient(job: ThinJob, vector: i32, position: i32): f64 {
  return job.alpha * get(job.x, vector * job.xRow + lineOf(job, position) * job.xCol);
}

/** Adds four rows of B, over an even `width` of columns from `left`, to one or two rows of C. */
function addFourRows(job: ThinJob, vector: i32, position: i32, left: i32, width: i32): void {
  const b0 = at(job.b, lineOf(job, position) * job.ldb + left);
  const b1 = at(job.b, lineOf(job, position + 1) * job.ldb + left);
  const b2 = at(job.b, lineOf(job, position + 2) * job.ldb + left);
  const b3 = at(job.b, lineOf(job, position + 3) * job.ldb + left);
  const c = at(job.c, vector * job.cRow + left);
  const end = (<usize>width) << 3;
  const x0 = f64x2.splat(coefficient(job, vector, position));
  const x1 = f64x2.splat(coefficient(job, vector, position + 1));
  const x2 = f64x2.splat(coefficient(job, vector, position + 2));
  const x3 = f64x2.splat(coefficient(job, vector, position + 3));
  if (vector + 1 === job.vectors) {
    for (let p: usize = 0; p < end; p += 16) {
      const half = madd(x1, v128.load(b1 + p), madd(x0, v128.load(b0 + p), v128.load(c + p)));
      v128.store(c + p, madd(x3, v128.load(b3 + p), madd(x2, v128.load(b2 + p), half)));
    }
    return;
  }
  const d = at(c, job.cRow);
  const y0 = f64x2.splat(coefficient(job, vector + 1, position));
  const y1 = f64x2.splat(coefficient(job, vector + 1, position + 1));
  const y2 = f64x2.splat(coefficient(job, vector + 1, position + 2));
  const y3 = f64x2.splat(coefficient(job, vector + 1, position + 3));
  for (let p: usize = 0; p < end; p += 16) {
    const r0 = v128.load(b0 + p);
    const r1 = v128.load(b1 + p);
    const r2 = v128.load(b2 + p);
    const r3 = v128.load(b3 + p);
    v128.store(c + p, madd(x3, r3, madd(x2, r2, madd(x1, r1, madd(x0, r0, v128.load(c + p))))));
    v128.store(d + p, madd(y3, r3, madd(y2, r2, madd(y1, r1, madd(y0, r0, v128.load(d + p))))));
  }
}

function addOneRow(job: ThinJob, position: i32, left: i32, width: i32): void {
  const row = at(job.b, lineOf(job, position) * job.ldb + left);
  for (let vector = 0; vector < job.vectors; vector++) {
    axpy(width, coefficient(job, vector, position), row, at(job.c, vector * job.cRow + left));
  }
}

export function combineRowsTile(address: usize, tile: i32): void {
  const job = changetype<ThinJob>(address);
  const left = tile * job.part;
  const width = min(job.part, job.length - left);
  const even = width & ~1;
  scaleBlock(job.vectors, width, job.beta, at(job.c, left), job.cRow);
  let position = 0;
  for (; position + 4 <= job.lines; position += 4) {
    for (let vector = 0; vector < job.vectors; vector += 2) addFourRows(job, vector, position, left, even);
    if (even === width) continue;
    for (let vector = 0; vector < job.vectors; vector++) {
      const c = at(job.c, vector * job.cRow);
      let total = get(c, left + even);
      for (let p = position; p < position + 4; p++) {
        total += coefficient(job, vector, p) * get(job.b, lineOf(job, p) * job.ldb + left + even);
      }
      set(c, left + even, total);
    }
  }
  for (; position < job.lines; position++) addOneRow(job, position, left, width);
}

function runThin(
  kind: Kind,
  vectors: i32,
  lines: i32,
  length: i32,
  alpha: f64,
  x: usize,
  xRow: i32,
  xCol: i32,
  b: usize,
  ldb: i32,
  index: usize,
  beta: f64,
  c: usize,
  cRow: i32,
  cCol: i32,
): void {
  const extent = kind === Kind.DotRows ? lines : length;
  if (extent === 0) return;
  const position = mark();
  const job = changetype<ThinJob>(newJob(kind));
  const flops = 2.0 * vectors * lines * length;
  job.vectors = vectors;
  job.lines = lines;
  job.length = length;
  job.x = x;
  job.xRow = xRow;
  job.xCol = xCol;
  job.b = b;
  job.ldb = ldb;
  job.index = index;
  job.c = c;
  job.cRow = cRow;
  job.cCol = cCol;
  job.alpha = alpha;
  job.beta = beta;
  // Column tiles stay wide, because the hardware prefetches only along long runs.
  const parts = flops < 6e4 ? 1 : kind === Kind.DotRows ? (flops < 1e6 ? 4 : 16) : 2 * divideUp(length, 2048);
  job.part = evenPart(extent, divideUp(extent, parts));
  const unshared = shareJob(changetype<usize>(job), divideUp(extent, job.part), flops);
  for (let tile = 0; tile < unshared; tile++) {
    if (kind === Kind.DotRows) dotRowsTile(changetype<usize>(job), tile);
    else combineRowsTile(changetype<usize>(job), tile);
  }
  release(position);
}

/** C[v, l] = α ⟨X[v], B[l]⟩ + β C[v, l], for rows of `length` elements. */
export function dotRows(
  vectors: i32,
  lines: i32,
  length: i32,
  alpha: f64,
  x: usize,
  ldx: i32,
  b: usize,
  ldb: i32,
  index: usize,
  beta: f64,
  c: usize,
  cRow: i32,
  cCol: i32,
): void {
  runThin(Kind.DotRows, vectors, lines, length, alpha, x, ldx, 1, b, ldb, index, beta, c, cRow, cCol);
}

/** C[v] = α Σₗ X[v, l] B[l] + β C[v], for rows of `length` elements. */
export function combineRows(
  vectors: i32,
  length: i32,
  lines: i32,
  alpha: f64,
  x: usize,
  xRow: i32,
  xCol: i32,
  b: usize,
  ldb: i32,
  index: usize,
  beta: f64,
  c: usize,
  ldc: i32,
): void {
  runThin(Kind.CombineRows, vectors, lines, length, alpha, x, xRow, xCol, b, ldb, index, beta, c, ldc, 1);
}

/** y = α B x + β y */
export function matvec(rows: i32, cols: i32, alpha: f64, b: usize, ldb: i32, x: usize, beta: f64, y: usize): void {
  dotRows(1, rows, cols, alpha, x, 0, b, ldb, 0, beta, y, 0, 1);
}

/** y = α Bᵀ x + β y, where the elements of x are `stride` apart. */
export function vecmat(
  rows: i32,
  cols: i32,
  alpha: f64,
  b: usize,
  ldb: i32,
  x: usize,
  stride: i32,
  beta: f64,
  y: usize,
): void {
  combineRows(1, cols, rows, alpha, x, 0, stride, b, ldb, 0, beta, y, 0);
}
