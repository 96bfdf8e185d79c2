import { scoped, type Vec, vec } from '../wasm/index.js';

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
    const residual = right.clone();
    const weighted = vec(x.length);
    const direction = vec(x.length);
    const image = vec(x.length);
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
