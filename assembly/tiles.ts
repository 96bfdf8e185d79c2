// Large kernels are jobs cut into tiles that write disjoint memory. The cut depends on the shapes alone,
// so results are the same bit for bit on any number of threads.
import { gemmTile } from './blas/gemm';
import { symvTile } from './blas/symv';
import { combineRowsTile, dotRowsTile } from './blas/thin';
import { transposeTile } from './blas/transpose';
import { rootsTile, vectorsTile } from './eigen/secular';
import { share } from './host';
import { doubles } from './memory';

export const enum Kind {
  Gemm,
  DotRows,
  CombineRows,
  Symv,
  Transpose,
  SecularRoots,
  SecularVectors,
}

/** Below this, handing a tile to another core costs more than it saves. */
const SHARED_FLOPS: f64 = 6e4;

/** The host gives each thread a private area for packing; the main thread's is at this address. */
const MAIN_SCRATCH: usize = 1024;

/** Room for any job's description. Its first field is its kind. */
export function newJob(kind: Kind): usize {
  const job = doubles(16);
  store<i32>(job, kind);
  return job;
}

export function runTile(job: usize, tile: i32, scratch: usize): void {
  const kind = load<i32>(job);
  if (kind === Kind.Gemm) gemmTile(job, tile, scratch);
  else if (kind === Kind.DotRows) dotRowsTile(job, tile);
  else if (kind === Kind.CombineRows) combineRowsTile(job, tile);
  else if (kind === Kind.Symv) symvTile(job, tile);
  else if (kind === Kind.Transpose) transposeTile(job, tile);
  else if (kind === Kind.SecularRoots) rootsTile(job, tile);
  else vectorsTile(job, tile);
}

export function runJob(job: usize, count: i32, flops: f64): void {
  if (count > 1 && flops > SHARED_FLOPS) share(job, count, flops);
  else for (let tile = 0; tile < count; tile++) runTile(job, tile, MAIN_SCRATCH);
}

export function divideUp(total: i32, part: i32): i32 {
  return (total + part - 1) / part;
}

/** The size, a multiple of 4, that cuts `total` into equal parts of about `most` at most. */
export function evenPart(total: i32, most: i32): i32 {
  return (divideUp(total, divideUp(total, most)) + 3) & ~3;
}
