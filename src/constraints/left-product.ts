import { matrixShape, readArray, readMatrix, requireShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, MatrixInput } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { gemm, uploadMatrix } from '../linalg/dense.js';
import { filled, multiply } from '../linalg/vector.js';
import { mat, scoped, type Vec } from '../wasm/arena.js';
import { type Constraint, defineConstraint, type Operator } from './constraint.js';

/** P X = B, where B defaults to 0. Its multiplier is shaped like B and flattened by rows. */
export function leftProduct(options: { P: MatrixInput; B?: ArrayInput }): Constraint {
  const given = readOptions(options, 'leftProduct', ['P', 'B']);
  const P = readMatrix(given.P, 'leftProduct: P');
  const B = given.B === undefined ? undefined : readArray(given.B, 'leftProduct: B');
  return defineConstraint('leftProduct', options, ({ rows, cols }) => {
    if (P.cols !== rows) throw new InputError(`leftProduct: P has ${P.cols} columns, but z has ${rows} rows`);
    if (B) requireShape(B, matrixShape(P.rows, cols), 'leftProduct: B');
    const asX = (x: Vec) => x.asMatrix(rows, cols);
    const asY = (y: Vec) => y.asMatrix(P.rows, cols);
    const bind = (): Operator => {
      const p = uploadMatrix(P);
      const squares = mat(P.rows, P.cols);
      multiply(p, p, squares);
      return {
        cost: 2 * p.length * cols,
        apply: (x, out) => gemm(1, p, asX(x), 'NN', 0, asY(out)),
        addAdjoint: (y, out) => gemm(1, p, asY(y), 'TN', 1, asX(out)),
        rowSquares: (weights, out) =>
          scoped(() => gemm(1, squares, asX(weights ?? filled(rows * cols, 1)), 'NN', 0, asY(out))),
      };
    };
    const right = B?.data ?? new Float64Array(P.rows * cols);
    return { lower: right, upper: right, doubles: 2 * P.data.length, bind };
  });
}
