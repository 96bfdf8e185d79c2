// Products with the trajectory (Hankel) matrices of a series, by FFT. Vectors go through it in pairs, as the real and
// the imaginary part of one.

import { kernel, type Mat, mat, NONE, scoped, type Vec, vec } from '../wasm/index.js';
import type { Operand } from './subspace.js';

/** Transforms long enough for a series of n samples. It, and what it returns, lives in the caller's scope. */
export class Fourier {
  readonly size: number;
  private readonly roots: Vec;

  constructor(n: number) {
    this.size = 2 ** Math.ceil(Math.log2(Math.max(2, n)));
    this.roots = vec(this.size);
    kernel.fourierRoots(this.size, this.roots.at);
  }

  /** About the flops of one transform. */
  get cost(): number {
    return 5 * this.size * Math.log2(this.size);
  }

  transform(x: Vec): Vec {
    return this.transformPair(x.asMatrix(1, x.length), 0, 1, vec(2 * this.size));
  }

  /** The transforms of the rows, a pair in each row of the result. */
  transformRows(block: Mat): Mat {
    const out = mat(Math.ceil(block.rows / 2), 2 * this.size);
    for (let k = 0; k < out.rows; k++) this.transformPair(block, k, 1, out.row(k));
    return out;
  }

  /** Writes the start of the real series with this spectrum, which it overwrites. */
  invert(spectrum: Vec, out: Vec): void {
    kernel.inverseFourier(this.size, this.roots.at, spectrum.at, out.length, out.at, NONE);
  }

  /** out[k, i] = Σⱼ series[i + j] block[k, j], given the series' spectrum and those of `transformRows`. */
  correlate(spectrum: Vec, pairs: Mat, out: Mat): void {
    scoped(() => {
      const product = vec(spectrum.length);
      for (let k = 0; k < pairs.rows; k++) {
        kernel.correlateSpectra(this.size, spectrum.at, pairs.row(k).at, product.at);
        const second = 2 * k + 1 < out.rows ? out.row(2 * k + 1).at : NONE;
        kernel.inverseFourier(this.size, this.roots.at, product.at, out.cols, out.row(2 * k).at, second);
      }
    });
  }

  /** Adds to a spectrum's real series the convolution of each row of `block` with its partner in `pairs`. */
  addConvolutions(pairs: Mat, block: Mat, spectrum: Vec): void {
    scoped(() => {
      const other = vec(spectrum.length);
      for (let k = 0; k < pairs.rows; k++)
        kernel.addConvolvedSpectra(this.size, pairs.row(k).at, this.transformPair(block, k, -1, other).at, spectrum.at);
    });
  }

  /** The trajectory matrix of the series with this many rows. */
  trajectory(series: Vec, rows: number): Operand {
    const spectrum = this.transform(series);
    const times = (block: Mat, out: Mat): void => {
      for (let first = 0; first < block.rows; first += 2) {
        const end = Math.min(first + 2, block.rows);
        scoped(() =>
          this.correlate(spectrum, this.transformRows(block.rowRange(first, end)), out.rowRange(first, end)),
        );
      }
    };
    return { rows, cols: series.length - rows + 1, times, timesTransposed: times };
  }

  private transformPair(block: Mat, k: number, sign: number, out: Vec): Vec {
    const second = 2 * k + 1 < block.rows ? block.row(2 * k + 1).at : NONE;
    kernel.fourier(this.size, this.roots.at, block.cols, block.row(2 * k).at, second, sign, out.at);
    return out;
  }
}

/** The length of each antidiagonal, newly allocated. */
export function bandLengths(rows: number, cols: number): Vec {
  const out = vec(rows + cols - 1);
  kernel.bandLengths(rows, cols, out.at);
  return out;
}

/** Writes the trajectory matrix of the series, or with `flipped` its rows in reverse, which is a Toeplitz matrix. */
export function formTrajectory(series: Vec, out: Mat, flipped = false): void {
  for (let i = 0; i < out.rows; i++) out.row(flipped ? out.rows - 1 - i : i).set(series.slice(i, i + out.cols));
}
