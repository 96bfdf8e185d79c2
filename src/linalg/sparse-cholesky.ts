// The Cholesky factorisation of A D Aᵀ + S for a sparse A and diagonal D and S. assembly/sparse has the methods.

import { InputError } from '../input/errors.js';
import { type Address, type Ints, kernel, NONE, type Vec, vec } from '../wasm/index.js';

/** Compressed rows in WASM memory, with no repeats. */
export interface SparseRows {
  readonly starts: Ints;
  readonly cols: Ints;
  readonly values: Vec;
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
      return (right, out) => kernel.solveNormal(this.analysis, factor.at, right.at, out.at);
    });
  }
}
