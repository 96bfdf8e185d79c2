// With J the centring matrix, the projection of v is (v − J v J) − Π(−J v J), where Π keeps the largest positive
// eigenvalues (Qi and Yuan). The first term is c 1ᵀ + 1 cᵀ, so x has rank at most dimension + 2.
import { requireSquare } from '../input/arrays.js';
import { readLimit, readOptions } from '../input/options.js';
import { centreRows, symmetricGemm, symmetrise } from '../linalg/dense.js';
import { explicit, type ImplicitMatrix } from '../linalg/implicit.js';
import { countActive, type Decomposition } from '../linalg/partial.js';
import type { Pattern } from '../linalg/pattern.js';
import { allValues, Spectrum } from '../linalg/spectrum.js';
import { addScalar, copy, dot, filled, scale, sum, zeros } from '../linalg/vector.js';
import { kernel, type Mat, mat, scoped, type Vec, vec } from '../wasm/arena.js';
import { defineFunction, type ProxFunction, type ProxMap } from './function.js';
import { activeValues, evaluationOf, factors, gapAtLimit, sumOfSquares } from './spectral/factors.js';
import { eigenJacobian } from './spectral/jacobian.js';
import { ShiftedMatrix } from './spectral/shifted.js';

/** Turns the row sums of M into the c with M − J M J = c 1ᵀ + 1 cᵀ, and returns that matrix's squared norm. */
function sumsToOffsets(sums: Vec): number {
  const n = sums.length;
  scale(1 / n, sums);
  addScalar(-sum(sums) / (2 * n), sums);
  return 2 * n * dot(sums, sums) + 2 * sum(sums) ** 2;
}

/** −J M J, given M's offsets c. */
function gramOf(matrix: ImplicitMatrix, offsets: Vec): ImplicitMatrix {
  const times = (block: Mat, out: Mat): void =>
    scoped(() => {
      const centred = mat(block.rows, block.cols);
      scale(-1, block, centred);
      centreRows(centred);
      matrix.times(centred, out);
      centreRows(out);
    });
  const form = (out: Mat): void => {
    matrix.form(out);
    scale(-1, out);
    kernel.addBroadcast(out.rows, out.cols, offsets.at, offsets.at, out.at);
  };
  return { size: matrix.size, times, timesTransposed: times, form };
}

function edmMap(pattern: Pattern, limit: number): ProxMap {
  const n = pattern.shape.rows;
  const dimensions = { rows: n, cols: n, symmetric: true };
  const shifted = new ShiftedMatrix(pattern, true);
  const spectrum = new Spectrum(dimensions, limit);
  const ones = filled(n, 1).asMatrix(1, n);
  const zSums = vec(n);
  const offsets = mat(1, n);
  let found: Decomposition;

  /** Factors of x: those of −Π, then (c, 1) and (1, c). */
  function allFactors(): [Mat, Mat] {
    const [left, right] = factors(
      found,
      activeValues(found).map((value) => -value),
    );
    const stack = (first: Mat, second: Vec, third: Vec): Mat => {
      const out = mat(first.rows + 2, n);
      copy(first, out);
      copy(second, out.row(first.rows));
      copy(third, out.row(first.rows + 1));
      return out;
    };
    return [stack(left, offsets, ones), stack(right, ones, offsets)];
  }

  return {
    centre(z) {
      shifted.centre(z);
      kernel.rowSums(n, n, shifted.z.at, zSums.at);
    },
    evaluate(shift, x, care) {
      copy(zSums, offsets);
      scoped(() => pattern.addProduct(pattern.symmetricPart(shift), ones, false, offsets));
      const offsetSquares = sumsToOffsets(offsets);
      found = spectrum.decompose(gramOf(shifted.at(shift), offsets), 0, care);
      centreRows(found.right);
      scoped(() => pattern.gramOuter(...allFactors(), x));
      const squares = offsetSquares + sumOfSquares(activeValues(found));
      return evaluationOf(found, care, shifted.halfDistance(squares, squares, x, shift));
    },
    form: (out) => scoped(() => symmetricGemm(1, ...allFactors(), 'TN', 0, out.asMatrix(n, n))),
    jacobian() {
      const inner = eigenJacobian(pattern, found, true);
      return {
        model: inner.model,
        times: (h, out) =>
          scoped(() => {
            const moved = zeros(n).asMatrix(1, n);
            pattern.addProduct(pattern.symmetricPart(h), ones, false, moved);
            sumsToOffsets(moved);
            inner.times(h, out);
            pattern.addOuter(moved, ones, out);
            pattern.addOuter(ones, moved, out);
          }),
        diagonal(out) {
          inner.diagonal(out);
          addScalar(2 / n, out);
        },
      };
    },
    margin: () => gapAtLimit(found, limit, n - 1),
    support: (direction) =>
      scoped(() => {
        const symmetric = mat(n, n);
        const sums = vec(n);
        symmetrise(direction.asMatrix(n, n), symmetric);
        kernel.rowSums(n, n, symmetric.at, sums.at);
        const offsetSquares = sumsToOffsets(sums);
        const values = allValues(gramOf(explicit(symmetric), sums), dimensions);
        return {
          value: 0,
          excess: Math.sqrt(offsetSquares + sumOfSquares(values.subarray(0, countActive(values, limit, 0)))),
        };
      }),
  };
}

/**
 * The symmetric D with −J D J positive semidefinite and of rank at most `dimension`. With `diagonal({ value: 0 })`
 * these are the squared distances of points in that many dimensions.
 */
export function edm(options?: { dimension?: number }): ProxFunction {
  const limit = readLimit(readOptions(options, 'edm', ['dimension']).dimension, 'edm: dimension');
  return defineFunction('set', 'edm', options, {
    convex: limit === Infinity,
    symmetric: true,
    sampled: true,
    copies: limit <= 100 ? 0 : 4,
    check: (shape) => requireSquare(shape, 'z for edm'),
    bind: ({ pattern }) => edmMap(pattern, limit),
  });
}
