// Dense matrix operations and factorisations on WASM memory.

import { NONE } from '../wasm/address.js';
import { kernel, type Mat, mat, scoped, upload, type Vec, vec } from '../wasm/arena.js';

/** Which operands of a product are transposed. */
export type Layout = 'NN' | 'NT' | 'TN';

function multiplyInto(alpha: number, a: Mat, b: Mat, layout: Layout, beta: number, c: Mat, upper: boolean): void {
  const flipA = layout === 'TN';
  const flipB = layout === 'NT';
  // biome-ignore format: the operands line up
  kernel.gemm(c.rows, c.cols, flipA ? a.rows : a.cols, alpha,
    a.at, flipA ? 1 : a.cols, flipA ? a.cols : 1,
    b.at, flipB ? 1 : b.cols, flipB ? b.cols : 1,
    beta, c.at, c.cols, upper);
}

/** C = α op(A) op(B) + β C */
export function gemm(alpha: number, a: Mat, b: Mat, layout: Layout, beta: number, c: Mat): void {
  multiplyInto(alpha, a, b, layout, beta, c, false);
}

/** As `gemm` for a result known to be symmetric: half the work, and exactly symmetric. */
export function symmetricGemm(alpha: number, a: Mat, b: Mat, layout: Layout, beta: number, c: Mat): void {
  multiplyInto(alpha, a, b, layout, beta, c, true);
  kernel.mirrorUpper(c.rows, c.at);
}

/** op(A) op(B), newly allocated. */
export function product(a: Mat, b: Mat, layout: Layout): Mat {
  const c = mat(layout === 'TN' ? a.cols : a.rows, layout === 'NT' ? b.rows : b.cols);
  gemm(1, a, b, layout, 0, c);
  return c;
}

/** y = α A x + β y */
export function matvec(alpha: number, a: Mat, x: Vec, beta: number, y: Vec): void {
  kernel.dotRows(1, a.rows, a.cols, alpha, x.at, 0, a.at, a.cols, NONE, beta, y.at, 0, 1);
}

/** y = α Aᵀ x + β y */
export function vecmat(alpha: number, a: Mat, x: Vec, beta: number, y: Vec): void {
  kernel.combineRows(1, a.cols, a.rows, alpha, x.at, 0, 1, a.at, a.cols, NONE, beta, y.at, 0);
}

export function transpose(a: Mat, out: Mat = mat(a.cols, a.rows)): Mat {
  kernel.transpose(a.rows, a.cols, a.at, a.cols, out.at, a.rows);
  return out;
}

export const uploadMatrix = ({ rows, cols, data }: { rows: number; cols: number; data: Float64Array }): Mat =>
  upload(data).asMatrix(rows, cols);

/** out = Diag(factors) A */
export const scaleRows = (factors: Vec, a: Mat, out: Mat = a): void =>
  kernel.scaleRows(a.rows, a.cols, factors.at, a.at, out.at);

/** out = (A + Aᵀ)/2. Returns ‖A − out‖². */
export const symmetrise = (a: Mat, out: Mat = a): number => kernel.symmetrise(a.rows, a.at, out.at);

/** Newly allocated. */
export function diagonalOf(a: Mat): Vec {
  const out = vec(a.rows);
  kernel.copyStrided(a.rows, a.at, a.cols + 1, out.at, 1);
  return out;
}

export const setDiagonal = (values: Vec, a: Mat): void => kernel.copyStrided(a.rows, values.at, 1, a.at, a.cols + 1);
export const scaleColumns = (factors: Vec, a: Mat): void => kernel.scaleColumns(a.rows, a.cols, factors.at, a.at);

/** A = Diag(factors) A Diag(factors), which stays exactly symmetric if it was. */
export const scaleBothSides = (factors: Vec, a: Mat): void => kernel.scaleBothSides(a.rows, factors.at, a.at);

export const isSymmetric = (a: Mat): boolean => kernel.symmetrise(a.rows, a.at, NONE) === 0;
export const addDiagonal = (value: number, a: Mat): void => kernel.addDiagonal(a.rows, a.cols, value, a.at);
export const centreRows = (a: Mat): void => kernel.centreRows(a.rows, a.cols, a.at);

/** Overwrites A. Eigenvalues descend; the first `wanted` rows of the n×n `vectors` are their eigenvectors. */
export function eigendecompose(a: Mat, wanted: number, values: Vec, vectors: Mat, roughNegatives = false): void {
  if (!kernel.eigh(a.rows, a.at, wanted, values.at, vectors.at, roughNegatives))
    throw new Error('the eigenvalue iteration did not converge');
}

/** Overwrites A. With p = min(m, n): `left` is p×m and `right` p×n; their first `wanted` rows are singular vectors. */
export function singularDecompose(a: Mat, wanted: number, values: Vec, left: Mat, right: Mat): void {
  if (a.rows <= a.cols) kernel.svd(a.rows, a.cols, a.at, wanted, values.at, left.at, right.at);
  else scoped(() => kernel.svd(a.cols, a.rows, transpose(a).at, wanted, values.at, right.at, left.at));
}

/** Overwrites the lower triangle with L. Squared pivots not above `floor` become 1; returns how many did. */
export const cholesky = (a: Mat, floor = 0): number => kernel.cholesky(a.rows, a.at, floor);

export const solveLower = (l: Mat, x: Vec): void => kernel.solveLower(l.rows, l.at, l.cols, x.at);
export const solveLowerTransposed = (l: Mat, x: Vec): void => kernel.solveLowerTransposed(l.rows, l.at, x.at);

/** Solves L Lᵀ x = b in place. */
export function solveCholesky(l: Mat, x: Vec): void {
  solveLower(l, x);
  solveLowerTransposed(l, x);
}

/** Householder QR by rows: replaces the m ≤ n rows of A by orthonormal ones, and returns L with A = L Q. */
export function orthonormaliseRows(a: Mat): Mat {
  const l = mat(a.rows, a.rows);
  kernel.orthonormaliseRows(a.rows, a.cols, a.at, l.at);
  return l;
}

/** Rows pass through a buffer this tall on their way to being transposed. */
const STAGED_ROWS = 32;

/** `visit` sees each block of rows while it is in cache. */
export function uploadTransposed(
  { rows, cols, data }: { rows: number; cols: number; data: Float64Array },
  out = mat(cols, rows),
  visit?: (block: Mat, first: number) => void,
): Mat {
  scoped(() => {
    const stage = mat(Math.min(rows, STAGED_ROWS), cols);
    for (let first = 0; first < rows; first += STAGED_ROWS) {
      const block = stage.rowRange(0, Math.min(STAGED_ROWS, rows - first));
      block.view.set(data.subarray(first * cols, first * cols + block.length));
      visit?.(block, first);
      kernel.transpose(block.rows, cols, block.at, cols, out.slice(first).at, rows);
    }
  });
  return out;
}
