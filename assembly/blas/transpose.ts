// Out-of-place transposition. It waits on memory rather than arithmetic, so a second thread helps here too.

import { divideUp, Kind, newJob, shareJob } from '../jobs';
import { at, get, mark, release, set } from '../memory';

const STRIP = 32;
const TILE_COLUMNS = 256;

@unmanaged
class TransposeJob {
  kind: i32;
  rows: i32;
  cols: i32;
  a: usize;
  lda: i32;
  out: usize;
  ldo: i32;
}

function transposeBlock(rows: i32, cols: i32, a: usize, lda: i32, out: usize, ldo: i32): void {
  let j = 0;
  for (; j + 2 <= cols; j += 2) {
    const first = at(out, j * ldo);
    const second = at(first, ldo);
    let i = 0;
    for (; i + 2 <= rows; i += 2) {
      const upper = v128.load(at(a, i * lda + j));
      const lower = v128.load(at(a, (i + 1) * lda + j));
      v128.store(at(first, i), v128.shuffle<f64>(upper, lower, 0, 2));
      v128.store(at(second, i), v128.shuffle<f64>(upper, lower, 1, 3));
    }
    if (i === rows) continue;
    set(first, i, get(a, i * lda + j));
    set(second, i, get(a, i * lda + j + 1));
  }
  if (j < cols) for (let i = 0; i < rows; i++) set(out, j * ldo + i, get(a, i * lda + j));
}

export function transposeTile(address: usize, tile: i32): void {
  const job = changetype<TransposeJob>(address);
  const left = tile * TILE_COLUMNS;
  const cols = min(TILE_COLUMNS, job.cols - left);
  for (let i = 0; i < job.rows; i += STRIP) {
    const source = at(job.a, i * job.lda + left);
    transposeBlock(min(STRIP, job.rows - i), cols, source, job.lda, at(job.out, left * job.ldo + i), job.ldo);
  }
}

export function transpose(rows: i32, cols: i32, a: usize, lda: i32, out: usize, ldo: i32): void {
  const position = mark();
  const job = changetype<TransposeJob>(newJob(Kind.Transpose));
  job.rows = rows;
  job.cols = cols;
  job.a = a;
  job.lda = lda;
  job.out = out;
  job.ldo = ldo;
  // Moving an entry takes about as long as a dozen flops.
  const unshared = shareJob(changetype<usize>(job), divideUp(cols, TILE_COLUMNS), 12.0 * rows * cols);
  for (let tile = 0; tile < unshared; tile++) transposeTile(changetype<usize>(job), tile);
  release(position);
}
