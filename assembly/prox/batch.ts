// The same prox for many z. A tile solves consecutive ones, each from the multiplier of the one before.

import { divideUp, Kind, newJob, shareJob } from '../jobs';
import { at, doubles, get, mark, release, set, setInt } from '../memory';
import { Separable, separableWork, solveSeparable } from './separable';

/** The entries of z in a tile, and the doubles of a thread's scratch that its work space may take. */
const TILE = 8192;
const SCRATCH = 80000;

@unmanaged
class Batch {
  kind: i32;
  problem: Separable;
  count: i32;
  part: i32;
  z: usize;
  x: usize;
  y: usize;
  proved: usize;
  lambda: f64;
  tolerance: f64;
}

export function batchTile(address: usize, tile: i32, work: usize): void {
  const job = changetype<Batch>(address);
  const n = job.problem.n;
  const m = job.problem.m;
  for (let first = tile * job.part, k = first; k < min(job.count, first + job.part); k++) {
    const y = at(job.y, k * m);
    for (let l = 0; l < m; l++) set(y, l, k > first ? get(y, l - m) : 0);
    const isProved = solveSeparable(
      changetype<usize>(job.problem),
      at(job.z, k * n),
      at(job.x, k * n),
      y,
      job.lambda,
      job.tolerance,
      work,
    );
    setInt(job.proved, k, isProved ? 1 : 0);
  }
}

/** z, x and y have a row for each of the `count` problems. Writes 1 to `proved` for each that is, and else 0. */
export function solveBatch(
  problem: usize,
  count: i32,
  z: usize,
  x: usize,
  y: usize,
  lambda: f64,
  tolerance: f64,
  proved: usize,
): void {
  const position = mark();
  const job = changetype<Batch>(newJob(Kind.Batch));
  job.problem = changetype<Separable>(problem);
  job.count = count;
  job.part = divideUp(TILE, job.problem.n);
  job.z = z;
  job.x = x;
  job.y = y;
  job.proved = proved;
  job.lambda = lambda;
  job.tolerance = tolerance;
  const tiles = divideUp(count, job.part);
  const flops = 30.0 * count * job.problem.n * (1 + 4 * job.problem.m);
  const unshared = separableWork(problem) <= SCRATCH ? shareJob(changetype<usize>(job), tiles, flops) : tiles;
  const work = doubles(separableWork(problem));
  for (let tile = 0; tile < unshared; tile++) batchTile(changetype<usize>(job), tile, work);
  release(position);
}
