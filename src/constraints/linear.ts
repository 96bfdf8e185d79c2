// The constraints that a matrix gives.

import { type Dense, describeShape, matrixShape, readMatrix, requireShape, sizeOf } from '../input/arrays.js';
import type { Bounds, PerEntry } from '../input/bounds.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, MatrixInput } from '../input/matrix.js';
import {
  ARRAY,
  BOUNDS,
  DENSE_OR_SPARSE,
  MATRIX,
  optional,
  RIGHT_SIDE,
  required,
  signature,
} from '../input/signature.js';
import { isSparseInput, readSparse, type Sparse, type SparseMatrixInput, tripletsOf } from '../input/sparse.js';
import { gemm } from '../linalg/dense.js';
import { requireRoom } from '../wasm/engine.js';
import { filled, type Mat, scoped, uploadMatrix, type Vec } from '../wasm/index.js';
import {
  type Constraint,
  defineConstraint,
  type LinearMap,
  type Operator,
  type RowBlock,
  readRightSide,
} from './constraint.js';
import { denseOperator } from './dense-operator.js';

function readCoefficients(A: unknown, name: string): Dense | Sparse {
  if (isSparseInput(A)) return readSparse(A, name, ({ rows }) => requireRoom(20 * rows));
  // The upload checks every entry anyway, and a pass of its own over a large A would show in the time.
  return readMatrix(A, name, { uncheckedAbove: 1e6, onShape: (shape) => requireRoom(sizeOf(shape)) });
}

const LINEAR = signature(linear, 'linear', 'constraint', {
  A: required(DENSE_OR_SPARSE.schema, readCoefficients),
  b: RIGHT_SIDE,
  ...BOUNDS,
});

/** lower ≤ A x ≤ upper. A dense A is checked as it is bound, under this name. */
export function rowsOf(A: Dense | Sparse, lower: Float64Array, upper = lower, name = 'A'): RowBlock {
  if ('triplets' in A) return { lower, upper, triplets: A.triplets };
  return { lower, upper, doubles: A.data.length, bind: () => denseOperator(A, name) };
}

/** A x = b, or lower ≤ A x ≤ upper, on x flattened by rows. A dense A is read again at each solve, not copied. */
export function linear(options: { A: MatrixInput | SparseMatrixInput; b?: PerEntry } & Bounds): Constraint {
  const given = LINEAR.read(options);
  const { A } = given;
  const intervals = readRightSide('linear', 'b', given.b, given)(A.rows);
  return defineConstraint(LINEAR, options, (shape) => {
    if (A.cols !== sizeOf(shape))
      throw new InputError(`linear: A has ${A.cols} columns, but z is ${describeShape(shape)}`);
    return rowsOf(A, intervals.lower, intervals.upper, 'linear: A');
  });
}

const LEFT_PRODUCT = signature(leftProduct, 'leftProduct', 'constraint', { P: MATRIX, B: optional(ARRAY) });

/** P X = B, where B defaults to 0. Its multiplier is shaped like B and flattened by rows. */
export function leftProduct(options: { P: MatrixInput; B?: ArrayInput }): Constraint {
  const { P, B } = LEFT_PRODUCT.read(options);
  return defineConstraint(LEFT_PRODUCT, options, ({ rows, cols }) => {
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
        magnitudes: () => productWith(p.abs()),
        rowSquares: (weights, out) =>
          scoped(() => gemm(1, squares, asX(weights ?? filled(rows * cols, 1)), 'NN', 0, asY(out))),
      };
    };
    const right = B?.data ?? new Float64Array(P.rows * cols);
    return { lower: right, upper: right, doubles: 2 * P.data.length, bind };
  });
}

/** [A, −I] (x, w) = 0. The identity is stored densely only while that at most triples a dense matrix. */
export function graphOf(A: Dense | Sparse): Constraint {
  const { rows } = A;
  const cols = A.cols + rows;
  if ('data' in A && rows <= Math.max(2 * A.cols, 500)) {
    const data = new Float64Array(rows * cols);
    for (let i = 0; i < rows; i++) {
      data.set(A.data.subarray(i * A.cols, (i + 1) * A.cols), i * cols);
      data[i * cols + A.cols + i] = -1;
    }
    return linear({ A: { rows, cols, data }, b: 0 });
  }
  const own = tripletsOf(A);
  const extended = (given: ArrayLike<number>, next: (i: number) => number): Float64Array =>
    Float64Array.from({ length: given.length + rows }, (_, p) => given[p] ?? next(p - given.length));
  const [rowIndices, colIndices] = [extended(own.rows, (i) => i), extended(own.cols, (i) => A.cols + i)];
  return linear({ A: { rows, cols, rowIndices, colIndices, values: extended(own.values, () => -1) }, b: 0 });
}
