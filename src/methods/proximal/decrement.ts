// Whether a stationary point of a user's convex g is its minimum. A small gradient does not show that, since along a
// flat direction it may still lead far down. With the subgradient e of the Lagrangian and g's Hessian H, the objective
// can fall by about the Newton decrement ½ eᵀH⁻¹e, which conjugate gradients estimate from differences of gradients.
//
// Each variable is measured in units of its own size, so that the probes keep its sign and an entry at 0 stays there.

import type { SmoothTerm } from '../../smooth/smooth-term.js';
import { EPSILON, randomFiller, scoped, type Vec, vec } from '../../wasm/index.js';
import type { Probe } from './stationarity.js';

const TUNING = {
  /** A probe changes no entry of x by more than this share. */
  reach: 1e-4,
  maxSteps: 100,
  /** At a minimum of 0, what is left is rounding: this share of x, squared, or of how far the objective has fallen. */
  vanished: { share: 1e4 * EPSILON, fall: 1e-24 },
};

/** out = D H D v for D = Diag(x), or 0 if the probe leaves g's domain. */
function scaledHessianTimes(g: SmoothTerm, { x, gradient }: Probe, v: Vec, out: Vec): void {
  scoped(() => {
    const [moved, length] = [x.clone(), TUNING.reach / v.maxAbs()];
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
    const vanished = TUNING.vanished.share ** 2 * stiffness + TUNING.vanished.fall * fall;
    if (Math.abs(objective) <= vanished) return true;
    // No curvature below the rounding of the largest can be told from that.
    const leastCurvature = EPSILON * (stiffness + gradient.magnitudeDot(x));
    let room = tolerance * Math.abs(objective) + vanished;
    const residual = x.times(error);
    direction.set(residual);
    for (let step = 0, energy = residual.dot(residual); step < TUNING.maxSteps; step++) {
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
