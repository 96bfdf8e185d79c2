// How near a point is to stationary, on the gradient's own scale. No step length enters, since the stiffest
// direction sets that, and it would hide all the others.

import type { SmoothTerm } from '../../smooth/smooth-term.js';
import { ROUNDING } from '../../verdict/limits.js';
import { EPSILON, randomFiller, scoped, type Vec, vec, zeros } from '../../wasm/index.js';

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
      // A variable that g does not depend on has no scale of its own.
      sizes.replaceZeros(sizes.typicalEntry() || Number.MIN_VALUE);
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

// Whether a stationary point of a user's convex g is its minimum. A small gradient does not show that, since along a
// flat direction it may still lead far down. With the subgradient e of the Lagrangian and g's Hessian H, the objective
// can fall by about the Newton decrement ½ eᵀH⁻¹e, which conjugate gradients estimate from differences of gradients.
//
// Each variable is measured in units of its own size, so that the probes keep its sign and an entry at 0 stays there.

const DECREMENT = {
  /** A probe changes no entry of x by more than this share. */
  reach: 1e-4,
  maxSteps: 100,
  /** The least curvature that is assumed, as a share of the largest. Nearly dependent columns have some far below its rounding. */
  flattest: 1e-6 * EPSILON,
  /** At a minimum of 0, what is left is rounding: this share of x, squared, or of how far the objective has fallen. */
  vanished: { share: 1e4 * EPSILON, fall: 1e-24 },
};

/** out = D H D v for D = Diag(x), or 0 if the probe leaves g's domain. */
function scaledHessianTimes(g: SmoothTerm, { x, gradient }: Probe, v: Vec, out: Vec): void {
  scoped(() => {
    const [moved, length] = [x.clone(), DECREMENT.reach / v.maxAbs()];
    x.times(v, out);
    moved.add(out, length);
    if (g.evaluate(moved, out) === Infinity) out.set(gradient);
    out.combine(1 / length, out, -1 / length, gradient).multiply(x);
  });
}

/** `fall` is how far the objective has come down from the first feasible point. */
export function isAtMinimum(g: SmoothTerm, probe: Probe, objective: number, fall: number, tolerance: number): boolean {
  return scoped(() => {
    const { x, gradient, error } = probe;
    const [direction, image] = [vec(x.length), vec(x.length)];
    randomFiller(12)(direction);
    scaledHessianTimes(g, probe, direction, image);
    const stiffness = image.norm() / direction.norm();
    const vanished = DECREMENT.vanished.share ** 2 * stiffness + DECREMENT.vanished.fall * fall;
    if (Math.abs(objective) <= vanished) return true;
    const leastCurvature = DECREMENT.flattest * (stiffness + gradient.magnitudeDot(x));
    let room = tolerance * Math.abs(objective) + vanished;
    const residual = x.times(error);
    direction.set(residual);
    for (let step = 0, energy = residual.dot(residual); step < DECREMENT.maxSteps; step++) {
      if (energy <= 2 * leastCurvature * room) return true;
      scaledHessianTimes(g, probe, direction, image);
      const curvature = Math.max(direction.dot(image), leastCurvature * direction.dot(direction));
      room -= energy ** 2 / (2 * curvature);
      if (!(room >= 0)) return false;
      residual.add(image, -energy / curvature);
      const next = residual.dot(residual);
      direction.combine(1, residual, next / energy, direction);
      energy = next;
    }
    return true;
  });
}
