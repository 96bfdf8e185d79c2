// The leading part of the spectrum of a matrix that changes a little between calls, by the cheaper route.

import { kernel, type Mat, mat, Store, scoped, vec } from '../wasm/index.js';
import { eigendecompose, inPrecision, SINGLE_ROUNDING, singularDecompose } from './dense.js';
import { type ImplicitMatrix, roundingOf } from './implicit.js';
import type { Dimensions } from './krylov-space.js';
import { countActive, type Decomposition, PartialSolver } from './partial.js';

/** How carefully to decompose. */
export interface Precision {
  /** The error allowed in the truncated matrix, in the Frobenius norm. */
  accuracy: number;
  /** Confirm that no larger value was missed. */
  certain: boolean;
  /** Go the dense route whatever the size. */
  dense: boolean;
  /** On the dense route, compute every vector, as an exact Jacobian needs. */
  allVectors: boolean;
  /** Unless `certain`, the dense route may use single precision where the accuracy allows. So it may in any case for the
   * vectors that only a Jacobian needs. */
  single?: boolean;
  /** Rows that are likely to span the leading right vectors. The Krylov method starts with them. */
  guess?: Mat;
}

/** Exact to rounding, by whichever route is cheaper. */
export const CONFIRMED: Precision = { accuracy: 0, certain: true, dense: false, allVectors: false };

/** Exact to rounding, with nothing left to chance, and fit for an exact Jacobian. */
export const EXACTLY: Precision = { ...CONFIRMED, dense: true, allVectors: true };

/** Up to this size, a dense decomposition is cheaper than confirming every partial one. */
const DENSE_AFTER_MISS = 300;

/** From this size, a dense decomposition gains enough from single precision to risk having to repeat it. */
export const SINGLE_FROM = 200;

export class Spectrum {
  private readonly solver: PartialSolver;
  private readonly dimension: number;
  private krylovIsSlow = false;

  constructor(
    private readonly dimensions: Dimensions,
    private readonly limit: number,
  ) {
    this.dimension = Math.min(dimensions.rows, dimensions.cols);
    this.solver = new PartialSolver(dimensions, limit);
  }

  /** At most `limit` values above `floor`, with their vectors in `store`. */
  decompose(matrix: ImplicitMatrix, floor: number, precision: Precision, store = new Store()): Decomposition {
    return this.tryPartial(matrix, floor, precision, store) ?? this.dense(matrix, floor, precision, store);
  }

  /** Once the Krylov method has proved too slow, it is not tried again until `reset`. */
  tryPartial(matrix: ImplicitMatrix, floor: number, precision: Precision, store = new Store()) {
    if (precision.dense || this.krylovIsSlow) return undefined;
    // A miss tells of repeated values or of a matrix in blocks, and there will be more.
    const { hasMissed } = this.solver;
    if (hasMissed && this.dimension <= DENSE_AFTER_MISS) return undefined;
    const found = this.solver.solve(matrix, floor, precision.accuracy, precision.certain || hasMissed, precision.guess);
    this.krylovIsSlow = !found && matrix.size > 0;
    if (!found) return undefined;
    const kept = (vectors: Mat): Mat => store.mat(vectors.rows, vectors.cols).set(vectors);
    const right = kept(found.right);
    return { ...found, right, left: this.dimensions.symmetric ? right : kept(found.left) };
  }

  reset(): void {
    this.krylovIsSlow = false;
    this.solver.hasMissed = false;
  }

  private dense(matrix: ImplicitMatrix, floor: number, precision: Precision, store: Store): Decomposition {
    const { rows, cols, symmetric } = this.dimensions;
    const right = store.mat(this.dimension, cols);
    const left = symmetric ? right : store.mat(this.dimension, rows);
    const mayBeSingle = Boolean(precision.single) && this.dimension >= SINGLE_FROM;
    const single = mayBeSingle && !precision.certain && SINGLE_ROUNDING * matrix.size <= precision.accuracy;
    const wanted = precision.allVectors ? this.dimension : Math.min(this.limit, this.dimension);
    const values = scoped(() => {
      const formed = mat(rows, cols);
      const out = vec(this.dimension);
      matrix.form(formed);
      inPrecision(single, () =>
        symmetric
          ? eigendecompose(formed, wanted, out, right, mayBeSingle && !single && floor >= 0)
          : singularDecompose(formed, wanted, out, left, right),
      );
      return out.download();
    });
    const active = countActive(values, this.limit, floor + roundingOf(matrix));
    return { values, left: left.rowRange(0, wanted), right: right.rowRange(0, wanted), active, error: 0, single };
  }
}

/** Turns a complete eigendecomposition of M, in place, into that of −M, with the values above `floor` active. */
export function negateDecomposition({ values, right, single }: Decomposition, floor: number): Decomposition {
  kernel.reverseRows(right.rows, right.cols, right.at);
  values.reverse();
  for (let i = 0; i < values.length; i++) values[i] = -values[i];
  return { values, left: right, right, active: countActive(values, Infinity, floor), error: 0, single };
}

/** Every eigenvalue or singular value, descending. */
export function allValues(matrix: ImplicitMatrix, dimensions: Dimensions): Float64Array {
  return scoped(() => new Spectrum(dimensions, 0).decompose(matrix, 0, { ...EXACTLY, allVectors: false }).values);
}

/** The n×k factor L, with L Lᵀ the best semidefinite approximation of that rank to `share` of the matrix. It is newly allocated. */
export function leadingFactor(matrix: ImplicitMatrix, n: number, k: number, share = 1): Mat {
  const factor = mat(k, n).fill(0);
  const spectrum = new Spectrum({ rows: n, cols: n, symmetric: true }, Math.min(k, n));
  const { values, right, active } = spectrum.decompose(matrix, 0, CONFIRMED);
  for (let j = 0; j < active; j++) {
    // Of the two signs, this takes the one that makes the largest entry positive.
    const sign = right.row(j).max() >= -right.row(j).min() ? 1 : -1;
    factor.row(j).add(right.row(j), sign * Math.sqrt(share * values[j]));
  }
  return factor.transposed();
}
