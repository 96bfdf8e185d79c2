// The bound of the multiplier 0: no series is nearer than the nearest matrix of that rank. A block of rows has no higher
// rank than the whole, so a tall trajectory matrix is bounded block by block, in time and memory linear in its side.

import { eigendecompose } from '../../linalg/dense.js';
import { ROUNDING } from '../../verdict/limits.js';
import { concatenated, kernel, mat, NONE, scoped, type Vec, vec, zeros } from '../../wasm/index.js';

/** A block has at least `least` rows, and `perRank` for each unit of rank. */
const BLOCK = { least: 64, perRank: 8 };

/** A lower bound on half the squared distance of the trajectory matrix from those of this rank. */
export function truncationBound(series: Vec, window: number, rank: number): number {
  const n = series.length;
  const short = Math.min(window, n - window + 1);
  const blocks = Math.max(1, Math.floor(short / Math.max(BLOCK.least, BLOCK.perRank * rank)));
  const [rows, cols] = [Math.floor(short / blocks), n - short + 1];
  return scoped(() => {
    const padded = concatenated([series, zeros(rows)]);
    const [lags, values, gram, vectors] = [vec(rows), vec(rows), mat(rows, rows), mat(rows, rows)];
    kernel.dotRows(1, rows, cols, 1, padded.at, 0, padded.at, 1, NONE, 0, lags.at, 0, 1);
    const rounding = ROUNDING * (Math.sqrt(n) + rows) * rows * series.dot(series);
    let total = 0;
    for (let k = 0; k < blocks; k++) {
      kernel.trajectoryGram(rows, cols, padded.slice(k * rows).at, lags.at, gram.at);
      kernel.mirrorUpper(rows, gram.at);
      eigendecompose(gram, 0, values, vectors);
      total += Math.max(0, values.slice(rank).sum() - rounding);
    }
    return total / 2;
  });
}
