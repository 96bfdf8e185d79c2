// Limits on the entries of a symmetric matrix.

import type { Intervals } from '../input/bounds.js';
import { RowBounds } from '../solvers/row-bounds.js';
import { Ints, kernel, type Mat, mat, scoped, upload, type Vec, zeros } from '../wasm/index.js';
import type { Constraint } from './constraint.js';
import { entries } from './entries.js';

/** Limits on entries above the diagonal. */
export interface EntryLimits extends Intervals {
  rows: number[];
  cols: number[];
}

/** Collects the pairs i < j for which `limitsAt` gives an interval. */
export function collectLimits(n: number, limitsAt: (i: number, j: number) => number[] | undefined): EntryLimits {
  const [rows, cols, lower, upper]: number[][] = [[], [], [], []];
  for (let i = 0; i < n; i++) {
    for (let j = i + 1; j < n; j++) {
      const limits = limitsAt(i, j);
      if (!limits) continue;
      rows.push(i);
      cols.push(j);
      lower.push(limits[0]);
      upper.push(limits[1]);
    }
  }
  return { rows, cols, lower: Float64Array.from(lower), upper: Float64Array.from(upper) };
}

export const limitConstraints = (limits: EntryLimits): Constraint[] =>
  limits.rows.length > 0 ? [entries(limits)] : [];

/** The limits in WASM memory, for an n×n matrix. */
export class LimitedEntries {
  readonly count: number;
  readonly bounds: RowBounds;
  private readonly rows: Ints;
  private readonly cols: Ints;
  private readonly above: Ints;
  private readonly below: Ints;

  constructor(
    { rows, cols, lower, upper }: EntryLimits,
    private readonly n: number,
  ) {
    this.count = rows.length;
    this.bounds = new RowBounds(upload(lower), upload(upper));
    this.rows = Ints.from(rows);
    this.cols = Ints.from(cols);
    this.above = Ints.from(rows.map((i, k) => i * n + cols[k]));
    this.below = Ints.from(rows.map((i, k) => cols[k] * n + i));
  }

  /** factorsᵢ·factorsⱼ for each entry, newly allocated. */
  products(factors: Vec): Vec {
    const out = zeros(this.count);
    kernel.addSampledProduct(this.count, this.rows.at, this.cols.at, 1, 0, 0, factors.at, factors.at, out.at);
    return out;
  }

  /** The largest violation of an entry of x, as a share of its size. */
  worstViolation(x: Vec, sizes: Vec): number {
    const nonzero = (): Vec => sizes.clone().replaceZeros(Number.MIN_VALUE);
    return scoped(() => this.bounds.violation(x.gathered(this.above)).divide(nonzero()).maxAbs());
  }

  /** Makes the limits hold exactly. */
  clamp(x: Vec): void {
    scoped(() => this.scatter(this.bounds.clamp(x.gathered(this.above)), x));
  }

  /** The lower and the upper limit of every entry, newly allocated. */
  asMatrices(): Mat[] {
    const { bounds, n } = this;
    return [
      this.scatter(bounds.lower, mat(n, n).fill(-Infinity)),
      this.scatter(bounds.upper, mat(n, n).fill(Infinity)),
    ];
  }

  private scatter<T extends Vec>(values: Vec, x: T): T {
    return x.scatter(this.above, values).scatter(this.below, values);
  }
}
