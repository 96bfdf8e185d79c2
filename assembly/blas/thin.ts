// Products of a few vectors with a large matrix B, which is read once and never packed.
// With one vector these are the two matrix-vector products. A nonzero `index` lists the rows of B to use.

import { divideUp, evenPart, Kind, newJob, shareJob } from '../jobs';
import { mark, release } from '../memory';
import { dotRowsTile } from './thin-dots';
import { ThinJob } from './thin-job';
import { combineRowsTile } from './thin-sums';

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
  job.part = (evenPart(extent, divideUp(extent, parts)) + 7) & ~7;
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
