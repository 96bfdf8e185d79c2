// Adapts a prox that works on the whole vector v = z + shift to the ProxMap interface.

import { type Store, scoped, type Vec } from '../wasm/index.js';
import type { Binding, Evaluation, Jacobian, Metric, Prox, ProxMap } from './function.js';

/** What a plain prox tells of its result. Its Jacobian is with respect to v. */
export type PlainEvaluation = Omit<Evaluation, 'x' | 'objective' | 'form'>;

export interface PlainProx extends Omit<ProxMap, 'centre'> {
  /** Writes the prox of v to x. Both are kept in `store`, which takes whatever else the result needs later. */
  prox(v: Vec, lambda: number, x: Vec, store: Store): PlainEvaluation;
  /** What a prox at this centre knows without a metric. */
  shortcuts?(z: Vec, lambda: number): Omit<Prox, 'evaluate'>;
}

export function entrywiseJacobian(slopes: Vec): Jacobian {
  return { times: (h, out) => slopes.times(h, out), diagonal: (out) => out.set(slopes), entrywise: slopes };
}

/** I − J, or with the projector P of a subspace that holds J's range, P − J. */
export function complement({ times, diagonal, model }: Jacobian, project = (h: Vec): Vec => h): Jacobian {
  return {
    model,
    times(h, out) {
      times(h, out);
      scoped(() => project(h).minus(out, out));
    },
    diagonal(out) {
      diagonal(out);
      out.scale(-1).addScalar(1);
    },
  };
}

function dividedBy({ inverse }: Metric, jacobian: Jacobian): Jacobian {
  if (jacobian.entrywise) return entrywiseJacobian(jacobian.entrywise.times(inverse));
  const work = inverse.blank();
  return {
    times: (h, out) => jacobian.times(inverse.times(h, work), out),
    diagonal(out) {
      jacobian.diagonal(out);
      out.multiply(inverse);
    },
  };
}

export function plainMap({ metric }: Binding, { prox, shortcuts, ...rest }: PlainProx): ProxMap {
  function evaluate(z: Vec, lambda: number, shift: Vec, store: Store): Evaluation {
    const [v, x] = [store.vec(z.length), store.vec(z.length)];
    v.combine(1, z, 1, metric ? metric.inverse.times(shift, v) : shift);
    const found = prox(v, lambda, x, store);
    return {
      x,
      objective: lambda * found.penalty + x.distanceSquared(z, metric?.weights) / 2,
      penalty: found.penalty,
      error: found.error,
      outside: found.outside,
      form: (out) => out.set(x),
      jacobian: metric ? () => dividedBy(metric, found.jacobian()) : found.jacobian,
      margin: found.margin,
      choice: found.choice,
    };
  }
  return {
    ...rest,
    centre(z, lambda) {
      const { deadZone, uniformShift } = (!metric && shortcuts?.(z, lambda)) || {};
      return { deadZone, uniformShift, evaluate: (shift, _, store) => evaluate(z, lambda, shift, store) };
    },
  };
}
