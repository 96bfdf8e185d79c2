// Large kernels are jobs cut into tiles that write disjoint memory. The cut depends on the shapes alone,
// so results are the same bit for bit on any number of threads.

import { share } from './host';
import { doubles } from './memory';

export const enum Kind {
  Gemm,
  DotRows,
  CombineRows,
  Symv,
  Transpose,
  Format,
  Batch,
  SecularRoots,
  SecularVectors,
}

/** Below this, handing a tile to another core costs more than it saves. */
const SHARED_FLOPS: f64 = 6e4;

/** The host gives each thread a private area for packing; the main thread's is at this address. */
export const MAIN_SCRATCH: usize = 1024;

/** Room for any job's description. Its first field is its kind. */
export function newJob(kind: Kind): usize {
  const job = doubles(16);
  store<i32>(job, kind);
  return job;
}

/** Has the threads run every tile, if that pays. Returns the number of tiles left for the caller: all or none. */
export function shareJob(job: usize, count: i32, flops: f64): i32 {
  if (count <= 1 || flops <= SHARED_FLOPS) return count;
  share(job, count, flops);
  return 0;
}

/** Lets the host end a long kernel whose time is up. It must be on the main thread. */
export function checkpoint(): void {
  share(0, 0, 0);
}

export function divideUp(total: i32, part: i32): i32 {
  return (total + part - 1) / part;
}

/** The size, a multiple of 4, that cuts `total` into equal parts of about `most` at most. */
export function evenPart(total: i32, most: i32): i32 {
  return (divideUp(total, divideUp(total, most)) + 3) & ~3;
}
