// One tile of `dotRows`: some rows of B, each against every vector.

import { at, get } from '../memory';
import { laneSum, madd } from '../simd';
import { lineOf, ThinJob } from './thin-job';
import { dot } from './vector';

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
