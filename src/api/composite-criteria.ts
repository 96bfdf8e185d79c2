// `compositeProx` solves for x and for u = A x together, but its answer is x alone. The row A x − u = 0 holds to the
// tolerance of |A||x|, which where A's terms cancel can be more than all of u.

import type { Stack } from '../constraints/stack.js';
import { bindModel, proxAt } from '../dual/model.js';
import type { FunctionDefinition } from '../functions/function.js';
import { type Dense, vectorShape } from '../input/arrays.js';
import type { Sparse } from '../input/sparse.js';
import type { Criteria } from '../verdict/criteria.js';
import { ROUNDING } from '../verdict/limits.js';
import { scoped, upload, type Vec } from '../wasm/index.js';

/** A prox of this length moves a point into the domain, and no further. */
const SHORTEST_PROX = 1e-30;

export interface Composition {
  g: FunctionDefinition;
  A: Dense | Sparse;
  w: Float64Array;
  lambda: number;
}

/**
 * Judges a point (x, u) of the lifted problem. A x must be u to the tolerance of the distance moved, and a convex g is
 * charged at A x. Another g may jump between the two, and is charged at u.
 */
export function compositeCriteria(
  standard: Criteria,
  { g, A, w, lambda }: Composition,
  stack: Stack,
  tolerance: number,
): Criteria {
  const { map } = bindModel({ definition: g, shape: vectorShape(A.rows), rowBlocks: [] });
  const centre = upload(w);
  const penaltyOf = (v: Vec): number => scoped(() => proxAt(map, v, SHORTEST_PROX * lambda).penalty);
  const costOf = (v: Vec): number => lambda * penaltyOf(v) + v.distanceSquared(centre) / 2;
  return {
    ...standard,
    assess(whole, offer) {
      const found = standard.assess(whole, offer);
      const [u, sampled] = [whole.slice(A.cols), stack.pattern.sample(whole)];
      const image = stack.apply(sampled);
      const beyondRounding = image.clone();
      if (!found.usable || beyondRounding.dropSmall(ROUNDING, stack.terms(sampled)) === 0) return found;
      if (beyondRounding.norm() > tolerance * offer.moved) return { ...found, usable: false, violation: 0 };
      if (!g.convex) return found;
      return { ...found, objective: found.objective + (costOf(image.add(u)) - costOf(u)) };
    },
  };
}
