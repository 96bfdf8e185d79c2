// Among equally near answers, the unknown entries of a covariance matrix take the completion of largest determinant:
// the one that assumes no link beyond the known entries. A singular X is completed as X + εI is, for a tiny ε.

import { type EntryLimits, LimitedEntries } from '../../constraints/entry-limits.js';
import { invertDefinite, isDefinite, withUnitDiagonal } from '../../linalg/definite.js';
import { matvec } from '../../linalg/dense.js';
import { largestEigenvalue } from '../../linalg/implicit.js';
import type { Run } from '../../solve/run.js';
import { filled, kernel, type Mat, NONE, scoped, upload, type Vec } from '../../wasm/index.js';

const TUNING = {
  /** The ε of a singular matrix, on the correlation scale: the first of these that covers its rounding twice. */
  shifts: [1e-10, 1e-9, 1e-8, 1e-7],
  /** Sweeps end once no entry moves by more than `settled` plus `shifts` times ε, and the moves are not growing. */
  sweeps: { most: 2000, settled: 1e-10, shifts: 300 },
  /** Steps are stretched to suit the rate of this many plain sweeps, by at most `most`. */
  relaxation: { after: 6, most: 1.9 },
  /** ε falls by `share` of the least eigenvalue each round, and the search ends if that is below `stalled` of ε. */
  shrinking: { rounds: 300, share: 0.8, stalled: 1e-3, powerSteps: 8 },
};

/** What the completed matrix must satisfy. */
interface CompletionModel {
  n: number;
  floor: number;
  limits: EntryLimits;
}

/** x − floor·I on the correlation scale, with ε added to its diagonal. */
class Completion {
  readonly matrix: Mat;
  shift = 0;
  private readonly roots: Vec;
  private readonly inverse: Mat;
  private readonly bounds: Mat[] | undefined;
  private readonly usesInverse: boolean;

  constructor(
    private readonly original: Mat,
    private readonly known: Mat,
    private readonly model: CompletionModel,
  ) {
    const { n, floor, limits } = model;
    this.inverse = original.clone().asMatrix(n, n);
    this.inverse.addDiagonal(-floor);
    ({ scaled: this.matrix, roots: this.roots } = withUnitDiagonal(this.inverse));
    this.setShift(0);
    if (limits.rows.some((i, k) => known.view[i * n + limits.cols[k]] === 0))
      this.bounds = new LimitedEntries(limits, n)
        .asMatrices()
        .map((side) => side.scaleBothSides(this.roots.reciprocal()));
    let saving = 0;
    for (let i = 0; i < n; i++) {
      const count = known.row(i).dropSmall(0, known.row(i));
      if (count < n) saving += (count ** 3 - (n - count) ** 3) / 3 - 8 * n * n;
    }
    this.usesInverse = saving > 2 * n ** 3;
  }

  setShift(shift: number): void {
    this.shift = shift;
    scoped(() => this.matrix.setDiagonal(filled(this.model.n, 1 + shift)));
  }

  get isDefinite(): boolean {
    return isDefinite(this.matrix);
  }

  /** Returns whether the matrix is positive definite. */
  invert(): boolean {
    return invertDefinite(this.matrix, this.inverse);
  }

  /** Needs `invert` first, if it `usesInverse`. Returns the largest change. */
  sweep(relaxation = 1): number {
    const { matrix, inverse, known, bounds } = this;
    const [lower, upper] = bounds?.map((side) => side.at) ?? [NONE, NONE];
    const tracked = this.usesInverse ? inverse.at : NONE;
    return kernel.sweepCompletion(matrix.rows, matrix.at, tracked, known.at, lower, upper, relaxation);
  }

  /** Returns whether the sweeps converged. */
  settle(run: Run): boolean {
    const { most, settled, shifts } = TUNING.sweeps;
    const { after } = TUNING.relaxation;
    let [relaxation, before] = [1, 0];
    for (let k = 1; k <= most && !run.interrupted() && (!this.usesInverse || this.invert()); k++) {
      const moved = this.sweep(relaxation);
      if (moved <= settled + shifts * this.shift && moved <= before) return true;
      if (k === after && moved < before)
        relaxation = Math.min(TUNING.relaxation.most, 2 / (1 + Math.sqrt(1 - moved / before)));
      before = moved;
    }
    return false;
  }

  /** From above, by the power method on the inverse. */
  leastEigenvalue(): number {
    const times = (v: Vec, out: Vec): Vec => matvec(1, this.inverse, v, 0, out);
    return 1 / largestEigenvalue(this.model.n, times, TUNING.shrinking.powerSteps, 10);
  }

  /** Whether the inverse, cut down to the known entries, shows that those have no valid completion. */
  isHopeless(): boolean {
    return scoped(() => {
      const witness = this.inverse.times(this.known);
      return witness.dot(this.matrix) < this.shift * witness.diagonal().sum() && isDefinite(witness);
    });
  }

  /** out = the original, with the unknown entries from here. */
  write(out: Mat): void {
    const { matrix, known, original, model } = this;
    scoped(() => {
      const completed = matrix.clone().scaleBothSides(this.roots);
      if (this.bounds) new LimitedEntries(model.limits, model.n).clamp(completed);
      completed.subtract(known.times(completed)).plus(known.times(original), out);
    });
  }
}

/** 1 where the weight is positive and on the diagonal, and otherwise 0; or nothing if that would be all 1. */
export function knownEntries(weights: Float64Array | undefined, n: number): Mat | undefined {
  if (!weights?.includes(0)) return undefined;
  const known = upload(weights).asMatrix(n, n);
  known.divide(known).setDiagonal(filled(n, 1));
  return known.min() === 0 ? known : undefined;
}

/**
 * Seeks values for the unknown entries of x that make it valid as it is, and returns whether it wrote some. It
 * completes x + εI, and lowers ε as far as each sweep has made room for.
 */
export function findCompletion(x: Mat, known: Mat, model: CompletionModel, run: Run): boolean {
  return scoped(() => {
    const { rounds, share, stalled } = TUNING.shrinking;
    const completion = new Completion(x, known, model);
    if (completion.isDefinite) return true;
    let allowed = completion.matrix.norm();
    completion.setShift(allowed);
    if (!(allowed <= model.n && completion.invert())) return false;
    for (let round = 0; round < rounds && !run.interrupted() && !completion.isHopeless(); round++) {
      const { shift } = completion;
      allowed = share * completion.leastEigenvalue();
      do {
        if (!(allowed > stalled * shift)) return false;
        completion.setShift(Math.max(0, shift - allowed));
        allowed /= 2;
      } while (!completion.invert());
      if (completion.shift === 0) break;
      completion.sweep();
      if (!completion.invert()) return false;
    }
    if (completion.shift === 0) completion.write(x);
    return completion.shift === 0;
  });
}

/** Changes only the unknown entries of a valid x, and leaves it valid. Returns whether its determinant is now largest. */
export function maximiseDeterminant(x: Mat, known: Mat, model: CompletionModel, run: Run): boolean {
  return scoped(() => {
    const completion = new Completion(x, known, model);
    const covers = (shift: number): boolean => {
      completion.setShift(shift ? shift / 2 : -TUNING.shifts[0]);
      return completion.isDefinite;
    };
    const most = model.floor > 0 ? model.floor / 2 / x.diagonal().max() : Infinity;
    const shift = [0, ...TUNING.shifts].map((candidate) => Math.min(candidate, most)).find(covers);
    if (shift === undefined) return false;
    completion.setShift(shift);
    const hasSettled = completion.settle(run);
    if (!completion.isDefinite) return false;
    completion.write(x);
    return hasSettled;
  });
}
