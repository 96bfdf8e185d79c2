// Factors of [Q + Diag(d₁)  Mᵀ; M  Diag(d₂)]. With no Q, the larger block is eliminated first, so that a tall M costs
// Mᵀ W M and a wide one M W Mᵀ. Otherwise a sparse matrix is factorised whole as L D Lᵀ, in a fixed order.

import type { Program } from '../../functions/program.js';
import { joinedTriplets, type Triplets, transposedTriplets } from '../../input/sparse.js';
import { compress, uploadRows } from '../../linalg/compressed.js';
import { cholesky, matvec, solveCholesky, symmetricGemm, vecmat } from '../../linalg/dense.js';
import {
  analyseQuasidefinite,
  type LinearSolver,
  type QuasidefiniteFactoriser,
  SparseCholesky,
  type SparseEntries,
} from '../../linalg/sparse-cholesky.js';
import { filled, Ints, kernel, type Mat, mat, type Vec, zeros } from '../../wasm/index.js';

const TUNING = {
  /** The share of nonzeros from which a dense factor is the faster. */
  dense: 0.15,
  /** A sparse block is eliminated first if, on average, an entry shares its line with no more than this many. */
  longestColumns: 30,
};

/** Products with a matrix, which add to their last argument. */
export interface Products {
  add(x: Vec, out: Vec): void;
  addAdjoint(y: Vec, out: Vec): void;
}

export function sparseProducts({ rows, cols, values }: SparseEntries): Products {
  const add = (from: Ints, to: Ints, x: Vec, out: Vec): void =>
    kernel.cooAddProduct(values.length, from.at, to.at, values.at, 1, x.at, 0, out.at, 0);
  return { add: (x, out) => add(cols, rows, x, out), addAdjoint: (y, out) => add(rows, cols, y, out) };
}

const denseProducts = (A: Mat): Products => ({
  add: (x, out) => matvec(1, A, x, 1, out),
  addAdjoint: (y, out) => vecmat(1, A, y, 1, out),
});

/** Those of the matrix with n rows of zeros above it. */
const lowered = ({ add, addAdjoint }: Products, n: number): Products => ({
  add: (x, out) => add(x, out.slice(n)),
  addAdjoint: (y, out) => addAdjoint(y.slice(n), out),
});

/** Factorises Diag(shift) + B Diag(weights) Bᵀ, where B is M if the rows are kept, and else Mᵀ. */
type Complement = (weights: Vec, shift: Vec) => LinearSolver | undefined;

/** Eliminates the block that is not kept, which must be diagonal. */
function byComplement(n: number, keepsRows: boolean, M: Products, complement: Complement): QuasidefiniteFactoriser {
  const split = (v: Vec): Vec[] => (keepsRows ? [v.slice(n), v.slice(0, n)] : [v.slice(0, n), v.slice(n)]);
  const [toKept, toOther, sign] = keepsRows ? [M.add, M.addAdjoint, -1] : [M.addAdjoint, M.add, 1];
  return (diagonal) => {
    const [own, other] = split(diagonal);
    const inverse = other.reciprocal();
    const solve = complement(inverse.abs(), own.abs());
    return (
      solve &&
      ((right, out) => {
        const [[kept, rest], [first, second]] = [split(right), split(out)];
        toKept(rest.times(inverse, second), first.set(kept).scale(-1));
        solve(first, first);
        toOther(first.scale(sign), second.set(rest));
        first.scale(-1);
        second.multiply(inverse);
      })
    );
  };
}

/** Q is omitted if it is 0. Its diagonal is left out, as that of the whole matrix is given. */
function denseComplement(Q: Mat | undefined, M: Mat, keepsRows: boolean): Complement {
  const [complement, scaled] = [keepsRows ? mat(M.rows, M.rows) : mat(M.cols, M.cols), M.blank()];
  return (weights, shift) => {
    if (Q) complement.set(Q);
    else complement.fill(0);
    if (keepsRows) scaled.set(M).scaleColumns(weights.sqrt());
    else scaled.scaleRows(weights.sqrt(), M);
    symmetricGemm(1, scaled, scaled, keepsRows ? 'NT' : 'TN', 1, complement.setDiagonal(shift));
    return cholesky(complement) === 0 ? (right, out) => solveCholesky(complement, out.set(right)) : undefined;
  };
}

/** For the entries of B. There is none if its columns are so long that the whole matrix is better ordered as one. */
function sparseComplement(entries: Triplets, count: number, width: number): Complement | undefined {
  const lengths = zeros(width).scatterAdd(Ints.from(entries.cols), filled(entries.cols.length, 1));
  if (lengths.dot(lengths) > TUNING.longestColumns * entries.cols.length) return undefined;
  const analysis = SparseCholesky.analyse(uploadRows(compress(entries, count)), width);
  return analysis && ((weights, shift) => analysis.factor(weights, shift));
}

/** Products with K = [Q; M], and the way to factorise. */
export interface Backend {
  products: Products;
  /** Omitted if no factor fits in memory. */
  factoriser: QuasidefiniteFactoriser | undefined;
  /** Set if the factor is stable with d₂ = 0. */
  allowsHardRows?: boolean;
}

function denseBackend(n: number, m: number, { rows, cols, values }: SparseEntries, hasHessian: boolean): Backend {
  const [first, places, keepsRows] = [hasHessian ? 0 : n, new Ints(values.length), !hasHessian && m < n];
  const [K, columns] = [mat(n + m - first, n).fill(0), cols.view];
  places.view.set(rows.view.map((i, p) => (i - first) * n + columns[p]));
  const M = K.scatterAdd(places, values).rowRange(n - first);
  const complement = denseComplement(hasHessian ? K.rowRange(0, n) : undefined, M, keepsRows);
  return {
    products: lowered(denseProducts(K), first),
    factoriser: byComplement(n, keepsRows, denseProducts(M), complement),
  };
}

/** For the entries of K. `isDefinite` is set if no entry of d₁ is ever near 0. It lives in the caller's scope. */
export function backendOf(program: Program, entries: SparseEntries, isDefinite: boolean): Backend {
  const { variables: n, rows: m, hessian, coefficients } = program;
  const keepsRows = hessian.length === 0 && m < n;
  if (entries.values.length >= TUNING.dense * (m * n + (keepsRows ? m : n) ** 2))
    return denseBackend(n, m, entries, hessian.length > 0);
  const M = keepsRows || (hessian.length === 0 && isDefinite) ? joinedTriplets(coefficients) : undefined;
  const complement = M && (keepsRows ? sparseComplement(M, m, n) : sparseComplement(transposedTriplets(M), n, m));
  if (!complement) return { products: sparseProducts(entries), factoriser: analyseQuasidefinite(n + m, entries) };
  const own = sparseProducts({ ...entries, rows: Ints.from(M.rows) });
  return {
    products: lowered(own, n),
    factoriser: byComplement(n, keepsRows, own, complement),
    allowsHardRows: keepsRows,
  };
}
