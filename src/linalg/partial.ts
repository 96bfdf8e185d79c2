// Leading eigenpairs or singular triplets by a warm-started, thick-restarted block Krylov method.
// A few guard vectors ride along behind the wanted ones and are refined only while they might overtake them.

import { type Mat, mat, randomFiller, scoped, vec } from '../wasm/index.js';
import { confirmNothingAbove } from './confirm.js';
import { eigendecompose } from './dense.js';
import { type ImplicitMatrix, roundingOf } from './implicit.js';
import { type Dimensions, KrylovSpace } from './krylov-space.js';

/** The leading part of a spectrum. Vectors are rows. */
export interface Decomposition {
  /** Descending; one for each row of `left` and `right`, and possibly more. */
  readonly values: Float64Array;
  readonly left: Mat;
  readonly right: Mat;
  /** How many of the values are wanted: above the floor and within the limit. */
  readonly active: number;
  /** A bound on the error of ½ Σ values² over the active ones, where that is more than rounding. */
  readonly error: number;
  /** Set if its products were in single precision. */
  readonly single?: boolean;
}

type Demand = { accuracy: number; certain: boolean };
type RitzValues = Pick<Decomposition, 'values' | 'active'> & { floor: number };

/** The block size when the number of wanted values is not known. */
const FIRST_GUESS = 8;
/** A cold start cannot judge from residuals how many values are above the floor until it has gone this deep. */
const COLD_DEPTH = 8;
const MAX_MISSES = 6;
/** A corner's side, as a multiple of the most values wanted: about half the eigenvalues of noise are positive. */
const CORNER = 3;
/** Within this multiple of the rounding level, a residual that a step fails to halve is as small as it will get. */
const STALLED = 8;
/** A smaller relative gap at the cut asks for no more accuracy than this one. */
const NEAR_TIE = 0.1;

/** With one or two guards; the product kernels take vectors in pairs. */
const blockFor = (wanted: number): number => wanted + 2 - (wanted & 1);

export function countActive(values: Float64Array, limit: number, floor: number): number {
  let count = 0;
  while (count < Math.min(limit, values.length) && values[count] > floor) count++;
  return count;
}

/** A step shrinks a wanted singular triplet's residual by the squared ratio of the first unwanted value to its own. */
function forecast(before: number[], values: Float64Array, active: number): number[] {
  const unwanted = values[active] + before[active];
  return before.map((residual, i) => (i < active ? residual * Math.min(1, (unwanted / values[i]) ** 2) : residual));
}

export class PartialSolver {
  /** Set once a confirmation has found a value that the warm start had missed. */
  hasMissed = false;
  private readonly left: Mat;
  private readonly right: Mat;
  private readonly randomise = randomFiller(1);
  private readonly dimension: number;
  private readonly images: WarmImages;
  private warm: Mat | undefined;
  private residuals: number[] = [];

  constructor(
    private readonly dimensions: Dimensions,
    private readonly limit: number,
  ) {
    this.dimension = Math.min(dimensions.rows, dimensions.cols);
    const most = this.applies ? Math.max(this.largestBlock, blockFor(FIRST_GUESS)) : 0;
    this.right = mat(most, dimensions.cols);
    this.left = dimensions.symmetric ? this.right : mat(most, dimensions.rows);
    this.images = new WarmImages(most, dimensions.rows);
  }

  /** Past this many vectors a dense decomposition is faster. */
  private get mostWanted(): number {
    return this.dimension < 100 ? -1 : Math.min(this.dimension / 16, 100);
  }

  private get applies(): boolean {
    return this.mostWanted >= 0 && (this.limit <= this.mostWanted || this.limit >= this.dimension);
  }

  private get largestBlock(): number {
    return blockFor(Math.floor(Math.min(this.limit, this.mostWanted)));
  }

  /**
   * At most `limit` values above `floor`, with the truncated matrix accurate to about `accuracy`. With `certain`,
   * it is also confirmed that nothing larger was missed. Returns nothing if the dense route should take over.
   * The vectors are valid until the next call. The rows of `guess`, no more than `limit`, join the first space.
   */
  solve(
    matrix: ImplicitMatrix,
    floor: number,
    accuracy: number,
    certain: boolean,
    guess?: Mat,
  ): Decomposition | undefined {
    if (!(matrix.size > 0) || !this.applies) return undefined;
    const rounding = roundingOf(matrix);
    if (!this.warm && this.showsTooMany(matrix, floor + Math.max(rounding, accuracy))) return undefined;
    return scoped(() => {
      const missed = vec(this.dimensions.cols);
      for (let misses = 0; misses <= MAX_MISSES; misses++) {
        const extra = misses > 0 ? missed.asMatrix(1, missed.length) : guess;
        const found = this.converge(matrix, floor + rounding, { accuracy, certain }, extra);
        if (!found || !certain) return found;
        const { values, active } = found;
        const last = values[active - 1];
        const gap = last - Math.max(values[active], floor);
        const threshold = (active === this.limit && active > 0 ? last - gap / 10 : floor) + 2 * rounding;
        const vectors = found.right.rowRange(0, active);
        const confirmation = confirmNothingAbove(matrix, this.dimensions, vectors, threshold, this.randomise, missed);
        if (confirmation === 'confirmed') return { ...found, error: this.errorBound(found, threshold) };
        if (confirmation === 'undecided') break;
        this.hasMissed = true;
      }
      return undefined;
    });
  }

  /** A symmetric matrix has at least as many values above the floor as its corner, which costs far less to ask. */
  private showsTooMany(matrix: ImplicitMatrix, floor: number): boolean {
    if (!this.dimensions.symmetric || this.limit < this.dimension) return false;
    return scoped(() => {
      const size = Math.floor(CORNER * this.mostWanted);
      const [top, corner, values] = [mat(size, this.dimension), mat(size, size), vec(size)];
      matrix.form(top);
      for (let i = 0; i < size; i++) corner.row(i).set(top.row(i).slice(0, size));
      eigendecompose(corner, 0, values, top);
      return countActive(values.download(), size, floor) > this.mostWanted;
    });
  }

  /** With the rest of the spectrum below τ and residuals R, a Ritz value θ is within min(R, R²/(θ − τ)) of its own. */
  private errorBound({ values, active }: Decomposition, threshold: number): number {
    const residual = Math.hypot(...this.residuals.slice(0, active));
    const errorOf = (value: number): number => residual * Math.min(1, residual / Math.max(value - threshold, 1e-300));
    return values.subarray(0, active).reduce((total, value) => total + Math.abs(value) * errorOf(value), 0);
  }

  private converge(matrix: ImplicitMatrix, floor: number, { accuracy, certain }: Demand, extra?: Mat) {
    const { cols, symmetric } = this.dimensions;
    const largest = this.largestBlock;
    const cold = !this.warm;
    return scoped(() => {
      const capacity = Math.min(this.dimension - 1, Math.max(4 * largest, 32));
      const space = new KrylovSpace(matrix, this.dimensions, capacity, this.randomise);
      const directions = mat(Math.max(largest, blockFor(FIRST_GUESS)), cols);
      let block = this.warm?.rows ?? Math.min(largest, this.limit < this.dimension ? largest : blockFor(FIRST_GUESS));
      if (cold) this.randomise(directions.rowRange(0, block));
      const start = this.warm ?? directions.rowRange(0, block);
      space.extend(start, this.images.take(matrix, start, certain ? 0 : accuracy));
      if (extra) space.extend(extra);

      // A dense decomposition costs as much as a few times `dimension` products.
      for (let products = 0, depth = 0; products < this.dimension; depth++) {
        const { values } = space;
        const active = countActive(values, this.limit, floor);
        if (active > this.mostWanted) return undefined;
        block = Math.min(space.size, Math.max(block, blockFor(active)));
        const right = this.right.rowRange(0, block);
        space.rightVectors(right);
        const exploring = active === block || (cold && depth < COLD_DEPTH && active < this.limit);
        const isSettled = (residual: number, i: number, rounding = roundingOf(matrix)): boolean =>
          !exploring && (residual <= rounding || this.isAccurate({ values, active, floor }, i, residual, accuracy));
        const before = depth > 0 ? this.residuals : [];
        // Where nothing is to be proved, a forecast spares the product with Mᵀ that would only measure the residuals.
        const mayForecast = !symmetric && !certain && before.length === block;
        let count = 0;
        if (!mayForecast || !forecast(before, values, active).every((residual, i) => isSettled(residual, i))) {
          space.residuals(right, directions.rowRange(0, block));
          this.residuals = Array.from({ length: block }, (_, i) => directions.row(i).norm());
          for (const [i, residual] of this.residuals.entries()) {
            if (!isSettled(residual, i, (residual > before[i] / 2 ? STALLED : 1) * roundingOf(matrix)))
              directions.row(count++).set(directions.row(i));
          }
        }
        if (count === 0) {
          const left = this.left.rowRange(0, block);
          if (!symmetric) space.leftVectors(left);
          this.warm = right.rowRange(0, Math.min(block, blockFor(active + (active < this.limit ? 2 : 0))));
          this.images.keep(matrix, this.warm, (images) => space.rightImages(images));
          return { values: values.subarray(0, block), left, right, active, error: 0 };
        }
        if (space.size + count > Math.min(capacity, Math.max(6 * block, 32)))
          space.shrink(Math.min(space.size, 2 * block));
        space.extend(directions.rowRange(0, count));
        products += Math.max(count, 4);
      }
      return undefined;
    });
  }

  private isAccurate({ values, active, floor }: RitzValues, i: number, residual: number, accuracy: number): boolean {
    const truncated = active === this.limit;
    if (active === 0 && truncated) return true;
    if (i >= active) return residual <= accuracy || values[i] + residual < (truncated ? values[active - 1] : floor);
    // Cutting at a rank magnifies a vector's error by value / gap. Near a tie, one truncation is as good as another.
    const relativeGap = truncated ? (values[i] - values[active]) / Math.abs(values[i]) : 1;
    return residual <= accuracy * Math.min(1, Math.max(relativeGap, NEAR_TIE));
  }
}

// The products of a warm start with the last matrix, carried over to the next one.
// Where the two differ by a sparse change, that saves a pass over the dense part. The rounding of each carry stays in the
// images, so they serve only an evaluation that proves nothing and can bear it.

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
