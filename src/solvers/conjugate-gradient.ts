import { axpy, clone, combine, dot, fill } from '../linalg/vector.js';
import { scoped, type Vec, vec } from '../wasm/arena.js';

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
    const residual = clone(right);
    const weighted = vec(x.length);
    const direction = vec(x.length);
    const image = vec(x.length);
    fill(0, x);
    precondition(residual, direction);
    let energy = dot(residual, direction);
    for (let step = 0; step < maxSteps && !interrupted(); step++) {
      times(direction, image);
      const curvature = dot(direction, image);
      if (!(curvature > 0)) {
        if (step === 0) axpy(1, direction, x);
        return energy === 0;
      }
      axpy(energy / curvature, direction, x);
      axpy(-energy / curvature, image, residual);
      if (isDone(residual)) return true;
      precondition(residual, weighted);
      const next = dot(residual, weighted);
      combine(1, weighted, next / energy, direction, direction);
      energy = next;
    }
    return false;
  });
}
