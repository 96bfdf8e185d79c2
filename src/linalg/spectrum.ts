// The leading part of the spectrum of a matrix that changes a little between calls, by the cheaper route.
import { kernel, lazy, mat, scoped, vec } from '../wasm/arena.js';
import { eigendecompose, singularDecompose } from './dense.js';
import { type ImplicitMatrix, roundingOf } from './implicit.js';
import type { Dimensions } from './krylov-space.js';
import { countActive, type Decomposition, PartialSolver } from './partial.js';

/** How carefully to decompose. */
export interface Care {
  /** The error allowed in the truncated matrix, in the Frobenius norm. */
  accuracy: number;
  /** Confirm that no larger value was missed. */
  certain: boolean;
  /** Go the dense route whatever the size. */
  dense: boolean;
  /** On the dense route, compute every vector, as an exact Jacobian needs. */
  allVectors: boolean;
}

export class Spectrum {
  private solver: PartialSolver | undefined;
  private readonly dimension: number;
  private readonly storage;

  constructor(
    private readonly dimensions: Dimensions,
    private readonly limit: number,
  ) {
    const { rows, cols, symmetric } = dimensions;
    this.dimension = Math.min(rows, cols);
    this.solver = new PartialSolver(dimensions, limit);
    this.storage = lazy(() => {
      const right = mat(this.dimension, cols);
      return { right, left: symmetric ? right : mat(this.dimension, rows) };
    });
  }

  /** At most `limit` values above `floor`. The vectors are valid until the next call. */
  decompose(matrix: ImplicitMatrix, floor: number, care: Care): Decomposition {
    return this.tryPartial(matrix, floor, care) ?? this.dense(matrix, floor, care.allVectors);
  }

  /** Once the Krylov method has proved too slow, it is not tried again. */
  tryPartial(matrix: ImplicitMatrix, floor: number, care: Care): Decomposition | undefined {
    if (care.dense) return undefined;
    const found = this.solver?.solve(matrix, floor, care.accuracy, care.certain);
    if (!found && matrix.size > 0) this.solver = undefined;
    return found;
  }

  private dense(matrix: ImplicitMatrix, floor: number, allVectors: boolean): Decomposition {
    const { left, right } = this.storage();
    const wanted = allVectors ? this.dimension : Math.min(this.limit, this.dimension);
    const values = scoped(() => {
      const formed = mat(this.dimensions.rows, this.dimensions.cols);
      const out = vec(this.dimension);
      matrix.form(formed);
      if (this.dimensions.symmetric) eigendecompose(formed, wanted, out, right);
      else singularDecompose(formed, wanted, out, left, right);
      return out.download();
    });
    const active = countActive(values, this.limit, floor + roundingOf(matrix));
    return { values, left: left.rowRange(0, wanted), right: right.rowRange(0, wanted), active, error: 0 };
  }
}

/** Turns a complete eigendecomposition of M, in place, into that of −M, with the values above `floor` active. */
export function negateDecomposition({ values, right }: Decomposition, floor: number): Decomposition {
  kernel.reverseRows(right.rows, right.cols, right.at);
  values.reverse();
  for (let i = 0; i < values.length; i++) values[i] = -values[i];
  return { values, left: right, right, active: countActive(values, Infinity, floor), error: 0 };
}

/** Every eigenvalue or singular value, descending. */
export function allValues(matrix: ImplicitMatrix, dimensions: Dimensions): Float64Array {
  return scoped(
    () =>
      new Spectrum(dimensions, 0).decompose(matrix, 0, { accuracy: 0, certain: true, dense: true, allVectors: false })
        .values,
  );
}
