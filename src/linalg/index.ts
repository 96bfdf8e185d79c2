/**
 * Products and decompositions, on the library's kernels.
 * @module dualprox/linalg
 */

import { type Dense, describeShape, readMatrix, requireSquare, sizeOf } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { asListInJson, Matrix, type MatrixInput, type Vector } from '../input/matrix.js';
import { readNumber } from '../input/options.js';
import { requireRoom } from '../wasm/engine.js';
import { kernel, type Mat, mat, scoped, uploadMatrix, vec } from '../wasm/index.js';
import { eigendecompose, product, singularDecompose } from './dense.js';
import { explicit } from './implicit.js';
import { CONFIRMED, Spectrum } from './spectrum.js';

export { InputError } from '../input/errors.js';
export { Matrix, type MatrixInput } from '../input/matrix.js';
export { type Configuration, configure } from '../wasm/configure.js';

/** Eigenvalues, with their eigenvectors in the columns of `vectors`. */
export interface Eigenpairs {
  values: Vector;
  vectors: Matrix;
}

/** Singular values in descending order, with their vectors in the columns of U and V. */
export interface SingularTriplets {
  U: Matrix;
  s: Vector;
  V: Matrix;
}

/** Asymmetry beyond this share of the norm is taken for a mistake, not for rounding. */
const ASYMMETRY = 1e-6;

const read = (value: MatrixInput, name: string, copies: number): Dense =>
  readMatrix(value, name, { onShape: (shape) => requireRoom(copies * sizeOf(shape)) });
const download = (a: Mat): Matrix => new Matrix(a.rows, a.cols, a.download());
const asColumns = (vectors: Mat): Matrix => scoped(() => download(vectors.transposed()));

/** Uploads A times a power of two that brings its entries near 1. */
function uploadScaled(A: Dense): { a: Mat; factor: number } {
  const a = uploadMatrix(A);
  const factor = kernel.unitFactor(a.maxAbs());
  a.scale(factor);
  return { a, factor };
}

function requireSymmetric(a: Mat, A: Dense, name: string): void {
  if (Math.sqrt(kernel.symmetrise(a.rows, a.at, a.at)) <= ASYMMETRY * a.norm()) return;
  const mirror = (k: number): number => (k % A.cols) * A.cols + Math.floor(k / A.cols);
  const skew = (k: number): number => Math.abs(A.data[k] - A.data[mirror(k)]);
  const k = A.data.reduce((worst, _, next) => (skew(next) > skew(worst) ? next : worst), 0);
  const i = Math.floor(k / A.cols);
  const j = k % A.cols;
  throw new InputError(
    `${name} must be symmetric, but [${i}][${j}] is ${A.data[k]} and [${j}][${i}] is ${A.data[mirror(k)]}`,
  );
}

/** The product A B. */
export function matmul(A: MatrixInput, B: MatrixInput): Matrix {
  const a = read(A, 'matmul: A', 1);
  const b = read(B, 'matmul: B', 1);
  if (a.cols !== b.rows)
    throw new InputError(`matmul: A is ${describeShape(a)}, so B needs ${a.cols} rows, not ${b.rows}`);
  requireRoom(sizeOf(a) + sizeOf(b) + a.rows * b.cols);
  return scoped(() => download(product(uploadMatrix(a), uploadMatrix(b), 'NN')));
}

/** The eigendecomposition of a symmetric matrix, with the values in ascending order. */
export function eigh(A: MatrixInput): Eigenpairs {
  const dense = read(A, 'eigh: A', 4);
  requireSquare(dense, 'eigh: A');
  const n = dense.rows;
  return scoped(() => {
    const { a, factor } = uploadScaled(dense);
    const values = vec(n);
    const vectors = mat(n, n);
    requireSymmetric(a, dense, 'eigh: A');
    // The kernel sorts downwards, which for −A is the order wanted.
    a.scale(-1);
    eigendecompose(a, n, values, vectors);
    const ascending = values.download().map((value) => (0 - value) / factor);
    return { values: asListInJson(ascending), vectors: download(vectors.transposed(a)) };
  });
}

/** The thin singular value decomposition A = U diag(s) Vᵀ. */
export function svd(A: MatrixInput): SingularTriplets {
  const dense = read(A, 'svd: A', 3);
  const p = Math.min(dense.rows, dense.cols);
  requireRoom(3 * sizeOf(dense) + 5 * p * p);
  return scoped(() => {
    const [values, left, right] = [vec(p), mat(p, dense.rows), mat(p, dense.cols)];
    scoped(() => singularDecompose(uploadMatrix(dense), p, values, left, right));
    return { U: asColumns(left), s: asListInJson(values.download()), V: asColumns(right) };
  });
}

function leading(dense: Dense, k: number, symmetric: boolean, owner: string): SingularTriplets {
  readNumber(k, `${owner}: k`, { integer: true, atLeast: 1, atMost: Math.min(dense.rows, dense.cols) });
  return scoped(() => {
    const { a, factor } = uploadScaled(dense);
    if (symmetric) requireSymmetric(a, dense, `${owner}: A`);
    const spectrum = new Spectrum({ rows: a.rows, cols: a.cols, symmetric }, k);
    const { values, left, right } = spectrum.decompose(explicit(a), -Infinity, CONFIRMED);
    const s = asListInJson(values.slice(0, k).map((value) => value / factor));
    return { U: asColumns(left.rowRange(0, k)), s, V: asColumns(right.rowRange(0, k)) };
  });
}

/** The k largest eigenvalues of a symmetric matrix, in descending order, with their vectors. */
export function topEigenpairs(A: MatrixInput, k: number): Eigenpairs {
  const dense = read(A, 'topEigenpairs: A', 1);
  requireSquare(dense, 'topEigenpairs: A');
  const { s, V } = leading(dense, k, true, 'topEigenpairs');
  return { values: s, vectors: V };
}

/** The k largest singular values with their vectors. */
export function truncatedSvd(A: MatrixInput, k: number): SingularTriplets {
  return leading(read(A, 'truncatedSvd: A', 1), k, false, 'truncatedSvd');
}
