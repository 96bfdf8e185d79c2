// A dense A, stored by columns: a sparse x then reads only the columns it uses, each in one run.
import type { Dense } from '../input/arrays.js';
import { symmetricGemm } from '../linalg/dense.js';
import { copy, distanceSquared, fill, scale, zeros } from '../linalg/vector.js';
import { Ints, kernel, type Mat, mat, scoped, type Vec, vec } from '../wasm/arena.js';
import { NONE } from '../wasm/kernels.js';
import type { DeadZone, Operator } from './constraint.js';

/** Rows pass through a buffer this tall on their way to being transposed. */
const STAGED_ROWS = 16;
/** Columns are gathered this many at a time for the Gram matrix. */
const GATHERED = 512;

function uploadColumns({ rows, cols, data }: Dense): Mat {
  const columns = mat(cols, rows);
  scoped(() => {
    const stage = vec(Math.min(rows, STAGED_ROWS) * cols);
    for (let first = 0; first < rows; first += STAGED_ROWS) {
      const count = Math.min(STAGED_ROWS, rows - first);
      stage.view.set(data.subarray(first * cols, (first + count) * cols));
      kernel.transpose(count, cols, stage.at, cols, columns.slice(first).at, rows);
    }
  });
  return columns;
}

/**
 * Entry j of A*y moves by at most ‖column j‖ times the distance y travels. So an entry inside the dead zone gets an
 * expiry, measured along y's path, before which it cannot leave the zone and is not recomputed.
 */
function screen(columns: Mat, index: Ints, { z, threshold }: DeadZone): (y: Vec, out: Vec) => void {
  const { rows: n, cols: m } = columns;
  const norms = vec(n);
  const expiry = vec(n);
  const previous = zeros(m);
  kernel.rowSquares(n, m, columns.at, norms.at);
  norms.view.set(norms.view.map(Math.sqrt));
  fill(-Infinity, expiry);
  let travelled = 0;
  return (y, out) => {
    travelled += Math.sqrt(distanceSquared(y, previous));
    copy(y, previous);
    const count = kernel.listExpired(n, expiry.at, travelled * (1 + 1e-9), index.at);
    kernel.dotRows(1, count, m, 1, y.at, 0, columns.at, m, index.at, 0, out.at, 0, 1);
    kernel.renewExpiry(count, index.at, z.at, out.at, norms.at, threshold * (1 - 1e-9), travelled, expiry.at);
  };
}

export function denseOperator(A: Dense): Operator {
  const { rows: m, cols: n } = A;
  const columns = uploadColumns(A);
  const index = new Ints(n);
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
    rowSquares: (weights, out) => kernel.columnSquares(n, m, columns.at, weights?.at ?? NONE, out.at),
    gram(weights, out) {
      if (!weights) return symmetricGemm(1, columns, columns, 'TN', 0, out);
      const used = index.view.slice(0, kernel.listNonzeros(n, weights.at, index.at));
      const roots = weights.download().map(Math.sqrt);
      fill(0, out);
      for (let first = 0; first < used.length; first += GATHERED) {
        scoped(() => {
          const some = used.subarray(first, first + GATHERED);
          const gathered = mat(some.length, m);
          for (const [p, j] of some.entries()) scale(roots[j], columns.row(j), gathered.row(p));
          symmetricGemm(1, gathered, gathered, 'TN', 1, out);
        });
      }
    },
    screened: (zone) => screen(columns, index, zone),
  };
}
