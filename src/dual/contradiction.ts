// Finds rows that contradict each other whatever f is.

import type { FarkasCertificate } from '../verdict/verdict.js';
import { EPSILON, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { Dual } from './dual.js';
import { verifyEmptyRows, verifyFarkas } from './infeasibility.js';

const MAX_STEPS = 500;

/** Removes from d its part in the range of A, by conjugate gradients on the normal equations. */
function removeRange({ constraints, model: { metric }, run }: Dual, d: Vec): void {
  const gradient = vec(constraints.pattern.size);
  const weighted = metric ? vec(gradient.length) : gradient;
  const direction = zeros(constraints.pattern.size);
  const image = vec(d.length);
  const first = d.norm();
  let energy = Infinity;
  for (let step = 0; step < MAX_STEPS && !run.interrupted(); step++) {
    constraints.adjoint(d, gradient);
    if (metric) metric.inverse.times(gradient, weighted);
    const next = gradient.dot(weighted);
    if (Math.sqrt(next) <= 4 * EPSILON * d.norm() || d.norm() <= 1e-13 * first) return;
    direction.combine(1, weighted, next / energy, direction);
    energy = next;
    constraints.apply(direction, image);
    const curvature = image.dot(image);
    if (!(curvature > 0)) return;
    d.add(image, -d.dot(image) / curvature);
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
      d.scale(-1 / (d.norm() || 1));
      removeRange(dual, d);
      return verifyFarkas(dual, d, x);
    })
  );
}
