// One tile of `combineRows`: what one slab of B's rows adds to some columns of C.

import { divideUp } from '../jobs';
import { at, get, set } from '../memory';
import { madd } from '../simd';
import { scaleBlock } from './matrix';
import { lineOf, ThinJob } from './thin-job';
import { axpy } from './vector';

/** The rows of B that all vectors use in turn, while they are in cache. A processor prefetches only so many at once. */
const DEPTH = 16;

function coefficient(job: ThinJob, vector: i32, position: i32): f64 {
  return job.alpha * get(job.x, vector * job.xRow + lineOf(job, position) * job.xCol);
}

/** Adds four rows of B, over an even `width` of columns from `left`, to `c`. */
function addFourRows(job: ThinJob, vector: i32, position: i32, left: i32, width: i32, c: usize): void {
  const b0 = at(job.b, lineOf(job, position) * job.ldb + left);
  const b1 = at(job.b, lineOf(job, position + 1) * job.ldb + left);
  const b2 = at(job.b, lineOf(job, position + 2) * job.ldb + left);
  const b3 = at(job.b, lineOf(job, position + 3) * job.ldb + left);
  const x0 = f64x2.splat(coefficient(job, vector, position));
  const x1 = f64x2.splat(coefficient(job, vector, position + 1));
  const x2 = f64x2.splat(coefficient(job, vector, position + 2));
  const x3 = f64x2.splat(coefficient(job, vector, position + 3));
  for (let p: usize = 0, end = (<usize>width) << 3; p < end; p += 16) {
    const half = madd(x1, v128.load(b1 + p), madd(x0, v128.load(b0 + p), v128.load(c + p)));
    v128.store(c + p, madd(x3, v128.load(b3 + p), madd(x2, v128.load(b2 + p), half)));
  }
}

function addEight(c: usize, factor: f64, s0: v128, s1: v128, s2: v128, s3: v128): void {
  const alpha = f64x2.splat(factor);
  v128.store(c, madd(alpha, s0, v128.load(c)));
  v128.store(c, madd(alpha, s1, v128.load(c, 16)), 16);
  v128.store(c, madd(alpha, s2, v128.load(c, 32)), 32);
  v128.store(c, madd(alpha, s3, v128.load(c, 48)), 48);
}

/** Adds `depth` consecutive rows of B to two rows of `out`, over a `width` that 8 divides. Sums stay in registers. */
function addRowsToTwo(
  job: ThinJob,
  vector: i32,
  position: i32,
  depth: i32,
  left: i32,
  width: i32,
  out: usize,
  ldo: i32,
): void {
  const rowBytes = (<usize>job.ldb) << 3;
  const xStep = (<usize>job.xCol) << 3;
  const xNext = (<usize>job.xRow) << 3;
  const cNext = (<usize>ldo) << 3;
  const first = at(job.x, vector * job.xRow + position * job.xCol);
  let top = at(job.b, position * job.ldb + left);
  for (let c = out, end = at(c, width); c < end; c += 64, top += 64) {
    let x0 = f64x2.splat(0);
    let x1 = x0;
    let x2 = x0;
    let x3 = x0;
    let y0 = x0;
    let y1 = x0;
    let y2 = x0;
    let y3 = x0;
    for (let b = top, x = first, rows = depth; rows > 0; rows--, b += rowBytes, x += xStep) {
      const u = v128.load64_splat(x);
      const v = v128.load64_splat(x + xNext);
      const r0 = v128.load(b);
      x0 = madd(r0, u, x0);
      y0 = madd(r0, v, y0);
      const r1 = v128.load(b, 16);
      x1 = madd(r1, u, x1);
      y1 = madd(r1, v, y1);
      const r2 = v128.load(b, 32);
      x2 = madd(r2, u, x2);
      y2 = madd(r2, v, y2);
      const r3 = v128.load(b, 48);
      x3 = madd(r3, u, x3);
      y3 = madd(r3, v, y3);
    }
    addEight(c, job.alpha, x0, x1, x2, x3);
    addEight(c + cNext, job.alpha, y0, y1, y2, y3);
  }
}

function addRowsToOne(job: ThinJob, vector: i32, from: i32, to: i32, left: i32, width: i32, c: usize): void {
  const even = width & ~1;
  let position = from;
  for (; position + 4 <= to; position += 4) {
    addFourRows(job, vector, position, left, even, c);
    for (let p = position; p < position + 4 && even < width; p++)
      set(c, even, get(c, even) + coefficient(job, vector, p) * get(job.b, lineOf(job, p) * job.ldb + left + even));
  }
  for (; position < to; position++)
    axpy(width, coefficient(job, vector, position), at(job.b, lineOf(job, position) * job.ldb + left), c);
}

/** The first slab adds to C itself, and each later one to a copy of its own. */
export function combineRowsTile(address: usize, tile: i32): void {
  const job = changetype<ThinJob>(address);
  const across = divideUp(job.length, job.part);
  const slab = tile / across;
  const top = slab * job.slab;
  const bottom = min(job.lines, top + job.slab);
  const left = (tile % across) * job.part;
  const width = min(job.part, job.length - left);
  const out = at(slab === 0 ? job.c : at(job.copies, (slab - 1) * job.vectors * job.length), left);
  const ldo = slab === 0 ? job.cRow : job.length;
  const paired = job.index ? 0 : job.vectors & ~1;
  const whole = width & ~7;
  scaleBlock(job.vectors, width, slab === 0 ? job.beta : 0, out, ldo);
  for (let from = top; from < bottom && paired > 0; from += DEPTH) {
    const depth = min(DEPTH, bottom - from);
    for (let vector = 0; vector < paired; vector += 2)
      addRowsToTwo(job, vector, from, depth, left, whole, at(out, vector * ldo), ldo);
    for (let vector = 0; vector < job.vectors; vector++) {
      const done = vector < paired ? whole : 0;
      if (done < width)
        addRowsToOne(job, vector, from, from + depth, left + done, width - done, at(out, vector * ldo + done));
    }
  }
  for (let vector = 0; vector < job.vectors && paired === 0; vector++)
    addRowsToOne(job, vector, top, bottom, left, width, at(out, vector * ldo));
}
