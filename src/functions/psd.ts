// The projection keeps the largest positive eigenvalues of v = z + shift. Without a rank limit it is also v plus
// the positive part of −v, and the side with fewer eigenvalues is the one computed.

import { requireSquare } from '../input/arrays.js';
import { LIMIT, numeric, signature } from '../input/signature.js';
import { symmetricGemm } from '../linalg/dense.js';
import { explicit, type ImplicitMatrix, negated, roundingOf } from '../linalg/implicit.js';
import { countActive, type Decomposition } from '../linalg/partial.js';
import type { Pattern } from '../linalg/pattern.js';
import {
  allValues,
  CONFIRMED,
  negateDecomposition,
  type Precision,
  SINGLE_FROM,
  Spectrum,
} from '../linalg/spectrum.js';
import { EPSILON, kernel, mat, Store, scoped, upload, type Vec, vec } from '../wasm/index.js';
import { defineFunction, type ProxFunction, type ProxMap } from './function.js';
import { complement } from './plain.js';
import {
  activeValues,
  factors,
  gapAtLimit,
  isPartial,
  positiveSquares,
  restOf,
  spectralEvaluation,
  sumOfSquares,
} from './spectral/factors.js';
import { eigenJacobian } from './spectral/jacobian.js';
import { ShiftedMatrix } from './spectral/shifted.js';

const negatedCopy = (found: Decomposition): Decomposition =>
  negateDecomposition({ ...found, values: found.values.slice(), right: found.right.clone() }, 0);

/** The positive part of v; or if `flipped`, that of −v. */
interface Side {
  found: Decomposition;
  flipped: boolean;
}

/** A multiple of I to start from, and perhaps the decomposition there. */
interface Opening {
  shift: number;
  found?: Decomposition;
}

/** Whether a shift on the diagonal of an n×n matrix has this value throughout. */
const isUniform = (shift: Vec, n: number, value: number): boolean =>
  shift.length === n && Math.max(shift.max() - value, value - shift.min()) <= 4 * EPSILON * Math.abs(value);

function psdMap(pattern: Pattern, limit: number, floor: number, mayFlip: boolean): ProxMap {
  const n = pattern.shape.rows;
  const dimensions = { rows: n, cols: n, symmetric: true };
  const positive = new Spectrum(dimensions, limit);
  const negative = mayFlip && limit >= n ? new Spectrum(dimensions, Infinity) : undefined;
  const sampledIdentity = vec(floor === 0 ? 0 : pattern.size);
  if (floor !== 0) scoped(() => pattern.gather(mat(n, n).fill(0).addDiagonal(1), sampledIdentity));

  function decompose(v: ImplicitMatrix, precision: Precision, store: Store, known?: Decomposition): Side {
    // What is left of a negative eigenvalue stays in x, so the final answer needs them to full accuracy.
    const asked = precision.certain ? { ...precision, accuracy: 0 } : precision;
    const few = negative?.tryPartial(negated(v), 0, asked, store);
    if (few) return { found: few, flipped: true };
    const found = known ?? positive.decompose(v, 0, precision, store);
    if (!negative || isPartial(found)) return { found, flipped: false };
    const rounding = roundingOf(v);
    const below = found.values.subarray(found.values.findLastIndex((value) => value >= -rounding) + 1);
    // Adding back a large negative part would cancel.
    const flipped = below.length < found.active && sumOfSquares(below) <= sumOfSquares(activeValues(found));
    return { found: flipped ? negateDecomposition(found, rounding) : found, flipped };
  }

  function evaluate(shifted: ShiftedMatrix, shift: Vec, precision: Precision, store: Store, known?: Decomposition) {
    const x = store.vec(pattern.size);
    const v = shifted.at(shift, store);
    const { found, flipped } = decompose(v, precision, store, known);
    const squares = sumOfSquares(activeValues(found));
    scoped(() => {
      pattern.gramOuter(...factors(found, activeValues(found)), x);
      if (flipped) x.add(pattern.symmetricPart(shift)).add(shifted.sampled);
    });
    const spectral = flipped ? { rest: squares } : { squares, product: squares, rest: restOf(found) };
    const distance = shifted.halfDistance(spectral, x, shift);
    x.add(sampledIdentity, floor);
    return spectralEvaluation(found, precision, distance, {
      x,
      penalty: 0,
      form(out) {
        const whole = out.asMatrix(n, n);
        if (pattern.isFull) return whole.set(x);
        if (flipped) v.form(whole);
        scoped(() => symmetricGemm(1, ...factors(found, activeValues(found)), 'TN', flipped ? 1 : 0, whole));
        if (floor !== 0) whole.addDiagonal(floor);
      },
      jacobian() {
        // A derivative can bear the cancellation that x cannot, so it always takes the side with fewer eigenvalues.
        const turns = negative !== undefined && found.right.rows === n && 2 * found.active > n;
        const jacobian = eigenJacobian(pattern, turns ? negatedCopy(found) : found, false);
        return flipped !== turns ? complement(jacobian, pattern.symmetricPart) : jacobian;
      },
      margin: () => gapAtLimit(found, limit, n),
    });
  }

  /**
   * The multiple of I whose addition gives the projection this trace. For a large z, also a rough decomposition of that
   * sum, in `store`: it has z's vectors.
   */
  function traceShift(shifted: ShiftedMatrix, trace: number, decisive: boolean, store: Store): Opening | undefined {
    const z = explicit(shifted.z);
    const rough = { accuracy: 1e-3 * z.size, certain: false, dense: false, allVectors: false };
    const shiftFor = (values: Float64Array): number =>
      kernel.simplexShift(values.length, upload(values).at, values.length, trace - n * floor);
    if (limit < n && decisive)
      return { shift: shiftFor(activeValues(new Spectrum(dimensions, limit).decompose(z, -Infinity, CONFIRMED))) };
    // Eigenvalues alone cost a third of a dense evaluation, but far more than a partial one.
    if (!decisive && (!negative || negative.tryPartial(negated(z), 0, rough) || positive.tryPartial(z, 0, rough)))
      return undefined;
    if (decisive || n < SINGLE_FROM) return { shift: shiftFor(allValues(z, dimensions)) };
    const found = positive.decompose(z, 0, { ...rough, dense: true, single: true }, store);
    const shift = shiftFor(found.values);
    const values = found.values.map((value) => value + shift);
    return { shift, found: { ...found, values, active: countActive(values, n, roundingOf(z)) } };
  }

  return {
    centre(z) {
      const shifted = new ShiftedMatrix(pattern, z, true, floor);
      const openingStore = new Store();
      let opening: Opening | undefined;
      return {
        evaluate(shift, precision, store) {
          const isOpening = opening && precision.single && !precision.certain && isUniform(shift, n, opening.shift);
          const known = isOpening ? opening?.found : undefined;
          opening = undefined;
          return evaluate(shifted, shift, precision, store, known);
        },
        uniformShift(along, total, decisive) {
          const applies = along === 'trace' && limit > 0 && total > n * floor;
          opening = applies ? scoped(() => traceShift(shifted, total, decisive, openingStore)) : undefined;
          return opening?.shift;
        },
      };
    },
    radius: ({ trace }) => trace,
    reset() {
      positive.reset();
      negative?.reset();
    },
    support: (direction) =>
      scoped(() => {
        const values = allValues(explicit(mat(n, n).symmetrise(direction.asMatrix(n, n))), dimensions);
        const excess = Math.sqrt(positiveSquares(values, limit));
        const trace = values.reduce((total, value) => total + value);
        return { value: floor * trace + excess * Math.abs(floor) * Math.sqrt(n), excess };
      }),
  };
}

const SIGNATURE = signature(psd, 'psd', 'function', { rank: LIMIT, minEigenvalue: numeric({ atLeast: 0 }, 0) });

/**
 * The symmetric matrices with every eigenvalue at least `minEigenvalue` (default 0), and at most `rank` of them
 * above it.
 */
export function psd(options?: { rank?: number; minEigenvalue?: number }): ProxFunction {
  return psdSet(options, false);
}

/** With `fromFactors`, x is always a Gram matrix, whose rounding in an entry is that of its own row and column. */
export function psdSet(options: Parameters<typeof psd>[0], fromFactors: boolean): ProxFunction {
  const { rank: limit, minEigenvalue: floor } = SIGNATURE.read(options);
  const unlimited = (): ProxFunction => psdSet({ minEigenvalue: floor }, fromFactors);
  return defineFunction('set', SIGNATURE, options, {
    convex: limit === Infinity,
    symmetric: true,
    sampled: true,
    mixing: true,
    factored: limit < Infinity ? { form: 'gram', rank: limit, floor, unlimited } : undefined,
    copies: limit <= 100 ? 0 : 4,
    check: (shape) => requireSquare(shape, 'z for psd'),
    bind: ({ pattern }) => psdMap(pattern, limit, floor, !fromFactors),
  });
}
