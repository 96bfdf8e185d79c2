// How near a point is to stationary, on the gradient's own scale. No step length enters, since the stiffest
// direction sets that, and it would hide all the others.

import {
  absolute,
  axpy,
  clone,
  combine,
  divide,
  dropSmall,
  fill,
  maxAbs,
  multiply,
  norm,
  randomFiller,
  reciprocal,
  replaceZeros,
  scale,
  weightedSquares,
  zeros,
} from '../../linalg/vector.js';
import type { SmoothTerm } from '../../smooth/smooth-term.js';
import { ROUNDING } from '../../verdict/limits.js';
import { typicalEntry } from '../../verdict/rows.js';
import { scoped, type Vec, vec } from '../../wasm/arena.js';

const TUNING = {
  /** Where a user's gradient vanishes, its scale is its change when x changes by this share. */
  probe: 1e-6,
  /** An error within this multiple of its rounding can fall no further. */
  roundingMultiple: 4,
};

export interface Stationarity {
  /** The error as a multiple of what the tolerance allows. */
  ratio: number;
  /** Whether nothing but rounding is left of it. */
  isRounding: boolean;
}

/** What a test sees of a point. */
export interface Probe {
  x: Vec;
  value: number;
  gradient: Vec;
  /** A subgradient of the Lagrangian, and the rounding in each of its entries. */
  error: Vec;
  errorBound: Vec;
}

export type StationarityTest = (probe: Probe) => Stationarity;

/** For a built-in g. Each entry is measured against its own curvature, which makes it a root of the objective. */
function byCurvature(curvatures: Vec, tolerance: number): StationarityTest {
  const inverse = vec(curvatures.length);
  replaceZeros(typicalEntry(curvatures) || 1, curvatures, inverse);
  reciprocal(inverse, 0, inverse);
  const length = (v: Vec): number => Math.sqrt(weightedSquares(v, inverse));
  return ({ value, gradient, error, errorBound }) => {
    const size = length(error);
    return {
      ratio: size && size / (tolerance * Math.max(length(gradient), Math.sqrt(2 * Math.abs(value)))),
      isRounding: size <= TUNING.roundingMultiple * length(errorBound),
    };
  };
}

/** For a user's g. Each entry is measured against the gradient's, or all together if the prox mixes them. */
function byGradient(g: SmoothTerm, start: Vec, tolerance: number, mixing: boolean | undefined): StationarityTest {
  const floors = vec(start.length);
  absolute(start, floors);
  scale(ROUNDING / tolerance, floors);
  const share = Math.max(TUNING.probe, (2 * ROUNDING) / tolerance);
  const randomise = randomFiller(9);
  let probed = Infinity;
  const changes = zeros(start.length);
  return ({ x, gradient, error, errorBound }) =>
    scoped(() => {
      const [sizes, other] = [vec(x.length), vec(x.length)];
      const size = norm(error);
      // The probe costs a gradient, so it is renewed only as the error falls.
      if (size < probed / 10) {
        probed = size;
        randomise(other);
        multiply(x, other, other);
        combine(1, x, share, other, other);
        if (g.evaluate(other, changes) < Infinity) axpy(-1, gradient, changes);
        else fill(0, changes);
        absolute(changes, changes);
      }
      absolute(gradient, sizes);
      axpy(1, changes, sizes);
      axpy(1, floors, sizes);
      replaceZeros(Number.MIN_VALUE, sizes);
      divide(error, sizes, other);
      return {
        ratio: size && (mixing ? size / norm(sizes) : maxAbs(other)) / tolerance,
        isRounding: dropSmall(TUNING.roundingMultiple, errorBound, clone(error)) === 0,
      };
    });
}

/** `start` is the gradient at the first feasible point. The test lives in the caller's scope. */
export function stationarityTest(g: SmoothTerm, start: Vec, tolerance: number, mixing?: boolean): StationarityTest {
  return g.curvatures ? byCurvature(g.curvatures, tolerance) : byGradient(g, start, tolerance, mixing);
}
