// Generalised Jacobians of maps that act on eigenvalues or singular values (Ding, Sun, Sun and Toh).
//
// With vectors as rows and α the active ones, the derivative in the direction H is U_αᵀ W + W'ᵀ V_α, where
//   W = (direct ∘ (U_α H Vᵀ) + crossed ∘ (V_α Hᵀ Uᵀ)) V + Diag(tail) U_α H
// and W' is the same with the sides exchanged. `tail` treats values beyond the known ones as 0. That is exact for a
// thin SVD; after a partial decomposition it is the tangent-space model, good while σ_next/σ_last is small.

import { centreRows, gemm, product, scaleRows } from '../../linalg/dense.js';
import type { Decomposition } from '../../linalg/partial.js';
import type { Pattern } from '../../linalg/pattern.js';
import { inPrecision } from '../../linalg/single.js';
import { axpy, fill, maxAbs, multiply, scale, zeros } from '../../linalg/vector.js';
import { NONE } from '../../wasm/address.js';
import { kernel, type Mat, mat, scoped, upload, type Vec } from '../../wasm/arena.js';
import type { Jacobian } from '../function.js';

/** Gaps are kept above this share of the largest value. */
const TIE_FLOOR = 1e-13;

function coefficients(
  { values, active, right }: Decomposition,
  mapped: Float64Array,
  slope: number,
  hasTail: boolean,
  twoSided: boolean,
) {
  const known = right.rows;
  const floor = TIE_FLOOR * Math.abs(values[0]) || 1;
  const tail = upload(mapped.map((value, i) => (hasTail ? value / Math.max(values[i], floor) : 0)));
  const direct = mat(active, known);
  const crossed = mat(twoSided ? active : 0, known);
  kernel.dividedDifferences(
    active,
    known,
    upload(values).at,
    upload(mapped).at,
    slope,
    tail.at,
    floor,
    direct.at,
    twoSided ? crossed.at : NONE,
  );
  return { tail, direct, crossed };
}

function squared(vectors: Mat): Mat {
  const out = mat(vectors.rows, vectors.cols);
  multiply(vectors, vectors, out);
  return out;
}

function timesPattern(pattern: Pattern, h: Vec, vectors: Mat, transposed: boolean): Mat {
  const length = transposed ? pattern.shape.cols : pattern.shape.rows;
  const out = zeros(vectors.rows * length).asMatrix(vectors.rows, length);
  pattern.addProduct(h, vectors, transposed, out);
  return out;
}

/** Row i, column b: the weight that active vector i gives to coordinate b of the other side. */
function spread(direct: Mat, tail: Vec, squares: Mat): Mat {
  const out = product(direct, squares, 'NN');
  kernel.addBroadcast(out.rows, out.cols, tail.at, NONE, out.at);
  return out;
}

/** Of the projection onto the active eigenvalues. With `centred`, of J·(that at J M J)·J, given centred vectors. */
export function eigenJacobian(pattern: Pattern, decomposition: Decomposition, centred: boolean): Jacobian {
  const { values, active, right: vectors } = decomposition;
  const model = vectors.rows < vectors.cols;
  const { tail, direct } = coefficients(decomposition, values.subarray(0, active), 1, model, false);
  const [leading, single] = [vectors.rowRange(0, active), decomposition.single && !model];
  return {
    model,
    times: (h, out) =>
      scoped(() => {
        const w = timesPattern(pattern, pattern.symmetricPart(h), leading, true);
        const unit = single ? kernel.unitFactor(maxAbs(w)) : 1;
        if (single) scale(unit, w);
        inPrecision(single, () => {
          const inner = product(w, vectors, 'NT');
          multiply(direct, inner, inner);
          scaleRows(tail, w);
          gemm(1, inner, vectors, 'NN', 1, w);
        });
        if (single) scale(1 / unit, w);
        if (centred) centreRows(w);
        pattern.symmetricOuter(leading, w, out);
      }),
    diagonal: (out) =>
      scoped(() => {
        const squares = squared(vectors);
        pattern.symmetricOuter(
          squares.rowRange(0, active),
          inPrecision(single, () => spread(direct, tail, squares)),
          out,
        );
      }),
  };
}

/** Of the map that takes the active singular values to `mapped`, with derivative `slope`, and the rest to 0. */
export function singularJacobian(
  pattern: Pattern,
  decomposition: Decomposition,
  mapped: Float64Array,
  slope: number,
): Jacobian {
  const { active, left, right } = decomposition;
  const { tail, direct, crossed } = coefficients(decomposition, mapped, slope, true, true);
  const u = left.rowRange(0, active);
  const v = right.rowRange(0, active);
  const mix = (w: Mat, own: Mat, other: Mat, vectors: Mat): void => {
    const inner = mat(own.rows, own.cols);
    const term = mat(own.rows, own.cols);
    multiply(direct, own, inner);
    multiply(crossed, other, term);
    axpy(1, term, inner);
    scaleRows(tail, w);
    gemm(1, inner, vectors, 'NN', 1, w);
  };
  return {
    model: right.rows < Math.min(left.cols, right.cols),
    times: (h, out) =>
      scoped(() => {
        const uh = timesPattern(pattern, h, u, true);
        const vh = timesPattern(pattern, h, v, false);
        const uhv = product(uh, right, 'NT');
        const vhu = product(vh, left, 'NT');
        mix(uh, uhv, vhu, right);
        mix(vh, vhu, uhv, left);
        fill(0, out);
        pattern.addOuter(u, uh, out);
        pattern.addOuter(vh, v, out);
      }),
    diagonal: (out) =>
      scoped(() => {
        const leftSquares = squared(left);
        const rightSquares = squared(right);
        fill(0, out);
        pattern.addOuter(leftSquares.rowRange(0, active), spread(direct, tail, rightSquares), out);
        pattern.addOuter(spread(direct, tail, leftSquares), rightSquares.rowRange(0, active), out);
      }),
  };
}
