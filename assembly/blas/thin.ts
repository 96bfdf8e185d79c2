// Products of a few vectors with a large matrix B, which is read once and never packed.
// With one vector these are the two matrix-vector products. A nonzero `index` lists the rows of B to use.

import { divideUp, evenPart, Kind, newJob, shareJob } from '../jobs';
import { at, doubles, mark, release } from '../memory';
import { dotRowsTile } from './thin-dots';
import { ThinJob } from './thin-job';
import { combineRowsTile } from './thin-sums';
import { axpy } from './vector';

/** Below this many flops a product is one tile. */
export const ONE_TILE: f64 = 6e4;

function partOf(extent: i32, parts: i32): i32 {
  return (evenPart(extent, divideUp(extent, parts)) + 7) & ~7;
}

function runDots(job: ThinJob, flops: f64): void {
  job.part = partOf(job.lines, flops < ONE_TILE ? 1 : flops < 1e6 ? 4 : 16);
  const unshared = shareJob(changetype<usize>(job), divideUp(job.lines, job.part), flops);
  for (let tile = 0; tile < unshared; tile++) dotRowsTile(changetype<usize>(job), tile);
}

/** The hardware prefetches only along long runs, so a tall B is cut into slabs of rows, whose sums are then added. */
function runSums(job: ThinJob, flops: f64): void {
  const isTall = flops >= ONE_TILE && job.lines >= 256;
  job.slab = isTall ? partOf(job.lines, 2 * min(4, divideUp(job.lines, 512))) : job.lines;
  job.part = partOf(job.length, flops < ONE_TILE ? 1 : (isTall ? 1 : 2) * divideUp(job.length, 2048));
  const slabs = isTall ? divideUp(job.lines, job.slab) : 1;
  const copiedRows = (slabs - 1) * job.vectors;
  job.copies = doubles(copiedRows * job.length);
  const unshared = shareJob(changetype<usize>(job), slabs * divideUp(job.length, job.part), flops);
  for (let tile = 0; tile < unshared; tile++) combineRowsTile(changetype<usize>(job), tile);
  for (let row = 0; row < copiedRows; row++)
    axpy(job.length, 1, at(job.copies, row * job.length), at(job.c, (row % job.vectors) * job.cRow));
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
  if ((kind === Kind.DotRows ? lines : length) === 0) return;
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
  if (kind === Kind.DotRows) runDots(job, flops);
  else runSums(job, flops);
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
