// The entries of x that the constraints touch. A "pattern vector" holds one number for each, and stands for the
// matrix that is zero elsewhere. Inside a solve, A*y and x exist only as pattern vectors.
import { type Shape, sizeOf } from '../input/arrays.js';
import { Ints, kernel, type Mat, mat, type Vec } from '../wasm/index.js';
import { gemm, symmetricGemm } from './dense.js';

export interface Pattern {
  readonly shape: Shape;
  readonly size: number;
  readonly isFull: boolean;
  /** Of the entries in x flattened by rows, unless the pattern is full. */
  readonly positions?: Int32Array;
  gather(full: Vec, out: Vec): void;
  /** The pattern vector of `full`, allocated if need be. */
  sample(full: Vec): Vec;
  addTo(values: Vec, full: Vec): void;
  /** The symmetric part, allocated if need be. Sparse patterns for symmetric sets carry symmetric values. */
  symmetricPart(values: Vec): Vec;
  /** Each row of `out` += S · that row of `block`, or Sᵀ · it, where S is the pattern vector's matrix. */
  addProduct(values: Vec, block: Mat, transposed: boolean, out: Mat): void;
  /** out += Lᵀ R */
  addOuter(left: Mat, right: Mat, out: Vec): void;
  /** out += terms 1ᵀ + 1 termsᵀ */
  addSums(terms: Vec, out: Vec): void;
  /** out = Lᵀ R + Rᵀ L */
  symmetricOuter(left: Mat, right: Mat, out: Vec): void;
  /** out = Lᵀ R, which is known to be symmetric. */
  gramOuter(left: Mat, right: Mat, out: Vec): void;
}

export function fullPattern(shape: Shape): Pattern {
  const whole = (values: Vec): Mat => values.asMatrix(shape.rows, shape.cols);
  return {
    shape,
    size: sizeOf(shape),
    isFull: true,
    gather: (full, out) => out.set(full),
    sample: (full) => full,
    addTo: (values, full) => full.add(values),
    symmetricPart: (values) => mat(shape.rows, shape.cols).symmetrise(whole(values)),
    addProduct: (values, block, transposed, out) => gemm(1, block, whole(values), transposed ? 'NN' : 'NT', 1, out),
    addOuter: (left, right, out) => gemm(1, left, right, 'TN', 1, whole(out)),
    addSums: (terms, out) => kernel.addBroadcast(shape.rows, shape.cols, terms.at, terms.at, out.at),
    symmetricOuter: (left, right, out) => gemm(2, left, right, 'TN', 0, whole(out)).symmetrise(),
    gramOuter: (left, right, out) => symmetricGemm(1, left, right, 'TN', 0, whole(out)),
  };
}

/** `positions` are distinct indices into x flattened by rows. */
export function sparsePattern(shape: Shape, positions: Int32Array): Pattern {
  const size = positions.length;
  const index = Ints.from(positions);
  const rows = Ints.from(positions.map((position) => Math.floor(position / shape.cols)));
  const cols = Ints.from(positions.map((position) => position % shape.cols));
  const gather = (full: Vec, out: Vec): Vec => full.gathered(index, out);
  const addOuter = (left: Mat, right: Mat, out: Vec): void =>
    kernel.addSampledProduct(size, rows.at, cols.at, left.rows, left.cols, right.cols, left.at, right.at, out.at);
  const gramOuter = (left: Mat, right: Mat, out: Vec): void => addOuter(left, right, out.fill(0));
  return {
    shape,
    size,
    isFull: false,
    positions,
    gather,
    sample: (full) => full.gathered(index),
    addTo: (values, full) => full.scatterAdd(index, values),
    symmetricPart: (values) => values,
    addProduct(values, block, transposed, out) {
      const [from, to] = transposed ? [rows, cols] : [cols, rows];
      kernel.cooAddProduct(size, from.at, to.at, values.at, block.rows, block.at, block.cols, out.at, out.cols);
    },
    addOuter,
    addSums: (terms, out) => kernel.addSampledSums(size, rows.at, cols.at, terms.at, out.at),
    symmetricOuter(left, right, out) {
      gramOuter(left, right, out);
      addOuter(right, left, out);
    },
    gramOuter,
  };
}
