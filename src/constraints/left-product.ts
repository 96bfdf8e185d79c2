import { matrixShape, requireShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, MatrixInput } from '../input/matrix.js';
import { ARRAY, MATRIX, optional, signature } from '../input/signature.js';
import { gemm } from '../linalg/dense.js';
import { filled, type Mat, scoped, uploadMatrix, type Vec } from '../wasm/index.js';
import { type Constraint, defineConstraint, type LinearMap, type Operator } from './constraint.js';

const SIGNATURE = signature(leftProduct, 'leftProduct', 'constraint', { P: MATRIX, B: optional(ARRAY) });

/** P X = B, where B defaults to 0. Its multiplier is shaped like B and flattened by rows. */
export function leftProduct(options: { P: MatrixInput; B?: ArrayInput }): Constraint {
  const { P, B } = SIGNATURE.read(options);
  return defineConstraint(SIGNATURE, options, ({ rows, cols }) => {
    if (P.cols !== rows) throw new InputError(`leftProduct: P has ${P.cols} columns, but z has ${rows} rows`);
    if (B) requireShape(B, matrixShape(P.rows, cols), 'leftProduct: B');
    const asX = (x: Vec) => x.asMatrix(rows, cols);
    const asY = (y: Vec) => y.asMatrix(P.rows, cols);
    const productWith = (p: Mat): LinearMap => ({
      apply: (x, out) => gemm(1, p, asX(x), 'NN', 0, asY(out)),
      addAdjoint: (y, out) => gemm(1, p, asY(y), 'TN', 1, asX(out)),
    });
    const bind = (): Operator => {
      const p = uploadMatrix(P);
      const squares = p.times(p);
      return {
        cost: 2 * p.length * cols,
        ...productWith(p),
        magnitudes() {
          const sizes = p.abs();
          return productWith(sizes);
        },
        rowSquares: (weights, out) =>
          scoped(() => gemm(1, squares, asX(weights ?? filled(rows * cols, 1)), 'NN', 0, asY(out))),
      };
    };
    const right = B?.data ?? new Float64Array(P.rows * cols);
    return { lower: right, upper: right, doubles: 2 * P.data.length, bind };
  });
}
