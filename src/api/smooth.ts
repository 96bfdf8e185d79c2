// The smooth terms of `proximalGradient` and `minimize`.

import { describeShape, matrixShape, requireLength, requireSquare, type Shape, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, MatrixInput, VectorInput } from '../input/matrix.js';
import { readBoolean, readFunction, readNumber, readOptions } from '../input/options.js';
import { ARRAY, DENSE_OR_SPARSE, optional, type Signature, signature, VECTOR } from '../input/signature.js';
import type { SparseMatrixInput } from '../input/sparse.js';
import { uploadTransposed } from '../linalg/dense.js';
import { leastSquaresTerm } from '../smooth/least-squares.js';
import { linearTerm, quadraticTerm, sparseQuadraticTerm } from '../smooth/quadratic.js';
import type { SmoothTerm } from '../smooth/smooth-term.js';
import { sparseSquaresTerm } from '../smooth/sparse-squares.js';
import { receive, upload, uploadMatrix, type Vec } from '../wasm/index.js';

/** Your own differentiable function. x is a copy, flattened by rows. */
export interface SmoothFunction {
  /** May be Infinity outside the domain. */
  value(x: Float64Array): number;
  gradient(x: Float64Array): ArrayInput;
  /** Declares g convex, which with a convex f lets the result be `optimal`. */
  convex?: boolean;
}

/** The result of `leastSquares`, `quadratic` or `linearCost`. */
export interface BuiltInSmooth {
  readonly kind: 'smooth';
  readonly type: string;
  readonly options: object;
}

/** Checks the shape of the argument, which has this name. What it returns builds the term in the caller's scope. */
type Binder = (shape: Shape, name: string) => () => SmoothTerm;

const binders = new WeakMap<object, Binder>();
const LEAST_SQUARES = signature(leastSquares, 'leastSquares', 'smooth', { A: DENSE_OR_SPARSE, b: VECTOR });
const QUADRATIC = signature(quadratic, 'quadratic', 'smooth', { Q: DENSE_OR_SPARSE, c: optional(VECTOR) });
const LINEAR_COST = signature(linearCost, 'linearCost', 'smooth', { c: ARRAY });

function define({ type }: Signature, options: object, binder: Binder): BuiltInSmooth {
  const g = Object.freeze({ kind: 'smooth' as const, type, options: { ...options } });
  binders.set(g, binder);
  return g;
}

function withColumns({ type }: Signature, columns: number, build: () => SmoothTerm): Binder {
  return (shape, name) => {
    if (columns === sizeOf(shape)) return build;
    throw new InputError(`${type}: the matrix has ${columns} columns, but ${name} is ${describeShape(shape)}`);
  };
}

/** g(x) = ½‖A x − b‖², for a dense or a sparse A. */
export function leastSquares(options: { A: MatrixInput | SparseMatrixInput; b: VectorInput }): BuiltInSmooth {
  const { A, b } = LEAST_SQUARES.read(options);
  requireLength(b, A.rows, 'leastSquares: b');
  const build = () => ('triplets' in A ? sparseSquaresTerm(A, b) : leastSquaresTerm(uploadTransposed(A), upload(b)));
  return define(LEAST_SQUARES, options, withColumns(LEAST_SQUARES, A.cols, build));
}

/**
 * g(x) = ½ xᵀ Q x + cᵀ x, for a dense or a sparse Q with both its triangles. c defaults to 0. It counts as convex if Q
 * is positive semidefinite.
 */
export function quadratic(options: { Q: MatrixInput | SparseMatrixInput; c?: VectorInput }): BuiltInSmooth {
  const { Q, c = new Float64Array(Q.rows) } = QUADRATIC.read(options);
  requireSquare(matrixShape(Q.rows, Q.cols), 'quadratic: Q');
  requireLength(c, Q.rows, 'quadratic: c');
  const build = () => ('triplets' in Q ? sparseQuadraticTerm(Q, upload(c)) : quadraticTerm(uploadMatrix(Q), upload(c)));
  return define(QUADRATIC, options, withColumns(QUADRATIC, Q.cols, build));
}

/** g(x) = ⟨c, x⟩, for a c that is shaped like x or flattened by rows. */
export function linearCost(options: { c: ArrayInput }): BuiltInSmooth {
  const { c } = LINEAR_COST.read(options);
  const data = c.data.slice();
  return define(LINEAR_COST, options, (shape, name) => {
    if (data.length === sizeOf(shape) && !(c.isMatrix && shape.isMatrix && c.rows !== shape.rows))
      return () => linearTerm(upload(data));
    throw new InputError(`linearCost: c is ${describeShape(c)}, but ${name} is ${describeShape(shape)}`);
  });
}

/** Checks g, which has this name, for an argument of this shape. What it returns builds g in the caller's scope. */
export function readSmooth(
  g: SmoothFunction | BuiltInSmooth,
  shape: Shape,
  name = 'g',
  argument = 'x0',
): () => SmoothTerm {
  const binder = binders.get(g);
  if (binder) return binder(shape, argument);
  const given = readOptions(g as SmoothFunction, name, ['value', 'gradient', 'convex']);
  const value = readFunction(given.value, `${name}.value`);
  const gradient = readFunction(given.gradient, `${name}.gradient`);
  const convex = readBoolean(given.convex, `${name}.convex`, false);
  function evaluate(x: Vec, out: Vec): number {
    const found = readNumber(value(x.download()), `${name}.value(x)`, { infinite: true, above: -Infinity });
    if (found < Infinity) receive(gradient(x.download()), `${name}.gradient(x)`, out);
    return found;
  }
  return () => ({ convex, nonnegative: false, rounding: () => 0, evaluate });
}
