// Rough leading singular vectors at a fixed cost, by subspace iteration from a random start. They prove nothing, but
// are exact if the matrix has no higher rank than is asked for.

import { type Mat, mat, randomFiller, scoped, type Vec, vec } from '../wasm/index.js';
import { gemm, orthonormaliseRows, singularDecompose } from './dense.js';
import { explicit, type ImplicitMatrix } from './implicit.js';

/** A matrix that may be dense, sparse or Hankel, and that need never be formed. */
export interface Operand extends Pick<ImplicitMatrix, 'times' | 'timesTransposed'> {
  readonly rows: number;
  readonly cols: number;
}

export const denseOperand = (a: Mat): Operand => ({ ...explicit(a, 0), rows: a.rows, cols: a.cols });

/** The vectors carried beyond those wanted, which speed up the last of them. */
const GUARDS = 4;

/** The first min(count, rows, cols) triplets, after 2·passes products. They live in the caller's scope. */
export function leadingTriplets(
  matrix: Operand,
  count: number,
  passes: number,
): { values: Vec; left: Mat; right: Mat } {
  const { rows, cols } = matrix;
  const block = Math.min(count + GUARDS + (count & 1), rows, cols);
  const kept = Math.min(count, block);
  const [values, left, right] = [vec(block), mat(kept, rows), mat(kept, cols)];
  scoped(() => {
    const [tall, wide, leftTurn, rightTurn] = [rows, cols, block, block].map((length) => mat(block, length));
    randomFiller(3)(wide);
    let core = leftTurn;
    for (let pass = 0; pass < passes; pass++) {
      matrix.times(wide, tall);
      orthonormaliseRows(tall);
      matrix.timesTransposed(tall, wide);
      core = orthonormaliseRows(wide);
    }
    singularDecompose(core, kept, values, leftTurn, rightTurn);
    gemm(1, leftTurn.rowRange(0, kept), tall, 'NN', 0, left);
    gemm(1, rightTurn.rowRange(0, kept), wide, 'NN', 0, right);
  });
  return { values: values.slice(0, kept), left, right };
}

/** For a matrix of rank at most F's width: writes U √Σ and, if F has the rows for it, V √Σ below that. */
export function writeFactors(matrix: Operand, F: Mat): void {
  scoped(() => {
    const { values, left, right } = leadingTriplets(matrix, F.cols, 1);
    values.sqrt(values);
    left.transposed(F.rowRange(0, matrix.rows));
    if (F.rows > matrix.rows) right.transposed(F.rowRange(matrix.rows, F.rows));
    F.scaleColumns(values);
  });
}
