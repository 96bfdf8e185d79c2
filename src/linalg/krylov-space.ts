// A growing subspace with its Rayleigh-Ritz approximation.
// Symmetric: a basis V with images M V. Otherwise also a basis Q of those images, with images Mᵀ Q; the singular
// triplets then come from Qᵀ M V, so M is never squared.

import { type Mat, mat, scoped, type Vec, vec } from '../wasm/index.js';
import { eigendecompose, gemm, product, singularDecompose } from './dense.js';
import { type ImplicitMatrix, orthogonalise } from './implicit.js';

export interface Dimensions {
  readonly rows: number;
  readonly cols: number;
  readonly symmetric: boolean;
}

interface Side {
  basis: Mat;
  images: Mat;
  /** Row i combines the basis into Ritz vector i. */
  mix: Mat;
}

export class KrylovSpace {
  size = 0;
  /** Ritz values, descending. */
  values: Float64Array = new Float64Array(0);
  private readonly right: Side;
  private readonly left: Side;
  /** The rows of Q whose images are known. Only the residuals need them. */
  private imaged = 0;

  constructor(
    private readonly matrix: ImplicitMatrix,
    { rows, cols, symmetric }: Dimensions,
    readonly capacity: number,
    private readonly randomise: (x: Vec) => void,
  ) {
    const side = (from: number, to: number): Side => ({
      basis: mat(capacity, from),
      images: mat(capacity, to),
      mix: mat(capacity, capacity),
    });
    this.right = side(cols, rows);
    this.left = symmetric ? this.right : side(rows, cols);
  }

  /**
   * Adds the rows of `block`, with a random direction in place of any that is already in the space. An orthonormal
   * first block may bring its images.
   */
  extend(block: Mat, images?: Mat): void {
    const { left, right, size } = this;
    const end = size + block.rows;
    if (images) {
      right.basis.set(block);
      right.images.set(images);
    } else {
      this.append(right.basis, block);
      this.matrix.times(right.basis.rowRange(size, end), right.images.rowRange(size, end));
    }
    if (left !== right) this.append(left.basis, right.images.rowRange(size, end));
    this.size = end;
    scoped(() => {
      const projected = product(left.basis.rowRange(0, end), right.images.rowRange(0, end), 'NT');
      const values = vec(end);
      if (left === right) {
        projected.symmetrise();
        eigendecompose(projected, end, values, right.mix.asMatrix(end, end));
      } else singularDecompose(projected, end, values, left.mix.asMatrix(end, end), right.mix.asMatrix(end, end));
      this.values = values.download();
    });
  }

  rightVectors(out: Mat): void {
    this.combine(this.right, this.right.basis, out);
  }

  /** M times the right vectors. */
  rightImages(out: Mat): void {
    this.combine(this.right, this.right.images, out);
  }

  leftVectors(out: Mat): void {
    this.combine(this.left, this.left.basis, out);
  }

  /** Row i = Mᵀ uᵢ − θᵢ vᵢ, given the right vectors vᵢ. */
  residuals(rightVectors: Mat, out: Mat): void {
    const { left, imaged, size } = this;
    if (left !== this.right && imaged < size)
      this.matrix.timesTransposed(left.basis.rowRange(imaged, size), left.images.rowRange(imaged, size));
    this.imaged = size;
    this.combine(left, left.images, out);
    for (let i = 0; i < out.rows; i++) out.row(i).add(rightVectors.row(i), -this.values[i]);
  }

  /** A thick restart: keeps only the leading Ritz vectors. It comes after `residuals`, and `extend` must follow. */
  shrink(count: number): void {
    for (const side of new Set([this.left, this.right])) {
      for (const rows of [side.basis, side.images])
        scoped(() => rows.set(this.combine(side, rows, mat(count, rows.cols))));
    }
    this.size = this.imaged = count;
  }

  private combine({ mix }: Side, rows: Mat, out: Mat): Mat {
    return gemm(1, mix.asMatrix(out.rows, this.size), rows.rowRange(0, this.size), 'NN', 0, out);
  }

  private append(basis: Mat, block: Mat): void {
    for (let i = 0; i < block.rows; i++) {
      const earlier = basis.rowRange(0, this.size + i);
      const row = basis.row(this.size + i).set(block.row(i));
      for (let tries = 0; tries < 3 && orthogonalise(earlier, row) === 0; tries++) this.randomise(row);
    }
  }
}
