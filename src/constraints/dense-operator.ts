// A dense A, stored by columns: a sparse x then reads only the columns it uses, each in one run.

import { checkEntries, type Dense } from '../input/arrays.js';
import { sparseRowsOf } from '../linalg/compressed.js';
import { symmetricGemm, uploadTransposed } from '../linalg/dense.js';
import { filled, Ints, kernel, type Mat, mat, NONE, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { DeadZone, Operator, ScreenedAdjoint } from './constraint.js';

/** Columns are gathered this many at a time for the Gram matrix. */
const GATHERED = 512;
/** A matrix counts as sparse with up to this share of nonzeros, and so do a few rows beside others. */
const SPARSE_SHARE = 0.1;
const FEW_ROWS = { count: 16, share: 0.25 };

/** The first evaluations read every column, to measure how far entries move with y. */
const CALIBRATIONS = 3;

/** Takes the norms while each piece is in cache. A row's norm also shows whether the row is finite. */
function uploadColumns(A: Dense, name: string) {
  const { rows, cols } = A;
  const [columns, rowSquares, columnSquares] = [mat(cols, rows), vec(rows), zeros(cols)];
  uploadTransposed(A, columns, (block, first) =>
    kernel.squaresBothWays(block.rows, cols, block.at, rowSquares.slice(first).at, columnSquares.at),
  );
  if (!Number.isFinite(rowSquares.sum())) checkEntries(A, name);
  return { columns, rowSquares, columnSquares };
}

/**
 * Entry j of A*y moves by at most ‖column j‖ times the distance that y travels, and usually by a small share of that.
 * So an entry inside the dead zone gets an expiry, measured along y's path, before which it is not recomputed.
 * The share is an estimate, which is why such an evaluation is provisional.
 */
function screen(columns: Mat, squares: Vec, index: Ints, { z, threshold }: DeadZone): ScreenedAdjoint {
  const { rows: n, cols: m } = columns;
  const norms = squares.sqrt();
  const [rates, expiry, before, previous] = [vec(n), filled(n, -Infinity), vec(n), zeros(m)];
  let [evaluations, travelled, share] = [0, 0, 0];
  return (y, out, drift) => {
    const step = Math.sqrt(y.distanceSquared(previous));
    travelled += step;
    if (drift && evaluations >= CALIBRATIONS) travelled += drift.divide(rates).maxAbs();
    previous.set(y);
    const count = kernel.listExpired(n, expiry.at, travelled, index.at);
    if (travelled === 0) out.fill(0);
    else kernel.dotRows(1, count, m, 1, y.at, 0, columns.at, m, index.at, 0, out.at, 0, 1);
    if (evaluations >= CALIBRATIONS) {
      kernel.renewExpiry(count, index.at, z.at, out.at, rates.at, threshold, travelled, expiry.at);
      return;
    }
    if (evaluations > 0 && step === 0) return;
    if (evaluations++ > 0) {
      share = Math.max(share, out.minus(before, before).multiply(norms.reciprocal(rates)).maxAbs() / step);
      norms.scaled(Math.min(1, share) || 1, rates);
    }
    before.set(out);
  };
}

export function denseOperator(A: Dense, name: string): Operator {
  const { rows: m, cols: n } = A;
  const { columns, rowSquares, columnSquares } = uploadColumns(A, name);
  const index = new Ints(n);
  // The stop test, the bound and the verdict each ask for the terms of the same last x.
  const [lastSizes, lastTerms] = [zeros(n), zeros(m)];
  function applyMagnitudes(sizes: Vec, out: Vec): void {
    if (lastSizes.subtract(sizes).norm() !== 0) kernel.combineMagnitudes(n, m, columns.at, sizes.at, lastTerms.at);
    lastSizes.set(sizes);
    out.set(lastTerms);
  }
  return {
    cost: 2 * m * n,
    apply(x, out) {
      const count = kernel.listNonzeros(n, x.at, index.at);
      kernel.combineRows(1, m, count, 1, x.at, 0, 1, columns.at, m, index.at, 0, out.at, 0);
    },
    addAdjoint(y, out, wanted) {
      const count = wanted ? kernel.listNonzeros(n, wanted.at, index.at) : n;
      kernel.dotRows(1, count, m, 1, y.at, 0, columns.at, m, wanted ? index.at : NONE, 1, out.at, 0, 1);
    },
    magnitudes: () => ({
      apply: applyMagnitudes,
      addAdjoint: (y, out) => kernel.addMagnitudeDots(n, m, columns.at, y.at, out.at),
    }),
    sparseRows(total) {
      const count = kernel.compressDense(m, n, columns.at, NONE, NONE, NONE);
      const isSparse = count <= SPARSE_SHARE * m * n || m <= Math.max(FEW_ROWS.count, FEW_ROWS.share * total);
      return isSparse ? sparseRowsOf(columns) : undefined;
    },
    rowSquares: (weights, out) =>
      weights ? kernel.columnSquares(n, m, columns.at, weights.at, out.at) : out.set(rowSquares),
    gram(weights, out) {
      if (!weights) return symmetricGemm(1, columns, columns, 'TN', 0, out);
      const used = index.view.slice(0, kernel.listNonzeros(n, weights.at, index.at));
      const roots = weights.download().map(Math.sqrt);
      out.fill(0);
      for (let first = 0; first < used.length; first += GATHERED) {
        scoped(() => {
          const some = used.subarray(first, first + GATHERED);
          const gathered = mat(some.length, m);
          for (const [p, j] of some.entries()) columns.row(j).scaled(roots[j], gathered.row(p));
          symmetricGemm(1, gathered, gathered, 'TN', 1, out);
        });
      }
    },
    screened: (zone) => screen(columns, columnSquares, index, zone),
  };
}
