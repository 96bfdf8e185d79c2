// Finds rows that contradict each other whatever f is.

import { axpy, combine, dot, EPSILON, multiply, norm, scale, zeros } from '../linalg/vector.js';
import type { FarkasCertificate } from '../verdict/verdict.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';
import type { Dual } from './dual.js';
import { verifyEmptyRows, verifyFarkas } from './infeasibility.js';

const MAX_STEPS = 500;

/** Removes from d its part in the range of A, by conjugate gradients on the normal equations. */
function removeRange({ constraints, model: { metric }, run }: Dual, d: Vec): void {
  const gradient = vec(constraints.pattern.size);
  const weighted = metric ? vec(gradient.length) : gradient;
  const direction = zeros(constraints.pattern.size);
  const image = vec(d.length);
  const first = norm(d);
  let energy = Infinity;
  for (let step = 0; step < MAX_STEPS && !run.interrupted(); step++) {
    constraints.adjoint(d, gradient);
    if (metric) multiply(metric.inverse, gradient, weighted);
    const next = dot(gradient, weighted);
    if (Math.sqrt(next) <= 4 * EPSILON * norm(d) || norm(d) <= 1e-13 * first) return;
    combine(1, weighted, next / energy, direction, direction);
    energy = next;
    constraints.apply(direction, image);
    const curvature = dot(image, image);
    if (!(curvature > 0)) return;
    axpy(-dot(d, image) / curvature, image, d);
  }
}

/**
 * Looks for rows that contradict each other by more than the tolerance. The residual at any x on the pattern shows
 * them once its part in the range of A is gone, and the more sharply the nearer x is to meeting the other rows.
 */
export function findContradiction(dual: Dual, x: Vec): FarkasCertificate | undefined {
  const { constraints } = dual;
  return (
    verifyEmptyRows(dual, x) ??
    scoped(() => {
      if (constraints.hasInequalities || constraints.rightNorm === 0) return undefined;
      const d = vec(dual.dimension);
      constraints.image(x, d);
      constraints.bounds.violation(d, d);
      scale(-1 / (norm(d) || 1), d);
      removeRange(dual, d);
      return verifyFarkas(dual, d, x);
    })
  );
}
