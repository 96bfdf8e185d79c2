// The smooth terms of `proximalGradient`.
import { receive } from '../functions/custom.js';
import {
  describeShape,
  readMatrix,
  readVector,
  requireLength,
  requireSquare,
  type Shape,
  sizeOf,
} from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, MatrixInput, VectorInput } from '../input/matrix.js';
import { readBoolean, readFunction, readNumber, readOptions } from '../input/options.js';
import { addDiagonal, cholesky, matvec, symmetrise, uploadMatrix, vecmat } from '../linalg/dense.js';
import { axpy, clone, copy, dot, EPSILON, norm } from '../linalg/vector.js';
import { type Mat, scoped, upload, vec } from '../wasm/arena.js';
import type { SmoothTerm } from './outer-loop.js';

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

function define(type: string, options: object, columns: number, build: () => SmoothTerm): BuiltInSmooth {
  const g = Object.freeze({ kind: 'smooth' as const, type, options: { ...options } });
  builders.set(g, (shape) => {
    if (columns !== sizeOf(shape))
      throw new InputError(`${type}: the matrix has ${columns} columns, but x0 is ${describeShape(shape)}`);
    return build();
  });
  return g;
}

/** g(x) = ½‖A x − b‖² */
export function leastSquares(options: { A: MatrixInput; b: VectorInput }): BuiltInSmooth {
  const given = readOptions(options, 'leastSquares', ['A', 'b']);
  const A = readMatrix(given.A, 'leastSquares: A');
  const b = readVector(given.b, 'leastSquares: b');
  requireLength(b, A.rows, 'leastSquares: b');
  return define('leastSquares', options, A.cols, () => {
    const a = uploadMatrix(A);
    const right = upload(b);
    const residual = vec(b.length);
    return {
      convex: true,
      nonnegative: true,
      evaluate(x, gradient) {
        copy(right, residual);
        matvec(1, a, x, -1, residual);
        vecmat(1, a, residual, 0, gradient);
        return dot(residual, residual) / 2;
      },
    };
  });
}

function isSemidefinite(q: Mat): boolean {
  return scoped(() => {
    const shifted = clone(q).asMatrix(q.rows, q.cols);
    addDiagonal(4 * q.rows * EPSILON * norm(q) || 1, shifted);
    return cholesky(shifted) === 0;
  });
}

/** g(x) = ½ xᵀ Q x + cᵀ x, where c defaults to 0. It counts as convex if Q is positive semidefinite. */
export function quadratic(options: { Q: MatrixInput; c?: VectorInput }): BuiltInSmooth {
  const given = readOptions(options, 'quadratic', ['Q', 'c']);
  const Q = readMatrix(given.Q, 'quadratic: Q');
  requireSquare(Q, 'quadratic: Q');
  const c = given.c === undefined ? new Float64Array(Q.rows) : readVector(given.c, 'quadratic: c');
  requireLength(c, Q.rows, 'quadratic: c');
  return define('quadratic', options, Q.cols, () => {
    const q = uploadMatrix(Q);
    const linear = upload(c);
    symmetrise(q);
    const convex = isSemidefinite(q);
    return {
      convex,
      nonnegative: convex && norm(linear) === 0,
      evaluate(x, gradient) {
        matvec(1, q, x, 0, gradient);
        const value = dot(x, gradient) / 2 + dot(x, linear);
        axpy(1, linear, gradient);
        return value;
      },
    };
  });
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
    evaluate(x, out) {
      const found = readNumber(value(x.download()), 'g.value(x)', { infinite: true, above: -Infinity });
      if (found < Infinity) receive(gradient(x.download()), 'g.gradient(x)', out);
      return found;
    },
  };
}
