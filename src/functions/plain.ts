// Adapts a prox that works on the whole vector v = z + shift to the ProxMap interface.
import { axpy, combine, copy, distanceSquared, multiply, reciprocal } from '../linalg/vector.js';
import { type Vec, vec } from '../wasm/arena.js';
import type { Binding, Evaluation, Jacobian, ProxMap } from './function.js';

export interface Workspace {
  readonly v: Vec;
  /** 1 / curvature, which multiplies λ entry by entry. */
  readonly stretch: Vec | undefined;
  z: Vec;
  lambda: number;
}

export interface PlainProx extends Omit<ProxMap, 'centre' | 'evaluate' | 'form'> {
  /** Writes the prox of `workspace.v` and returns f there. */
  prox(x: Vec): number | Omit<Evaluation, 'objective'>;
}

export function entrywiseJacobian(slopes: Vec): Jacobian {
  return { times: (h, out) => multiply(slopes, h, out), diagonal: (out) => copy(slopes, out), entrywise: slopes };
}

/** With a curvature, `create` must give an entrywise Jacobian. */
export function plainMap({ pattern, curvature }: Binding, create: (workspace: Workspace) => PlainProx): ProxMap {
  const v = vec(pattern.size);
  const stretch = curvature && vec(pattern.size);
  if (curvature && stretch) reciprocal(curvature, 0, stretch);
  const workspace: Workspace = { v, stretch, z: v, lambda: 1 };
  const { prox, jacobian, deadZone, uniformShift, ...queries } = create(workspace);
  const weightedJacobian = (): Jacobian => {
    const slopes = vec(pattern.size);
    jacobian?.().times(stretch as Vec, slopes);
    return entrywiseJacobian(slopes);
  };
  let last = v;
  return {
    ...queries,
    ...(stretch ? { jacobian: weightedJacobian } : { jacobian, deadZone, uniformShift }),
    centre(z, lambda) {
      Object.assign(workspace, { z, lambda });
    },
    evaluate(shift, x) {
      if (stretch) {
        multiply(stretch, shift, v);
        axpy(1, workspace.z, v);
      } else combine(1, workspace.z, 1, shift, v);
      last = x;
      const found = prox(x);
      const distance = distanceSquared(x, workspace.z, curvature) / 2;
      if (typeof found === 'number') return { objective: workspace.lambda * found + distance, penalty: found };
      return { ...found, objective: workspace.lambda * found.penalty + distance };
    },
    form: (out) => copy(last, out),
  };
}
