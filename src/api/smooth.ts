// The smooth terms of `proximalGradient`.

import { describeShape, requireLength, requireSquare, type Shape, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, MatrixInput, VectorInput } from '../input/matrix.js';
import { readBoolean, readFunction, readNumber, readOptions } from '../input/options.js';
import { DENSE_OR_SPARSE, MATRIX, optional, type Signature, signature, VECTOR } from '../input/signature.js';
import type { SparseMatrixInput } from '../input/sparse.js';
import { uploadTransposed } from '../linalg/dense.js';
import { leastSquaresTerm } from '../smooth/least-squares.js';
import { quadraticTerm } from '../smooth/quadratic.js';
import type { SmoothTerm } from '../smooth/smooth-term.js';
import { sparseSquaresTerm } from '../smooth/sparse-squares.js';
import { receive, upload, uploadMatrix } from '../wasm/index.js';

/** Your own differentiable function. x is a copy, flattened by rows. */
export interface SmoothFunction {
  /** May be Infinity outside the domain. */
  value(x: Float64Array): number;
  gradient(x: Float64Array): ArrayInput;
  /** Declares g convex, which with a convex f lets the result be `optimal`. */
  convex?: boolean;
}

/** The result of `leastSquares` or `quadratic`. */
export interface BuiltInSmooth {
  readonly kind: 'smooth';
  readonly type: string;
  readonly options: object;
}

const builders = new WeakMap<object, (shape: Shape) => SmoothTerm>();

const LEAST_SQUARES = signature(leastSquares, 'leastSquares', 'smooth', { A: DENSE_OR_SPARSE, b: VECTOR });
const QUADRATIC = signature(quadratic, 'quadratic', 'smooth', { Q: MATRIX, c: optional(VECTOR) });

function define({ type }: Signature, options: object, columns: number, build: () => SmoothTerm): BuiltInSmooth {
  const g = Object.freeze({ kind: 'smooth' as const, type, options: { ...options } });
  builders.set(g, (shape) => {
    if (columns !== sizeOf(shape))
      throw new InputError(`${type}: the matrix has ${columns} columns, but x0 is ${describeShape(shape)}`);
    return build();
  });
  return g;
}

/** g(x) = ½‖A x − b‖², for a dense or a sparse A. */
export function leastSquares(options: { A: MatrixInput | SparseMatrixInput; b: VectorInput }): BuiltInSmooth {
  const { A, b } = LEAST_SQUARES.read(options);
  requireLength(b, A.rows, 'leastSquares: b');
  return define(LEAST_SQUARES, options, A.cols, () =>
    'triplets' in A ? sparseSquaresTerm(A, b) : leastSquaresTerm(uploadTransposed(A), upload(b)),
  );
}

/** g(x) = ½ xᵀ Q x + cᵀ x, where c defaults to 0. It counts as convex if Q is positive semidefinite. */
export function quadratic(options: { Q: MatrixInput; c?: VectorInput }): BuiltInSmooth {
  const { Q, c = new Float64Array(Q.rows) } = QUADRATIC.read(options);
  requireSquare(Q, 'quadratic: Q');
  requireLength(c, Q.rows, 'quadratic: c');
  return define(QUADRATIC, options, Q.cols, () => quadraticTerm(uploadMatrix(Q), upload(c)));
}

export function bindSmooth(g: SmoothFunction | BuiltInSmooth, shape: Shape): SmoothTerm {
  const build = builders.get(g);
  if (build) return build(shape);
  const given = readOptions(g as SmoothFunction, 'g', ['value', 'gradient', 'convex']);
  const value = readFunction(given.value, 'g.value');
  const gradient = readFunction(given.gradient, 'g.gradient');
  return {
    convex: readBoolean(given.convex, 'g.convex', false),
    nonnegative: false,
    rounding: () => 0,
    evaluate(x, out) {
      const found = readNumber(value(x.download()), 'g.value(x)', { infinite: true, above: -Infinity });
      if (found < Infinity) receive(gradient(x.download()), 'g.gradient(x)', out);
      return found;
    },
  };
}
