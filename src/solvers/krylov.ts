// Krylov methods for symmetric linear systems.

import { scoped, type Vec, vec, zeros } from '../wasm/index.js';

export interface LinearSystem {
  /** Symmetric and positive semidefinite. */
  times(v: Vec, out: Vec): void;
  /** Applies the inverse of a matrix like it. */
  precondition(residual: Vec, out: Vec): void;
  right: Vec;
}

/** Preconditioned CG from x = 0. Returns whether it reached a residual that passes `isDone`. */
export function conjugateGradient(
  { times, precondition, right }: LinearSystem,
  isDone: (residual: Vec) => boolean,
  maxSteps: number,
  interrupted: () => boolean,
  x: Vec,
): boolean {
  return scoped(() => {
    const [residual, weighted, direction, image] = [right.clone(), x.blank(), x.blank(), x.blank()];
    x.fill(0);
    precondition(residual, direction);
    let energy = residual.dot(direction);
    for (let step = 0; step < maxSteps && !interrupted(); step++) {
      times(direction, image);
      const curvature = direction.dot(image);
      if (!(curvature > 0)) {
        if (step === 0) x.add(direction);
        return energy === 0;
      }
      x.add(direction, energy / curvature);
      residual.add(image, -energy / curvature);
      if (isDone(residual)) return true;
      precondition(residual, weighted);
      const next = residual.dot(weighted);
      direction.combine(1, weighted, next / energy, direction);
      energy = next;
    }
    return false;
  });
}

// MINRES (Paige and Saunders), for a symmetric system that may be indefinite or singular. Lanczos's method in the
// preconditioner's inner product gives a tridiagonal matrix, and plane rotations keep its least-squares solution.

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
