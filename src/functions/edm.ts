// With J the centring matrix, the projection of v is (v − J v J) − Π(−J v J), where Π keeps the largest positive
// eigenvalues (Qi and Yuan). The first term is c 1ᵀ + 1 cᵀ, so x has rank at most dimension + 2.

import { requireSquare } from '../input/arrays.js';
import { LIMIT, signature } from '../input/signature.js';
import { symmetricGemm } from '../linalg/dense.js';
import { explicit, type ImplicitMatrix } from '../linalg/implicit.js';
import type { Decomposition } from '../linalg/partial.js';
import type { Pattern } from '../linalg/pattern.js';
import { allValues, type Precision, Spectrum } from '../linalg/spectrum.js';
import { concatenated, filled, type Mat, mat, type Store, scoped, type Vec, zeros } from '../wasm/index.js';
import { defineFunction, type Evaluation, type Jacobian, type ProxFunction, type ProxMap } from './function.js';
import { type DifferenceBasis, differenceBasis } from './spectral/differences.js';
import {
  activeValues,
  factors,
  gapAtLimit,
  positiveSquares,
  restOf,
  spectralEvaluation,
  sumOfSquares,
} from './spectral/factors.js';
import { eigenJacobian } from './spectral/jacobian.js';
import { ShiftedMatrix } from './spectral/shifted.js';

/** Turns the row sums of M into the c with M − J M J = c 1ᵀ + 1 cᵀ, and returns that matrix's squared norm. */
function sumsToOffsets(sums: Vec): number {
  const n = sums.length;
  sums.scale(1 / n).addScalar(-sums.sum() / (2 * n));
  return 2 * n * sums.dot(sums) + 2 * sums.sum() ** 2;
}

/** −J M J, given M's offsets c. */
function gramOf(matrix: ImplicitMatrix, offsets: Vec): ImplicitMatrix {
  const centring = (apply: ImplicitMatrix['times']) => (block: Mat, out: Mat) =>
    scoped(() => {
      apply(block.scaled(-1).centreRows(), out);
      out.centreRows();
    });
  const times = centring(matrix.times);
  // What the change is added to has been centred, so centring the sum does no harm.
  const change = matrix.change && { base: matrix.change.base, add: centring(matrix.change.add) };
  const form = (out: Mat): void => {
    matrix.form(out);
    out.scale(-1).addBroadcast(offsets, offsets);
  };
  return { size: matrix.size, times, timesTransposed: times, form, change };
}

/** −J D J for a symmetric D, which is twice the Gram matrix of centred points with those squared distances. */
export function doublyCentred(D: Mat): { gram: ImplicitMatrix; offsetSquares: number } {
  const offsets = D.rowSums();
  return { offsetSquares: sumsToOffsets(offsets), gram: gramOf(explicit(D), offsets) };
}

/** Factors of x: those of −Π, then (c, 1) and (1, c). */
function factorsOf(found: Decomposition, offsets: Vec, ones: Vec): [Mat, Mat] {
  const [left, right] = factors(found, activeValues(found));
  const stack = (...parts: Vec[]): Mat => concatenated(parts).asMatrix(left.rows + 2, left.cols);
  return [stack(left.scale(-1), offsets, ones), stack(right, ones, offsets)];
}

function edmJacobian(pattern: Pattern, found: Decomposition, ones: Mat, basis?: DifferenceBasis): Jacobian {
  const inner = eigenJacobian(pattern, found, true);
  const diagonal = (out: Vec): void => {
    inner.diagonal(out);
    out.addScalar(2 / ones.cols);
  };
  return {
    model: inner.model,
    preconditioner: inner.model ? basis?.(found.right.rowRange(0, found.active), diagonal) : undefined,
    times: (h, out) =>
      scoped(() => {
        const moved = zeros(ones.cols).asMatrix(1, ones.cols);
        pattern.addProduct(pattern.symmetricPart(h), ones, false, moved);
        sumsToOffsets(moved);
        inner.times(h, out);
        pattern.addSums(moved, out);
      }),
    diagonal,
  };
}

function edmMap(pattern: Pattern, limit: number): ProxMap {
  const n = pattern.shape.rows;
  const dimensions = { rows: n, cols: n, symmetric: true };
  const spectrum = new Spectrum(dimensions, limit);
  const ones = filled(n, 1).asMatrix(1, n);
  const basis = differenceBasis(pattern);

  function evaluate(shifted: ShiftedMatrix, zSums: Vec, shift: Vec, precision: Precision, store: Store): Evaluation {
    const [x, offsets] = [store.vec(pattern.size), store.mat(1, n).set(zSums)];
    scoped(() => pattern.addProduct(pattern.symmetricPart(shift), ones, false, offsets));
    const offsetSquares = sumsToOffsets(offsets);
    const found = spectrum.decompose(gramOf(shifted.at(shift, store), offsets), 0, precision, store);
    found.right.centreRows();
    scoped(() => pattern.gramOuter(...factorsOf(found, offsets, ones), x));
    const squares = offsetSquares + sumOfSquares(activeValues(found));
    const distance = shifted.halfDistance({ squares, product: squares, rest: restOf(found) }, x, shift);
    return spectralEvaluation(found, precision, distance, {
      x,
      penalty: 0,
      form: (out) => scoped(() => symmetricGemm(1, ...factorsOf(found, offsets, ones), 'TN', 0, out.asMatrix(n, n))),
      jacobian: () => edmJacobian(pattern, found, ones, basis),
      margin: () => gapAtLimit(found, limit, n - 1),
    });
  }

  return {
    centre(z) {
      const shifted = new ShiftedMatrix(pattern, z, true);
      const zSums = shifted.z.rowSums();
      return { evaluate: (shift, precision, store) => evaluate(shifted, zSums, shift, precision, store) };
    },
    reset: () => spectrum.reset(),
    support: (direction) =>
      scoped(() => {
        const { gram, offsetSquares } = doublyCentred(mat(n, n).symmetrise(direction.asMatrix(n, n)));
        return { value: 0, excess: Math.sqrt(offsetSquares + positiveSquares(allValues(gram, dimensions), limit)) };
      }),
  };
}

const SIGNATURE = signature(edm, 'edm', 'function', { dimension: LIMIT });

/**
 * The symmetric D with −J D J positive semidefinite and of rank at most `dimension`. With `diagonal({ value: 0 })`
 * these are the squared distances of points in that many dimensions.
 */
export function edm(options?: { dimension?: number }): ProxFunction {
  const limit = SIGNATURE.read(options).dimension;
  return defineFunction('set', SIGNATURE, options, {
    convex: limit === Infinity,
    symmetric: true,
    sampled: true,
    mixing: true,
    factored: limit < Infinity ? { form: 'points', rank: limit, floor: 0, unlimited: edm } : undefined,
    copies: limit <= 100 ? 0 : 4,
    check: (shape) => requireSquare(shape, 'z for edm'),
    bind: ({ pattern }) => edmMap(pattern, limit),
  });
}
