// A large diagonal d that leaves Q − Diag(d) positive definite. It follows the central path of
//
//     maximise ⟨weights, d⟩ + μ log det(Q − Diag(d)) + μ Σ log dᵢ
//
// by Newton's method, whose matrix is W ∘ W + Diag(1/d²) for the inverse W of Q − Diag(d).

import { invertDefinite } from '../../linalg/definite.js';
import { cholesky, solveCholesky } from '../../linalg/dense.js';
import { type Mat, scoped, type Vec, vec } from '../../wasm/index.js';

const TUNING = {
  /** μ goes from `first` to `last` of the mean weight, and falls by `factor` after each full step. */
  barrier: { first: 10, last: 3e-2, factor: 2.5 },
  /** A step goes at most this share of the way to the boundary. */
  boundary: 0.8,
  maxSteps: 40,
  /** Q is too near to singular if its first d must be below this. */
  least: 1e-12,
  halvings: 30,
};

/** About the flops of `splitDiagonal`, counted as those of a node, which run slower. */
export const splitCost = (n: number): number => 8 * n ** 3 + 2e4 * n;

/** For a Q with a diagonal of at most 1, and positive weights. It is newly allocated, unless Q is singular. */
export function splitDiagonal(Q: Mat, weights: Vec, interrupted: () => boolean): Vec | undefined {
  const d = vec(Q.rows);
  const isFound = scoped(() => {
    const [rest, inverse, own, trial] = [Q.blank(), Q.blank(), Q.diagonal(), d.blank()];
    const without = (at: Vec): Mat => scoped(() => rest.set(Q).setDiagonal(own.minus(at)));
    const admits = (at: Vec): boolean => at.min() > 0 && cholesky(without(at)) === 0;
    if (!invertDefinite(Q, inverse)) return false;
    // Each variable starts at the same share of what the others leave unexplained of it.
    inverse.diagonal().reciprocal(d);
    for (let k = 0; !admits(d); k++, d.scale(1 / 4)) if (k === TUNING.halvings || d.min() < TUNING.least) return false;
    d.scale(TUNING.boundary);
    const { first, last, factor } = TUNING.barrier;
    for (let k = 0, mu = first; k < TUNING.maxSteps && mu > last && !interrupted(); k++) {
      if (!invertDefinite(without(d), inverse)) return false;
      const barrier = d.reciprocal();
      const step = barrier.minus(inverse.diagonal()).add(weights, d.length / (mu * weights.sum()));
      cholesky(inverse.times(inverse, rest).setDiagonal(rest.diagonal().addProducts(barrier, barrier)));
      solveCholesky(rest, step);
      let t = 1;
      for (; !admits(trial.combine(1, d, t / TUNING.boundary, step)); t /= 2)
        if (t < 2 ** -TUNING.halvings) return true;
      d.add(step, t);
      if (t === 1) mu /= factor;
    }
    return true;
  });
  return isFound ? d : undefined;
}
