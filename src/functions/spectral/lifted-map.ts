// A symmetric function f of the eigenvalues or the singular values. Its prox keeps the vectors, and applies the prox of
// f to the values (Lewis). Where f takes a range of values to 0, only those outside it are computed.

import { type Shape, vectorShape } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { gemm, symmetricGemm } from '../../linalg/dense.js';
import { explicit, type ImplicitMatrix, negated } from '../../linalg/implicit.js';
import type { Decomposition } from '../../linalg/partial.js';
import { fullPattern, type Pattern } from '../../linalg/pattern.js';
import { allValues, CONFIRMED, type Precision, Spectrum } from '../../linalg/spectrum.js';
import { concatenated, type Store, scoped, upload, type Vec, vec, zeros } from '../../wasm/index.js';
import type { FunctionDefinition, Jacobian, Prox, ProxMap, Symmetry } from '../function.js';
import { factors, isPartial, spectralEvaluation, sumOfSquares } from './factors.js';
import { eigenJacobian, singularJacobian, type ValueMap } from './jacobian.js';
import { ShiftedMatrix } from './shifted.js';

/** The values, of which those that have no vectors here map to 0. */
type Decomposer = (v: ImplicitMatrix, lambda: number, precision: Precision, store: Store) => Decomposition;

/** A decomposition's `active` is for the caller to set. */
const wholly = (spectrum: Spectrum, v: ImplicitMatrix, { accuracy, certain }: Precision, store: Store): Decomposition =>
  spectrum.decompose(v, -Infinity, { accuracy, certain, dense: true, allVectors: true }, store);

function bySingularValues({ rows, cols }: Shape, { zeroRange, limit = Infinity }: Symmetry): [Decomposer, Spectrum[]] {
  const spectrum = new Spectrum({ rows, cols, symmetric: false }, limit);
  const decompose: Decomposer = (v, lambda, precision, store) => {
    const floor = zeroRange?.(lambda)[1] ?? 0;
    const few = floor > 0 || limit < Infinity ? spectrum.tryPartial(v, floor, precision, store) : undefined;
    return few ?? wholly(spectrum, v, precision, store);
  };
  return [decompose, [spectrum]];
}

/** The wanted pairs of both ends of the spectrum, and after them the values that came next. */
function joinEnds(ends: { found: Decomposition; sign: number }[], n: number, store: Store): Decomposition | undefined {
  const active = ends.reduce((count, { found }) => count + found.active, 0);
  const signed = (pick: (found: Decomposition) => Float64Array): number[] =>
    ends.flatMap(({ found, sign }) => Array.from(pick(found), (value) => sign * value));
  const values = [
    ...signed((found) => found.values.subarray(0, found.active)),
    ...signed((found) => found.values.subarray(found.active, found.active + 1).map((value) => Math.max(value, 0))),
  ];
  if (values.length >= n) return undefined;
  const vectors = store.mat(active, n);
  scoped(() => vectors.set(concatenated(ends.map(({ found }) => found.right.rowRange(0, found.active)))));
  const error = ends.reduce((total, { found }) => total + found.error, 0);
  return { values: Float64Array.from(values), left: vectors, right: vectors, active, error };
}

function byEigenvalues(n: number, { zeroRange, limit = Infinity, even }: Symmetry): [Decomposer, Spectrum[]] {
  const [top, bottom] = [0, 1].map(() => new Spectrum({ rows: n, cols: n, symmetric: true }, limit));
  const decompose: Decomposer = (v, lambda, precision, store) => {
    const [below, above] = zeroRange?.(lambda) ?? [0, 0];
    const sides = [
      { spectrum: top, matrix: v, floor: above, sign: 1 },
      { spectrum: bottom, matrix: negated(v), floor: -below, sign: -1 },
    ].filter(({ floor }) => floor < Infinity);
    const ends: Parameters<typeof joinEnds>[0] = [];
    for (const { spectrum, matrix, floor, sign } of below < above || limit < Infinity ? sides : []) {
      // Once the top end has filled the limit, only larger values at the other end can take a place.
      const rival = even && limit > 0 && ends[0]?.found.active === limit ? ends[0].found.values[limit - 1] : 0;
      const found = spectrum.tryPartial(matrix, Math.max(floor, rival), precision, store);
      if (!found) break;
      ends.push({ found, sign });
    }
    return (ends.length === sides.length && joinEnds(ends, n, store)) || wholly(top, v, precision, store);
  };
  return [decompose, [top, bottom]];
}

/** The Jacobian of f's prox as the spectral one needs it. The values are `size` long, and the first are active. */
function valueMapOf(
  { times, entrywise }: Jacobian,
  values: Float64Array,
  mapped: Float64Array,
  size: number,
): ValueMap {
  const active = mapped.length;
  if (entrywise) return { mapped, slopes: entrywise.slice(0, active) };
  // By symmetry, tied neighbours differ in J·(0, 1, 2, …) by the limit of their difference quotient.
  const [whole, image] = [upload(Float64Array.from({ length: size }, (_, i) => i)), vec(size)];
  times(whole, image);
  const ramp = image.download();
  const gapAfter = (i: number): number => (i >= 0 && i + 1 < active ? Math.abs(values[i] - values[i + 1]) : Infinity);
  const quotient = (i: number): number =>
    gapAfter(i) <= gapAfter(i - 1) ? ramp[i + 1] - ramp[i] : ramp[i] - ramp[i - 1];
  const slopes = upload(mapped.map((_, i) => (active > 1 ? quotient(i) : 0)));
  whole.fill(0);
  const coupling = (h: Vec, out: Vec): void => {
    whole.set(h);
    times(whole, image);
    slopes.times(h, out);
    image.slice(0, active).minus(out, out);
  };
  return { mapped, slopes, coupling };
}

type Centred = { shifted: ShiftedMatrix; onValues: Prox; lambda: number };

/** f must have a `symmetry`. */
export function liftedMap(f: FunctionDefinition, pattern: Pattern, symmetric: boolean): ProxMap {
  const { rows, cols } = pattern.shape;
  const size = Math.min(rows, cols);
  const symmetry = f.symmetry as Symmetry;
  const inner = f.bind({ pattern: fullPattern(vectorShape(size)) });
  const [decompose, spectra] = symmetric ? byEigenvalues(size, symmetry) : bySingularValues(pattern.shape, symmetry);

  function evaluate({ shifted, onValues, lambda }: Centred, shift: Vec, precision: Precision, store: Store) {
    const [x, padded] = [store.vec(pattern.size), store.vec(size)];
    const whole = decompose(shifted.at(shift, store), lambda, precision, store);
    const { values } = whole;
    padded.fill(0);
    padded.view.set(values);
    const image = onValues.evaluate(padded, CONFIRMED, store);
    const all = image.x.download();
    if (!symmetric && all.some((value) => value < 0))
      throw new InputError(
        'onSingularValues: the prox of f makes a singular value negative; give f the bound lower: 0',
      );
    const [below, above] = symmetry.zeroRange?.(lambda) ?? [0, 0];
    const isIdle = (value: number, i: number): boolean =>
      all[i] === 0 && (symmetry.limit !== undefined || (value > below && value < above));
    const active = isPartial(whole) ? whole.active : values.findLastIndex((value, i) => !isIdle(value, i)) + 1;
    const [found, mapped] = [{ ...whole, active }, all.subarray(0, active)];
    x.fill(0);
    scoped(() => pattern[symmetric ? 'gramOuter' : 'addOuter'](...factors(found, mapped), x));
    const product = mapped.reduce((total, value, i) => total + value * values[i], 0);
    const rest = isPartial(found) ? undefined : sumOfSquares(values.map((value, i) => value - all[i]));
    const distance = shifted.halfDistance({ squares: sumOfSquares(mapped), product, rest }, x, shift);
    // A singular value that rises from 0 does so along any vectors.
    const turning = symmetric || all[size - 1] === 0 || symmetry.rising ? Infinity : values[size - 1];
    const own = {
      x,
      penalty: image.penalty,
      form(out: Vec) {
        if (pattern.isFull) return out.set(x);
        scoped(() =>
          (symmetric ? symmetricGemm : gemm)(1, ...factors(found, mapped), 'TN', 0, out.asMatrix(rows, cols)),
        );
      },
      jacobian() {
        const map = valueMapOf(image.jacobian(), values, mapped, size);
        return symmetric ? eigenJacobian(pattern, found, false, map) : singularJacobian(pattern, found, map);
      },
      margin: () => Math.min(image.margin?.() ?? Infinity, turning),
    };
    return spectralEvaluation(found, precision, distance, own, lambda * image.penalty);
  }

  const valuesOf = (direction: Vec): Vec => {
    const matrix = direction.asMatrix(rows, cols);
    return upload(
      allValues(explicit(symmetric ? matrix.blank().symmetrise(matrix) : matrix), { rows, cols, symmetric }),
    );
  };
  const { support, radius } = inner;
  return {
    centre(z, lambda) {
      // With a centre of 0, the shift is the point itself.
      const centred = {
        shifted: new ShiftedMatrix(pattern, z, symmetric),
        onValues: inner.centre(zeros(size), lambda),
        lambda,
      };
      return { evaluate: (shift, precision, store) => evaluate(centred, shift, precision, store) };
    },
    support: support && ((direction) => scoped(() => support(valuesOf(direction)))),
    radius: radius && (({ penalty, trace }) => radius({ penalty, sum: symmetric ? trace : Infinity, trace: Infinity })),
    reset() {
      for (const spectrum of spectra) spectrum.reset();
    },
  };
}
