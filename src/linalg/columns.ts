// A matrix by its columns, dense or sparse, as coordinate descent takes it.

import { type Sparse, type Triplets, transposedTriplets } from '../input/sparse.js';
import { type Address, type Ints, kernel, Mat, mat, NONE, scoped, type Vec, vec } from '../wasm/index.js';
import { compress, listEntries, sparseRowsOf, uploadRows } from './compressed.js';
import { gemm } from './dense.js';
import type { SparseRows } from './sparse-cholesky.js';

/** The data of ½ Σ weightsᵢ (bᵢ − aᵢ·x − c·unitᵢ)². There is an intercept c only with a `unit`. */
export interface Design {
  columns: Columns;
  b: Vec;
  weights?: Vec;
  unit?: Vec;
}

export class Columns {
  readonly count: number;
  /** The columns as its rows, if they are stored so. */
  readonly dense: Mat | undefined;
  /** The entries that are stored. */
  readonly size: number;
  private readonly sparse: SparseRows | undefined;

  /** Each row of `stored` is a column, and has this length. */
  constructor(
    stored: Mat | SparseRows,
    readonly rows: number,
  ) {
    [this.dense, this.sparse] = stored instanceof Mat ? [stored, undefined] : [undefined, stored];
    [this.count, this.size] =
      stored instanceof Mat ? [stored.rows, stored.length] : [stored.starts.length - 1, stored.values.length];
  }

  /** Newly allocated. */
  static compressed({ rows, cols, triplets }: Sparse): Columns {
    return new Columns(uploadRows(compress(transposedTriplets(triplets), cols)), rows);
  }

  /** As the kernels take them with these weights on the rows, in the caller's scope. */
  open(weights?: Vec): Address {
    const { count, rows, sparse, dense } = this;
    const values = (sparse?.values ?? dense) as Vec;
    return kernel.openColumns(
      count,
      rows,
      sparse?.starts.at ?? NONE,
      sparse?.cols.at ?? NONE,
      values.at,
      weights?.at ?? NONE,
    );
  }

  /** out += A x */
  addProduct(x: Vec, out: Vec): Vec {
    scoped(() => kernel.addColumns(this.open(), x.at, out.at));
    return out;
  }

  /** Each row of `out` becomes Aᵀ times that row of `block`. */
  correlate(block: Mat, out = mat(block.rows, this.count)): Mat {
    if (this.dense) return gemm(1, block, this.dense, 'NT', 0, out);
    const { starts, cols, values } = this.sparse as SparseRows;
    for (let k = 0; k < block.rows; k++)
      kernel.csrApply(this.count, starts.at, cols.at, values.at, false, block.row(k).at, out.row(k).at);
    return out;
  }

  /** The listed columns as dense rows, newly allocated. */
  gathered(list: Ints): Mat {
    const out = mat(list.length, this.rows).fill(0);
    kernel.gatherColumns(this.open(), list.length, list.at, out.at);
    return out;
  }

  /** Works in place, as `standardiseColumns` says. What it returns is newly allocated. */
  standardise(centres: boolean, scales: boolean): { shifts: Vec; deviations: Vec } {
    const [shifts, deviations] = [vec(this.count), vec(this.count)];
    scoped(() => kernel.standardiseColumns(this.open(), centres, scales, shifts.at, deviations.at));
    return { shifts, deviations };
  }

  /** The nonzeros of A. */
  entries(): Triplets {
    if (this.dense) return scoped(() => listEntries(sparseRowsOf(this.dense as Mat)));
    return transposedTriplets(listEntries(this.sparse as SparseRows));
  }
}
