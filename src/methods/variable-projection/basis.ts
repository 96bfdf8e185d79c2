// An orthonormal basis of the series with given poles. A pole far from the others brings its own exponential. One near
// an earlier pole would bring nearly the same, so it filters that pole's vectors instead, as in a rational Krylov
// method. This is as accurate for repeated poles as for distinct ones.

import { gemm, matvec, product, vecmat } from '../../linalg/dense.js';
import { type Mat, mat, type Store, scoped, type Vec } from '../../wasm/index.js';
import { orderOf, type Pole, poleDistance, rankOf, respond } from './poles.js';

const TUNING = {
  /**
   * The share of a candidate that is new: above `clean` one pass has left no rounding, below `good` others are tried,
   * and below `least` it is dropped.
   */
  fresh: { clean: 0.3, good: 0.05, least: 1e-6 },
  /** A vector whose weighted norm is this far below what the weights would give lives in the gaps, and is dropped. */
  hidden: 1e-6,
};

/** The samples' weights, and the least of them that is not 0. */
export interface Weighing {
  weights: Vec;
  lightest: number;
}

export class Basis {
  /** Orthonormal in the weights, or 0. */
  private readonly vectors: Mat;
  private readonly weighted: Mat;
  private count = 0;

  constructor(
    poles: readonly Pole[],
    private readonly weighing: Weighing,
    store: Store,
  ) {
    const rank = rankOf(poles);
    this.vectors = store.mat(rank, weighing.weights.length);
    this.weighted = store.mat(rank, weighing.weights.length);
    const placed: { pole: Pole; rows: Mat }[] = [];
    for (const pole of poles) {
      const nearest = placed.reduce(
        (best, other) => (poleDistance(pole, other.pole) <= poleDistance(pole, best.pole) ? other : best),
        placed[0],
      );
      placed.push({ pole, rows: this.vectors.rowRange(this.count, this.count + orderOf(pole)) });
      scoped(() => this.extend(pole, nearest?.rows));
    }
  }

  /** Takes from each row its projection on the basis, or on its vectors from `first` on. */
  removeFrom(block: Mat, first = 0): void {
    const rowsOf = (all: Mat): Mat => all.rowRange(first, this.count);
    if (first < this.count)
      scoped(() => gemm(-1, product(block, rowsOf(this.weighted), 'NT'), rowsOf(this.vectors), 'NN', 1, block));
  }

  /** out = the projection of x. It is summed from the basis, so that it has the poles whatever x's size. */
  project(x: Vec, out: Vec): void {
    scoped(() => {
      vecmat(1, this.vectors, matvec(1, this.weighted, x), 0, out);
      vecmat(1, this.vectors, matvec(1, this.weighted, x.minus(out)), 1, out);
    });
  }

  private lengthOf(x: Vec): number {
    return Math.sqrt(x.weightedSquares(this.weighing.weights));
  }

  /** The responses to each input, or the free solutions, scaled to length 1 and then cleared of the basis. */
  private candidates(pole: Pole, inputs: Mat | undefined): Vec[] {
    const order = orderOf(pole);
    const block = mat(order * (inputs?.rows ?? 1), this.vectors.cols);
    for (let k = 0; k * order < block.rows; k++)
      respond(pole, inputs?.row(k), block.rowRange(k * order, (k + 1) * order));
    const rows = Array.from({ length: block.rows }, (_, k) => block.row(k));
    for (const row of rows) row.scale(1 / (this.lengthOf(row) || Infinity));
    this.removeFrom(block);
    return rows;
  }

  private extend(pole: Pole, neighbours: Mat | undefined): void {
    const { clean, good, least } = TUNING.fresh;
    const { weights, lightest } = this.weighing;
    const asRow = (x: Vec): Mat => x.asMatrix(1, x.length);
    const pool = this.candidates(pole, undefined);
    let untried = neighbours;
    for (let left = orderOf(pole); left > 0; left--) {
      let lengths = pool.map((x) => this.lengthOf(x));
      if (untried && !(Math.max(...lengths) >= good)) {
        pool.push(...this.candidates(pole, untried));
        [lengths, untried] = [pool.map((x) => this.lengthOf(x)), undefined];
      }
      const length = Math.max(...lengths);
      const [chosen] = pool.splice(lengths.indexOf(length), 1);
      if (length < clean) this.removeFrom(asRow(chosen));
      const vector = this.vectors.row(this.count);
      if (length > least && length > TUNING.hidden * Math.sqrt(lightest) * chosen.norm())
        chosen.scaled(1 / (length < clean ? this.lengthOf(chosen) : length), vector);
      else vector.fill(0);
      weights.times(vector, this.weighted.row(this.count++));
      if (left > 1) for (const other of pool) this.removeFrom(asRow(other), this.count - 1);
    }
  }
}
