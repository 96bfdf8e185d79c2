// Limited-memory BFGS. With kinks it works on the free entries, and the rest take a gradient step.

import { lazy, scoped, type Vec, vec } from '../wasm/index.js';
import { searchLine } from './line-search.js';
import type { ConvexProblem, Point, Stepper } from './problem.js';

const TUNING = {
  memory: 20,
  /**
   * A step across a kink measures an enormous curvature. Scaling the whole estimate by it would stall the method
   * (Asl and Overton), so the scale is kept above this share of the problem's own.
   */
  leastScale: 0.2,
  /** A pair that keeps less than this share of its curvature on the free entries is left out. */
  keptCurvature: 0.01,
};

interface Pair {
  moved: Vec;
  change: Vec;
  curvature: number;
}

/** Multiplies `v` by the inverse Hessian estimate, with the two-loop recursion. */
function applyInverse(pairs: Pair[], initial: number, preconditioner: Vec | undefined, v: Vec): void {
  const weights = pairs.map(() => 0);
  for (let i = pairs.length - 1; i >= 0; i--) {
    weights[i] = pairs[i].moved.dot(v) / pairs[i].curvature;
    v.add(pairs[i].change, -weights[i]);
  }
  v.scale(initial);
  if (preconditioner) v.multiply(preconditioner);
  for (const [i, { moved, change, curvature }] of pairs.entries()) v.add(moved, weights[i] - change.dot(v) / curvature);
}

function restrict(pairs: Pair[], mask: Vec): Pair[] {
  return pairs.flatMap((pair) => {
    const [moved, change] = [mask.times(pair.moved), mask.times(pair.change)];
    const curvature = moved.dot(change);
    return curvature > TUNING.keptCurvature * pair.curvature ? [{ moved, change, curvature }] : [];
  });
}

export function lbfgs<P extends Point>(problem: ConvexProblem<P>): Stepper<P> {
  const { dimension, kinks, preconditioner } = problem;
  const direction = vec(dimension);
  const slots = Array.from({ length: TUNING.memory + 1 }, () =>
    lazy(() => ({ moved: vec(dimension), change: vec(dimension) })),
  );
  let pairs: Pair[] = [];
  let stored = 0;
  let length = problem.stepScale;

  function propose(from: P): void {
    const mask = kinks?.freeMask(from, length);
    const free = mask ? mask.times(from.gradient) : from.gradient.scaled(-1, direction);
    if (mask) direction.combine(-length, from.gradient, length, free);
    applyInverse(mask ? restrict(pairs, mask) : pairs, length, preconditioner, free);
    if (mask) direction.subtract(free);
  }

  return {
    step(from, to) {
      scoped(() => propose(from));
      let t = searchLine(problem, from, direction, to);
      if (t === 0 && pairs.length > 0) {
        pairs = [];
        t = searchLine(problem, from, from.gradient.scaled(-problem.stepScale, direction), to);
      }
      if (t === 0) return 0;
      const { moved, change } = slots[stored % slots.length]();
      to.y.minus(from.y, moved);
      to.image.minus(from.image, change);
      const curvature = moved.dot(change);
      if (curvature > 0) {
        pairs = [...pairs.slice(1 - TUNING.memory), { moved, change, curvature }];
        const squares = preconditioner ? change.weightedSquares(preconditioner) : change.dot(change);
        length = Math.max(curvature / squares, TUNING.leastScale * problem.stepScale);
        stored++;
      } else if (pairs.length === 0) length *= t;
      return t;
    },
  };
}
