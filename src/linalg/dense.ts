// Dense matrix operations and factorisations on WASM memory.

import { kernel, type Mat, mat, NONE, scoped, type Vec, vec } from '../wasm/index.js';

/** Which operands of a product are transposed. */
export type Layout = 'NN' | 'NT' | 'TN';

/** C = α op(A) op(B) + β C. With `upper`, what lies below the diagonal need not be computed. */
export function gemm(alpha: number, a: Mat, b: Mat, layout: Layout, beta: number, c: Mat, upper = false): Mat {
  const [flipA, flipB] = [layout === 'TN', layout === 'NT'];
  // biome-ignore format: the operands line up
  kernel.gemm(c.rows, c.cols, flipA ? a.rows : a.cols, alpha,
    a.at, flipA ? 1 : a.cols, flipA ? a.cols : 1,
    b.at, flipB ? 1 : b.cols, flipB ? b.cols : 1,
    beta, c.at, c.cols, upper);
  return c;
}

/** As `gemm` for a result known to be symmetric: half the work, and exactly symmetric. */
export function symmetricGemm(alpha: number, a: Mat, b: Mat, layout: Layout, beta: number, c: Mat): void {
  kernel.mirrorUpper(c.rows, gemm(alpha, a, b, layout, beta, c, true).at);
}

/** op(A) op(B), newly allocated. */
export const product = (a: Mat, b: Mat, layout: Layout): Mat =>
  gemm(1, a, b, layout, 0, mat(layout === 'TN' ? a.cols : a.rows, layout === 'NT' ? b.rows : b.cols));

/** Takes from each row of the block its part in the orthonormal rows of `basis`. */
export const removeSpan = (basis: Mat, block: Mat): Mat =>
  basis.rows > 0 ? scoped(() => gemm(-1, product(block, basis, 'NT'), basis, 'NN', 1, block)) : block;

/** y = α A x + β y */
export function matvec(alpha: number, a: Mat, x: Vec, beta = 0, y = vec(a.rows)): Vec {
  kernel.dotRows(1, a.rows, a.cols, alpha, x.at, 0, a.at, a.cols, NONE, beta, y.at, 0, 1);
  return y;
}

/** y = α Aᵀ x + β y */
export function vecmat(alpha: number, a: Mat, x: Vec, beta = 0, y = vec(a.cols)): Vec {
  kernel.combineRows(1, a.cols, a.rows, alpha, x.at, 0, 1, a.at, a.cols, NONE, beta, y.at, 0);
  return y;
}

/** Overwrites A. Eigenvalues descend; the first `wanted` rows of the n×n `vectors` are their eigenvectors. */
export function eigendecompose(a: Mat, wanted: number, values: Vec, vectors: Mat, roughNegatives = false): void {
  if (!kernel.eigh(a.rows, a.at, wanted, values.at, vectors.at, roughNegatives))
    throw new Error('the eigenvalue iteration did not converge');
}

/** Overwrites A. With p = min(m, n): `left` is p×m and `right` p×n; their first `wanted` rows are singular vectors. */
export function singularDecompose(a: Mat, wanted: number, values: Vec, left: Mat, right: Mat): void {
  if (a.rows <= a.cols) kernel.svd(a.rows, a.cols, a.at, wanted, values.at, left.at, right.at);
  else scoped(() => kernel.svd(a.cols, a.rows, a.transposed().at, wanted, values.at, right.at, left.at));
}

/** Overwrites the lower triangle with L. Squared pivots not above `floor` become 1; returns how many did. */
export const cholesky = (a: Mat, floor = 0): number => kernel.cholesky(a.rows, a.at, floor);

export const solveLower = (l: Mat, x: Vec): void => kernel.solveLower(l.rows, l.at, l.cols, x.at);
export const solveLowerTransposed = (l: Mat, x: Vec): void => kernel.solveLowerTransposed(l.rows, l.at, x.at);

/** Solves L Lᵀ x = b in place. */
export function solveCholesky(l: Mat, x: Vec): Vec {
  solveLower(l, x);
  solveLowerTransposed(l, x);
  return x;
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

// Single precision, for the early steps of a solve. Data is scaled by a power of two first, so its range does not matter,
// and what is far below its largest entry is lost. Nothing computed here is ever part of a proof.

/** The error of such a product or decomposition, as a share of the matrix's Frobenius norm, with a margin. */
export const SINGLE_ROUNDING = 1e-6;

/** Runs `work`, whose large products have operands of a size near 1, in single precision if `single` is set. */
export function inPrecision<T>(single: boolean | undefined, work: () => T): T {
  kernel.useSinglePrecision(Boolean(single));
  try {
    return work();
  } finally {
    kernel.useSinglePrecision(false);
  }
}
