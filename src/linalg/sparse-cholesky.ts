// The Cholesky factorisation of A D Aᵀ + S for a sparse A and diagonal D and S, and the L D Lᵀ of a sparse quasidefinite
// matrix. assembly/sparse has the methods.

import { InputError } from '../input/errors.js';
import type { Triplets } from '../input/sparse.js';
import { type Address, Ints, kernel, NONE, upload, type Vec, vec } from '../wasm/index.js';

/** Compressed rows in WASM memory, with no repeats. */
export interface SparseRows {
  readonly starts: Ints;
  readonly cols: Ints;
  readonly values: Vec;
}

/** Entries in WASM memory, in any order. Repeats add up. */
export interface SparseEntries {
  readonly rows: Ints;
  readonly cols: Ints;
  readonly values: Vec;
}

export function uploadEntries({ rows, cols, values }: Triplets): SparseEntries {
  return { rows: Ints.from(rows), cols: Ints.from(cols), values: upload(values) };
}

/** Adds the entries that are on the diagonal to `out`, and returns their number. */
export function addDiagonal({ rows, cols, values }: SparseEntries, out: Vec): number {
  return kernel.cooAddDiagonal(values.length, rows.at, cols.at, values.at, out.at);
}

/** Solves with a factorised matrix. `out` may be `right`. */
export type LinearSolver = (right: Vec, out: Vec) => void;

/** The most entries in a factor. With its indices and the rest of a solve, a larger one would not fit. */
const MOST_ENTRIES = 2.5e8;

/** Runs work that allocates, and returns nothing if the memory is refused. */
function ifRoom<T>(work: () => T): T | undefined {
  const position = kernel.mark();
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    kernel.release(position);
    return undefined;
  }
}

export class SparseCholesky {
  private constructor(
    private readonly analysis: Address,
    /** The doubles in a factor. */
    readonly entries: number,
    /** The flops of one factorisation, and of one solve. */
    readonly flops: number,
    readonly solveFlops: number,
  ) {}

  /** The symbolic stage, which lives in the caller's scope. Returns nothing if a factor could not fit. */
  static analyse({ starts, cols, values }: SparseRows, width: number, most = MOST_ENTRIES): SparseCholesky | undefined {
    return ifRoom(() => {
      const sizes = vec(3);
      const analysis = kernel.analyseNormal(starts.length - 1, width, starts.at, cols.at, values.at, most, sizes.at);
      const [entries, flops, solveFlops] = sizes.view;
      return analysis === NONE ? undefined : new SparseCholesky(analysis, entries, flops, solveFlops);
    });
  }

  /**
   * The numeric stage for nonnegative `weights` and `shift`, on the rows where `mask` is not 0. It lives in the
   * caller's scope. The matrix may be singular. Returns nothing if the memory is refused.
   */
  factor(weights: Vec, shift: Vec, mask?: Vec): LinearSolver | undefined {
    return ifRoom(() => {
      const factor = vec(this.entries);
      kernel.factorNormal(this.analysis, weights.at, shift.at, mask?.at ?? NONE, factor.at);
      return (right, out) => kernel.solveSparse(this.analysis, factor.at, right.at, out.at);
    });
  }
}

/** Factorises with this diagonal, in place of the last factor. Returns nothing if a pivot lacks the sign of its entry there. */
export type QuasidefiniteFactoriser = (diagonal: Vec) => LinearSolver | undefined;

/** For the symmetric matrix with these entries below its diagonal. It lives in the caller's scope, unless it cannot fit. */
export function analyseQuasidefinite(
  order: number,
  { rows, cols, values }: SparseEntries,
): QuasidefiniteFactoriser | undefined {
  return ifRoom(() => {
    const sizes = vec(3);
    const analysis = kernel.analyseSymmetric(order, values.length, rows.at, cols.at, MOST_ENTRIES, sizes.at);
    if (analysis === NONE) return undefined;
    const factor = vec(sizes.view[0]);
    const solve: LinearSolver = (right, out) => kernel.solveSparse(analysis, factor.at, right.at, out.at);
    return (diagonal) => (kernel.factorQuasidefinite(analysis, values.at, diagonal.at, factor.at) ? solve : undefined);
  });
}
