// MINRES (Paige and Saunders), for a symmetric system that may be indefinite or singular. Lanczos's method in the
// preconditioner's inner product gives a tridiagonal matrix, and plane rotations keep its least-squares solution.

import { scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { LinearSystem } from './conjugate-gradient.js';

/** A rotation this small beside the largest entry so far means that the rest of the right side is out of range. */
const SINGULAR = 1e-14;

/** From x = 0, until the preconditioned residual has fallen by `tolerance`. Returns the number of products. */
export function minres(
  { times, precondition, right }: LinearSystem,
  tolerance: number,
  maxSteps: number,
  x: Vec,
): number {
  return scoped(() => {
    const n = x.length;
    let [older, newer, image] = [zeros(n), right.clone(), vec(n)];
    let [farther, nearer] = [zeros(n), zeros(n)];
    const [basis, next] = [vec(n), vec(n)];
    x.fill(0);
    precondition(newer, next);
    const first = Math.sqrt(newer.dot(next));
    let [beta, lastBeta, left, largest] = [first, 1, first, 0];
    let [cosine, sine, carried, skipped] = [-1, 0, 0, 0];
    let steps = 0;
    for (; steps < maxSteps && left > tolerance * first && beta > 0; steps++) {
      next.scaled(1 / beta, basis);
      times(basis, image);
      image.add(older, -beta / lastBeta);
      const alpha = basis.dot(image);
      image.add(newer, -alpha / beta);
      [older, newer, image] = [newer, image, older];
      precondition(newer, next);
      [lastBeta, beta] = [beta, Math.sqrt(Math.max(0, newer.dot(next)))];

      const [above, diagonal] = [cosine * carried + sine * alpha, sine * carried - cosine * alpha];
      const pivot = Math.hypot(diagonal, beta);
      largest = Math.max(largest, Math.abs(alpha), beta);
      if (!(pivot > SINGULAR * largest)) break;
      farther.combine(-skipped / pivot, farther, -above / pivot, nearer).add(basis, 1 / pivot);
      [farther, nearer] = [nearer, farther];
      [skipped, carried] = [sine * beta, -cosine * beta];
      [cosine, sine] = [diagonal / pivot, beta / pivot];
      x.add(nearer, cosine * left);
      left *= sine;
    }
    return steps;
  });
}
