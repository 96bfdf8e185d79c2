// How near a point is to stationary, on the gradient's own scale. No step length enters, since the stiffest
// direction sets that, and it would hide all the others.

import type { SmoothTerm } from '../../smooth/smooth-term.js';
import { ROUNDING } from '../../verdict/limits.js';
import { randomFiller, scoped, type Vec, vec, zeros } from '../../wasm/index.js';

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
  const inverse = curvatures.clone().replaceZeros(curvatures.typicalEntry() || 1);
  inverse.reciprocal(inverse);
  const length = (v: Vec): number => Math.sqrt(v.weightedSquares(inverse));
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
  const floors = start.abs().scale(ROUNDING / tolerance);
  const share = Math.max(TUNING.probe, (2 * ROUNDING) / tolerance);
  const randomise = randomFiller(9);
  let probed = Infinity;
  const changes = zeros(start.length);
  return ({ x, gradient, error, errorBound }) =>
    scoped(() => {
      const other = vec(x.length);
      const size = error.norm();
      // The probe costs a gradient, so it is renewed only as the error falls.
      if (size < probed / 10) {
        probed = size;
        randomise(other);
        other.multiply(x).combine(1, x, share, other);
        if (g.evaluate(other, changes) < Infinity) changes.subtract(gradient);
        else changes.fill(0);
        changes.abs(changes);
      }
      const sizes = gradient.abs().add(changes).add(floors);
      sizes.replaceZeros(Number.MIN_VALUE);
      error.over(sizes, other);
      return {
        ratio: size && (mixing ? size / sizes.norm() : other.maxAbs()) / tolerance,
        isRounding: error.clone().dropSmall(TUNING.roundingMultiple, errorBound) === 0,
      };
    });
}

/** `start` is the gradient at the first feasible point. The test lives in the caller's scope. */
export function stationarityTest(g: SmoothTerm, start: Vec, tolerance: number, mixing?: boolean): StationarityTest {
  return g.curvatures ? byCurvature(g.curvatures, tolerance) : byGradient(g, start, tolerance, mixing);
}
