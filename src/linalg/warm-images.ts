// The products of a warm start with the last matrix, carried over to the next one.
// Where the two differ by a sparse change, that saves a pass over the dense part. The rounding of each carry stays in the
// images, so they serve only an evaluation that proves nothing and can bear it.

import { type Mat, mat } from '../wasm/index.js';
import { type ImplicitMatrix, roundingOf } from './implicit.js';

/** The accuracy asked for must be this many times the rounding that has gathered. */
const MARGIN = 1e3;

export class WarmImages {
  private readonly images: Mat;
  private base: object | undefined;
  private rounding = 0;

  constructor(most: number, length: number) {
    this.images = mat(most, length);
  }

  /** `write` gives the images of `vectors` under `matrix`. */
  keep(matrix: ImplicitMatrix, vectors: Mat, write: (images: Mat) => void): void {
    this.base = matrix.change?.base;
    if (!matrix.change) return;
    const images = this.images.rowRange(0, vectors.rows);
    write(images);
    images.scale(-1);
    matrix.change.add(vectors, images);
    images.scale(-1);
    this.rounding += roundingOf(matrix);
  }

  /** The images of the vectors last kept, if they are good to this accuracy. They can be taken once. */
  take(matrix: ImplicitMatrix, vectors: Mat, accuracy: number): Mat | undefined {
    const { base } = this;
    this.base = undefined;
    if (!matrix.change || matrix.change.base !== base || !(MARGIN * this.rounding <= accuracy)) {
      this.rounding = 0;
      return undefined;
    }
    const images = this.images.rowRange(0, vectors.rows);
    matrix.change.add(vectors, images);
    return images;
  }
}
