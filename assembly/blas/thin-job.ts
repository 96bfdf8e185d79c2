// What the tiles of a thin product are told. thin.ts says what the operands mean.

import { getInt } from '../memory';

@unmanaged
export class ThinJob {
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
  /** A tile's share: of B's rows for `dotRows`, and of its columns for `combineRows`. */
  part: i32;
  /** For `combineRows`: a tile's share of B's rows, and a copy of C for each such slab but the first. */
  slab: i32;
  copies: usize;
  alpha: f64;
  beta: f64;
}

export function lineOf(job: ThinJob, position: i32): i32 {
  return job.index ? getInt(job.index, position) : position;
}
