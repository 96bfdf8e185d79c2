// The dual's proof for a series, with no matrix formed. Let X be the trajectory matrix of the fit, σ its last singular
// value, G the gradient there, and c the least weight of an entry. Suppose that N is orthogonal to the rows and the
// columns of X, with ‖N‖₂ ≤ t c σ for a t < 1, and that its antidiagonals add up as G's do but for a Hankel matrix E.
// Eckart and Young's theorem gives ⟨N, W⟩ ≥ −(t c/2)‖W − X‖² for each W of that rank, so for each other series
//
//     objective(W) − objective(X) ≥ ⟨N + E, W − X⟩ + (c/2)‖W − X‖² ≥ −‖E‖² / (2c(1 − t)).
//
// The N of least Frobenius norm is the projection of a Hankel matrix, whose series CG finds. G − N is the multiplier.

import { confirmNothingAbove } from '../../linalg/confirm.js';
import { eigendecompose, gemm, product, removeSpan } from '../../linalg/dense.js';
import { bandLengths, formTrajectory } from '../../linalg/hankel.js';
import { leadingTriplets, type Operand } from '../../linalg/subspace.js';
import type { Run } from '../../solve/run.js';
import { conjugateGradient, type LinearSystem } from '../../solvers/krylov.js';
import { ROUNDING } from '../../verdict/limits.js';
import {
  concatenated,
  kernel,
  type Mat,
  mat,
  NONE,
  randomFiller,
  scoped,
  type Vec,
  vec,
  zeros,
} from '../../wasm/index.js';
import type { PoleSearch } from './search.js';

const TUNING = {
  /** The t above. */
  margin: 0.95,
  /** CG runs in rounds that double from `first` steps, and aims at `share` of the gap that the tolerance allows. */
  steps: { first: 4, most: 2048, share: 0.25 },
  /** No other N is expected to do where this one is so many times too large. */
  hopeless: 2,
  lanczosSteps: 80,
};

export interface Proof {
  /** By how much another series can be better, at most. */
  gap: number;
  /** Set if a better choice of N might prove what this one did not. */
  isPromising: boolean;
}

/** It lives in the caller's scope. */
export class SeriesCertificate {
  /** The series of the Hankel matrix whose projection is N. */
  private readonly core: Vec;
  private readonly lengths: Vec;
  private readonly left: Mat;
  private readonly right: Mat;
  private readonly spectra: { left: Mat; right: Mat };
  private readonly leastWeight: number;
  /** c σ */
  private readonly reach: number;

  constructor(private readonly search: PoleSearch) {
    const { fourier, x, rank, window } = search;
    const { values, left, right } = leadingTriplets(fourier.trajectory(x, window), rank, 1);
    [this.left, this.right] = [left, right];
    this.spectra = { left: fourier.transformRows(left), right: fourier.transformRows(right) };
    this.lengths = bandLengths(window, right.cols);
    this.core = zeros(x.length);
    this.leastWeight = scoped(() => search.ownWeights().min());
    this.reach = this.leastWeight * (values.view[rank - 1] - ROUNDING * values.view[0]);
  }

  /** `allowed` is the gap that would be a proof. */
  prove(allowed: number, run: Run): Proof {
    const { x, data, rank } = this.search;
    const { first, most, share } = TUNING.steps;
    const price = 1 / (2 * this.leastWeight * (1 - TUNING.margin));
    if (!(this.reach > 0)) return { gap: Infinity, isPromising: this.leastWeight > 0 };
    return scoped(() => {
      const [left, scaled] = [vec(x.length), vec(x.length)];
      const sums = x.minus(data.values).multiply(data.weights);
      const times = (v: Vec, out: Vec): void => this.antidiagonalSums(v, out);
      const system = { right: sums, times, precondition: this.preconditioner() };
      const gapOf = (residual: Vec): number => price * residual.dot(residual.over(this.lengths, scaled));
      const freedom = Math.min(this.left.cols, this.right.cols) - rank;
      let [steps, due, isHopeless] = [0, first, false];
      const isDone = (residual: Vec): boolean => {
        // No N has a smaller Frobenius norm than this, nor its singular values all below their root mean square.
        isHopeless = this.core.dot(sums) > freedom * this.reach ** 2;
        if (++steps === due)
          [due, isHopeless] = [2 * due, isHopeless || this.estimateNorm() > TUNING.hopeless * this.reach];
        return isHopeless || gapOf(residual) <= share * allowed;
      };
      conjugateGradient(system, isDone, most, () => run.interrupted(), this.core);
      if (isHopeless) return { gap: Infinity, isPromising: false };
      this.antidiagonalSums(this.core, left);
      const isSmall =
        this.core.dot(left) <= (TUNING.margin * this.reach) ** 2 || this.isBelow(TUNING.margin * this.reach);
      left.subtract(sums);
      return { gap: isSmall ? gapOf(left) : Infinity, isPromising: true };
    });
  }

  /** Writes the multiplier G − N less its antidiagonals' means, with the rows in reverse if `flipped`. */
  formMultiplier(out: Mat, flipped = false): void {
    scoped(() => {
      const { left, right } = this;
      formTrajectory(this.core, out);
      gemm(-1, left, product(left, out, 'NN'), 'TN', 1, out);
      gemm(-1, product(right, out, 'NT'), right, 'TN', 1, out);
      kernel.subtractBandMeans(out.rows, out.cols, true, out.at, out.at);
      out.scale(-1);
      if (flipped) kernel.reverseRows(out.rows, out.cols, out.at);
    });
  }

  /** Those of the projection of the series' trajectory matrix. */
  private antidiagonalSums(series: Vec, out: Vec): void {
    const { left, right, spectra } = this;
    const { fourier } = this.search;
    scoped(() => {
      const [spectrum, across, down] = [fourier.transform(series), right.blank(), left.blank()];
      fourier.correlate(spectrum, spectra.left, across);
      fourier.correlate(spectrum, spectra.right, down);
      removeSpan(left, down);
      spectrum.fill(0);
      fourier.addConvolutions(spectra.left, across, spectrum);
      fourier.addConvolutions(spectra.right, down, spectrum);
      fourier.invert(spectrum, out);
      out.scale(-1).addProducts(this.lengths, series);
    });
  }

  /**
   * Away from the ends of a long series, those sums are a filter: it keeps of each frequency what the shorter singular
   * vectors leave of it. Its inverse, held back where the ends take over, is the preconditioner.
   */
  private preconditioner(): LinearSystem['precondition'] {
    const { fourier, x } = this.search;
    const short = this.left.cols <= this.right.cols ? this.left : this.right;
    const gains = zeros(2 * fourier.size);
    for (let k = 0; k < short.rows; k++) {
      scoped(() => {
        const spectrum = fourier.transform(short.row(k));
        kernel.correlateSpectra(fourier.size, spectrum.at, spectrum.at, spectrum.at);
        gains.add(spectrum, -1 / short.cols);
      });
    }
    gains.reciprocal(gains, 1 + (short.cols / x.length) ** 2);
    kernel.copyStrided(fourier.size, gains.at, 2, gains.slice(1).at, 2);
    const roots = this.lengths.sqrt();
    return (residual, out) =>
      scoped(() => {
        residual.over(roots, out);
        const spectrum = fourier.transform(out).multiply(gains);
        fourier.invert(spectrum, out);
        out.divide(roots);
      });
  }

  /** N, or its transpose if that has fewer columns. It lives in the caller's scope. */
  private normal(): Operand {
    const [far, near] = this.left.cols >= this.right.cols ? [this.left, this.right] : [this.right, this.left];
    const hankel = this.search.fourier.trajectory(this.core, far.cols);
    const between = (from: Mat, to: Mat) => (block: Mat, out: Mat) => {
      scoped(() => hankel.times(removeSpan(from, block.clone()), out));
      removeSpan(to, out);
    };
    return { ...hankel, times: between(near, far), timesTransposed: between(far, near) };
  }

  /** From below. */
  private estimateNorm(): number {
    return scoped(() => leadingTriplets(this.normal(), 1, 1).values.view[0]);
  }

  private isBelow(threshold: number): boolean {
    return scoped(() => {
      const normal = { ...this.normal(), size: threshold, symmetric: false };
      const [none, missed, steps] = [mat(0, normal.cols), vec(normal.cols), TUNING.lanczosSteps];
      return confirmNothingAbove(normal, normal, none, threshold, randomFiller(1), missed, steps) === 'confirmed';
    });
  }
}

// The bound of the multiplier 0: no series is nearer than the nearest matrix of that rank. A block of rows has no higher
// rank than the whole, so a tall trajectory matrix is bounded block by block, in time and memory linear in its side.

/** A block has at least `least` rows, and `perRank` for each unit of rank. */
const BLOCK = { least: 64, perRank: 8 };

/** A lower bound on half the squared distance of the trajectory matrix from those of this rank. */
export function truncationBound(series: Vec, window: number, rank: number): number {
  const n = series.length;
  const short = Math.min(window, n - window + 1);
  const blocks = Math.max(1, Math.floor(short / Math.max(BLOCK.least, BLOCK.perRank * rank)));
  const [rows, cols] = [Math.floor(short / blocks), n - short + 1];
  return scoped(() => {
    const padded = concatenated([series, zeros(rows)]);
    const [lags, values, gram, vectors] = [vec(rows), vec(rows), mat(rows, rows), mat(rows, rows)];
    kernel.dotRows(1, rows, cols, 1, padded.at, 0, padded.at, 1, NONE, 0, lags.at, 0, 1);
    const rounding = ROUNDING * (Math.sqrt(n) + rows) * rows * series.dot(series);
    let total = 0;
    for (let k = 0; k < blocks; k++) {
      kernel.trajectoryGram(rows, cols, padded.slice(k * rows).at, lags.at, gram.at);
      kernel.mirrorUpper(rows, gram.at);
      eigendecompose(gram, 0, values, vectors);
      total += Math.max(0, values.slice(rank).sum() - rounding);
    }
    return total / 2;
  });
}
