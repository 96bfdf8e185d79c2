// The projection keeps the largest positive eigenvalues of v = z + shift. Without a rank limit it is also v plus
// the positive part of −v, and the side with fewer eigenvalues is the one computed.
import { requireSquare } from '../input/arrays.js';
import { readLimit, readNumber, readOptions } from '../input/options.js';
import { addDiagonal, symmetricGemm, symmetrise } from '../linalg/dense.js';
import { explicit, type ImplicitMatrix, negated, roundingOf } from '../linalg/implicit.js';
import { countActive, type Decomposition } from '../linalg/partial.js';
import type { Pattern } from '../linalg/pattern.js';
import { allValues, type Care, negateDecomposition, Spectrum } from '../linalg/spectrum.js';
import { addScalar, axpy, dot, EPSILON, norm, scale, subtract, zeros } from '../linalg/vector.js';
import { kernel, lazy, mat, scoped, upload, type Vec, vec } from '../wasm/arena.js';
import { defineFunction, type Jacobian, type ProxFunction, type ProxMap } from './function.js';
import { activeValues, evaluationOf, factors, gapAtLimit, isPartial, sumOfSquares } from './spectral/factors.js';
import { eigenJacobian } from './spectral/jacobian.js';
import { type Distance, ShiftedMatrix } from './spectral/shifted.js';

/** I − J, on symmetric matrices. */
function complement(pattern: Pattern, jacobian: Jacobian): Jacobian {
  return {
    model: jacobian.model,
    times(h, out) {
      jacobian.times(h, out);
      scoped(() => subtract(pattern.symmetricPart(h), out, out));
    },
    diagonal(out) {
      jacobian.diagonal(out);
      scale(-1, out);
      addScalar(1, out);
    },
  };
}

function psdMap(pattern: Pattern, limit: number, floor: number): ProxMap {
  const n = pattern.shape.rows;
  const dimensions = { rows: n, cols: n, symmetric: true };
  const shifted = new ShiftedMatrix(pattern, true, floor);
  const positive = new Spectrum(dimensions, limit);
  const negative = new Spectrum(dimensions, Infinity);
  const sampledZ = vec(pattern.size);
  const sampledIdentity = lazy(() => {
    const out = vec(pattern.size);
    scoped(() => {
      const identity = zeros(n * n).asMatrix(n, n);
      addDiagonal(1, identity);
      pattern.gather(identity, out);
    });
    return out;
  });
  let v: ImplicitMatrix;
  let found: Decomposition;
  let flipped = false;

  function decompose(care: Care): void {
    // What is left of a negative eigenvalue stays in x, so the final answer needs them to full accuracy.
    const few = limit >= n && negative.tryPartial(negated(v), 0, care.certain ? { ...care, accuracy: 0 } : care);
    flipped = Boolean(few);
    found = few || positive.decompose(v, 0, care);
    if (few || limit < n || isPartial(found)) return;
    const rounding = roundingOf(v);
    const below = found.values.subarray(found.values.findLastIndex((value) => value >= -rounding) + 1);
    // Adding back a large negative part would cancel.
    flipped = below.length < found.active && sumOfSquares(below) <= sumOfSquares(activeValues(found));
    if (flipped) found = negateDecomposition(found, rounding);
  }

  /** Turns x from the negative part N into z + shift + N. Then x − z = shift + N. */
  function addBack(x: Vec, shift: Vec, squares: number): Distance {
    const s = pattern.symmetricPart(shift);
    const objective = (dot(s, s) + squares + shifted.skew) / 2 + dot(s, x);
    axpy(1, s, x);
    axpy(1, sampledZ, x);
    return { objective, noise: 16 * EPSILON * v.size * (Math.sqrt(squares) + norm(s)) };
  }

  return {
    centre(z) {
      shifted.centre(z);
      pattern.gather(shifted.z, sampledZ);
    },
    evaluate(shift, x, care) {
      v = shifted.at(shift);
      decompose(care);
      const squares = sumOfSquares(activeValues(found));
      const distance = scoped(() => {
        pattern.gramOuter(...factors(found, activeValues(found)), x);
        return flipped ? addBack(x, shift, squares) : shifted.halfDistance(squares, squares, x, shift);
      });
      if (floor !== 0) axpy(floor, sampledIdentity(), x);
      return evaluationOf(found, care, distance);
    },
    form(out) {
      const x = out.asMatrix(n, n);
      if (flipped) v.form(x);
      scoped(() => symmetricGemm(1, ...factors(found, activeValues(found)), 'TN', flipped ? 1 : 0, x));
      if (floor !== 0) addDiagonal(floor, x);
    },
    jacobian() {
      const jacobian = eigenJacobian(pattern, found, false);
      return flipped ? complement(pattern, jacobian) : jacobian;
    },
    margin: () => gapAtLimit(found, limit, n),
    support: (direction) =>
      scoped(() => {
        const symmetric = mat(n, n);
        symmetrise(direction.asMatrix(n, n), symmetric);
        const values = allValues(explicit(symmetric), dimensions);
        const excess = Math.sqrt(sumOfSquares(values.subarray(0, countActive(values, limit, 0))));
        const trace = values.reduce((total, value) => total + value);
        return { value: floor * trace + excess * Math.abs(floor) * Math.sqrt(n), excess };
      }),
    uniformShift(along, total, decisive) {
      if (along !== 'trace' || limit === 0 || !(total > n * floor)) return undefined;
      const z = explicit(shifted.z);
      const rough = { accuracy: 1e-3 * z.size, certain: false, dense: false, allVectors: false };
      // Eigenvalues alone cost a third of a dense evaluation, but far more than a partial one.
      if (!decisive && (limit < n || negative.tryPartial(negated(z), 0, rough) || positive.tryPartial(z, 0, rough)))
        return undefined;
      return scoped(() => {
        const values =
          limit >= n
            ? allValues(z, dimensions)
            : activeValues(
                new Spectrum(dimensions, limit).decompose(z, -Infinity, { ...rough, accuracy: 0, certain: true }),
              );
        return kernel.simplexShift(values.length, upload(values).at, values.length, total - n * floor);
      });
    },
  };
}

/**
 * The symmetric matrices with every eigenvalue at least `minEigenvalue` (default 0), and at most `rank` of them
 * above it.
 */
export function psd(options?: { rank?: number; minEigenvalue?: number }): ProxFunction {
  const given = readOptions(options, 'psd', ['rank', 'minEigenvalue']);
  const limit = readLimit(given.rank, 'psd: rank');
  const floor = readNumber(given.minEigenvalue ?? 0, 'psd: minEigenvalue', { atLeast: 0 });
  return defineFunction('set', 'psd', options, {
    convex: limit === Infinity,
    symmetric: true,
    sampled: true,
    copies: limit <= 100 ? 0 : 4,
    check: (shape) => requireSquare(shape, 'z for psd'),
    bind: ({ pattern }) => psdMap(pattern, limit, floor),
  });
}
