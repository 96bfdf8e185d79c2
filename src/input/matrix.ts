import { InputError } from './errors.js';

/** A vector as it may be passed in: an array of numbers or any typed array. */
export type VectorInput = ArrayLike<number> | BigInt64Array | BigUint64Array;

/** A matrix as it may be passed in: rows, row-major data, or an object from ml-matrix or mathjs. */
export type MatrixInput =
  | readonly VectorInput[]
  | { readonly rows: number; readonly cols: number; readonly data: VectorInput }
  | { to2DArray(): unknown }
  | { toArray(): unknown };

/** A vector or a matrix. */
export type ArrayInput = VectorInput | MatrixInput;

/** A vector that the library returns. A variable may hold it in turn with any other Float64Array, whatever its buffer. */
// biome-ignore lint/suspicious/noExplicitAny: no other argument is assignable both to and from every kind of buffer
export type Vector = Float64Array<any>;

/** The type of an answer shaped like the input `T`. */
export type ShapedLike<T> = T extends VectorInput ? Vector : Matrix;

const AS_LIST: PropertyDescriptor = {
  configurable: true,
  value(this: Float64Array): number[] {
    return Array.from(this);
  },
};

/** Has `JSON.stringify` write this vector as an array, where it would write an object with a key for each entry. */
export const asListInJson = (vector: Float64Array): Float64Array => Object.defineProperty(vector, 'toJSON', AS_LIST);

/** A dense row-major matrix. */
export class Matrix {
  /** Wraps `data` without copying it. */
  constructor(
    readonly rows: number,
    readonly cols: number,
    readonly data: Vector = new Float64Array(rows * cols),
  ) {
    if (data.length !== rows * cols) {
      throw new InputError(`Matrix: data has ${data.length} entries, but ${rows}×${cols} needs ${rows * cols}`);
    }
  }

  /** The entry in row i and column j. */
  get(i: number, j: number): number {
    return this.data[i * this.cols + j];
  }

  /** A copy as an array of rows. */
  toArray(): number[][] {
    return Array.from({ length: this.rows }, (_, i) =>
      Array.from(this.data.subarray(i * this.cols, (i + 1) * this.cols)),
    );
  }

  /** What `JSON.stringify` writes, which the library takes as a matrix again. */
  toJSON(): { rows: number; cols: number; data: number[] } {
    return { ...this, data: Array.from(this.data) };
  }
}
