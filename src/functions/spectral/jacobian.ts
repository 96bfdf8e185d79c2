// Generalised Jacobians of maps that act on eigenvalues or singular values (Ding, Sun, Sun and Toh).
//
// With vectors as rows and α the active ones, the derivative in the direction H is U_αᵀ W + W'ᵀ V_α, where
//   W = (direct ∘ (U_α H Vᵀ) + crossed ∘ (V_α Hᵀ Uᵀ)) V + Diag(tail) U_α H
// and W' is the same with the sides exchanged. `tail` treats values beyond the known ones as 0. That is exact for a
// thin SVD; after a partial decomposition it is the tangent-space model, good while σ_next/σ_last is small.

import { gemm, inPrecision, product } from '../../linalg/dense.js';
import type { Decomposition } from '../../linalg/partial.js';
import type { Pattern } from '../../linalg/pattern.js';
import { kernel, type Mat, mat, NONE, scoped, upload, type Vec, vec } from '../../wasm/index.js';
import type { Jacobian } from '../function.js';

/** Gaps are kept above this share of the largest value. */
const TIE_FLOOR = 1e-13;

/** What becomes of the active values. */
export interface ValueMap {
  mapped: Float64Array;
  /** One for an affine map, or one for each value. Where values tie, it is the limit of their difference quotient. */
  slopes: number | Vec;
  /** Where a value's image depends on the others: out = what `slopes` leaves out of the Jacobian, times h. */
  coupling?(h: Vec, out: Vec): void;
}

/** Adds the coupling's part to the diagonal of `inner`, given the direction in the vectors' basis. The caller doubles it. */
function addCoupling({ coupling }: ValueMap, turned: Mat): (inner: Mat) => void {
  if (!coupling) return () => {};
  const extra = vec(turned.rows);
  coupling(turned.diagonal(), extra);
  return (inner) => inner.setDiagonal(inner.diagonal().add(extra, 0.5));
}

function coefficients(found: Decomposition, { mapped, slopes }: ValueMap, hasTail: boolean, twoSided: boolean) {
  const [{ values, active }, known] = [found, found.right.rows];
  const floor = TIE_FLOOR * Math.abs(values[0]) || (typeof slopes === 'number' ? 1 : 1e-150);
  const own = typeof slopes === 'number' ? undefined : slopes.download();
  const ratioOf = (value: number, i: number): number => {
    if (Math.abs(values[i]) > floor) return value / values[i];
    return own && Math.abs(value) <= floor ? own[i] : value / floor;
  };
  const tail = upload(mapped.map((value, i) => (hasTail ? ratioOf(value, i) : 0)));
  const [direct, crossed] = [mat(active, known), mat(twoSided ? active : 0, known)];
  const [slope, each] = typeof slopes === 'number' ? [slopes, NONE] : [0, slopes.at];
  // biome-ignore format: inputs, then outputs
  kernel.dividedDifferences(active, known, upload(values).at, upload(mapped).at, slope, each, tail.at, floor,
      direct.at, twoSided ? crossed.at : NONE);
  return { tail, direct, crossed };
}

const squared = (vectors: Mat): Mat => vectors.times(vectors);

function timesPattern(pattern: Pattern, h: Vec, vectors: Mat, transposed: boolean): Mat {
  const out = mat(vectors.rows, transposed ? pattern.shape.cols : pattern.shape.rows).fill(0);
  pattern.addProduct(h, vectors, transposed, out);
  return out;
}

/** Row i, column b: the weight that active vector i gives to coordinate b of the other side. */
const spread = (direct: Mat, tail: Vec, squares: Mat): Mat =>
  product(direct, squares, 'NN').addBroadcast(tail, undefined);

/**
 * Of the map that changes the active eigenvalues, by default not at all, and takes the rest to 0. With `centred`, of
 * J·(that at J M J)·J, given centred vectors.
 */
export function eigenJacobian(
  pattern: Pattern,
  decomposition: Decomposition,
  centred: boolean,
  map: ValueMap = { mapped: decomposition.values.subarray(0, decomposition.active), slopes: 1 },
): Jacobian {
  const { active, right: vectors } = decomposition;
  const model = vectors.rows < vectors.cols;
  const { tail, direct } = coefficients(decomposition, map, model, false);
  const [leading, single] = [vectors.rowRange(0, active), decomposition.single && !model];
  return {
    model,
    times: (h, out) =>
      scoped(() => {
        const w = timesPattern(pattern, pattern.symmetricPart(h), leading, true);
        const unit = single ? kernel.unitFactor(w.maxAbs()) : 1;
        if (single) w.scale(unit);
        inPrecision(single, () => {
          const inner = product(w, vectors, 'NT');
          const couple = addCoupling(map, inner);
          couple(inner.multiply(direct));
          gemm(1, inner, vectors, 'NN', 1, w.scaleRows(tail));
        });
        if (single) w.scale(1 / unit);
        if (centred) w.centreRows();
        pattern.symmetricOuter(leading, w, out);
      }),
    diagonal: (out) =>
      scoped(() => {
        const squares = squared(vectors);
        const weights = inPrecision(single, () => spread(direct, tail, squares));
        pattern.symmetricOuter(squares.rowRange(0, active), weights, out);
      }),
  };
}

/** Of the map that changes the active singular values, and takes the rest to 0. */
export function singularJacobian(pattern: Pattern, decomposition: Decomposition, map: ValueMap): Jacobian {
  const { active, left, right } = decomposition;
  const { tail, direct, crossed } = coefficients(decomposition, map, true, true);
  const [u, v] = [left.rowRange(0, active), right.rowRange(0, active)];
  const mix = (w: Mat, own: Mat, other: Mat, vectors: Mat): void => {
    const inner = direct.times(own).add(crossed.times(other));
    addCoupling(map, own)(inner);
    gemm(1, inner, vectors, 'NN', 1, w.scaleRows(tail));
  };
  return {
    model: right.rows < Math.min(left.cols, right.cols),
    times: (h, out) =>
      scoped(() => {
        const [uh, vh] = [timesPattern(pattern, h, u, true), timesPattern(pattern, h, v, false)];
        const [uhv, vhu] = [product(uh, right, 'NT'), product(vh, left, 'NT')];
        mix(uh, uhv, vhu, right);
        mix(vh, vhu, uhv, left);
        pattern.addOuter(u, uh, out.fill(0));
        pattern.addOuter(vh, v, out);
      }),
    diagonal: (out) =>
      scoped(() => {
        const [leftSquares, rightSquares] = [squared(left), squared(right)];
        out.fill(0);
        pattern.addOuter(leftSquares.rowRange(0, active), spread(direct, tail, rightSquares), out);
        pattern.addOuter(spread(direct, tail, leftSquares), rightSquares.rowRange(0, active), out);
      }),
  };
}
