// What a thread calls to run one tile of any job.

import { gemmTile } from './blas/gemm';
import { symvTile } from './blas/symv';
import { dotRowsTile } from './blas/thin-dots';
import { combineRowsTile } from './blas/thin-sums';
import { transposeTile } from './blas/transpose';
import { rootsTile, vectorsTile } from './eigen/secular';
import { Kind } from './jobs';
import { batchTile } from './prox/batch';
import { formatTile } from './text/format';

export function runTile(job: usize, tile: i32, scratch: usize): void {
  const kind = load<i32>(job);
  if (kind === Kind.Gemm) gemmTile(job, tile, scratch);
  else if (kind === Kind.DotRows) dotRowsTile(job, tile);
  else if (kind === Kind.CombineRows) combineRowsTile(job, tile);
  else if (kind === Kind.Symv) symvTile(job, tile);
  else if (kind === Kind.Transpose) transposeTile(job, tile);
  else if (kind === Kind.Format) formatTile(job, tile);
  else if (kind === Kind.Batch) batchTile(job, tile, scratch);
  else if (kind === Kind.SecularRoots) rootsTile(job, tile);
  else vectorsTile(job, tile);
}
