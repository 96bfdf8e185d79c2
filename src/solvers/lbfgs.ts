// Limited-memory BFGS. With kinks it works on the free entries, and the rest take a gradient step.

import { axpy, combine, copy, dot, multiply, scale, subtract, weightedSquares } from '../linalg/vector.js';
import { lazy, scoped, type Vec, vec } from '../wasm/arena.js';
import { searchLine } from './line-search.js';
import type { Point } from './point.js';
import type { ConvexProblem, Stepper } from './problem.js';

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
    weights[i] = dot(pairs[i].moved, v) / pairs[i].curvature;
    axpy(-weights[i], pairs[i].change, v);
  }
  scale(initial, v);
  if (preconditioner) multiply(preconditioner, v, v);
  for (const [i, { moved, change, curvature }] of pairs.entries())
    axpy(weights[i] - dot(change, v) / curvature, moved, v);
}

function restrict(pairs: Pair[], mask: Vec): Pair[] {
  return pairs
    .map((pair) => {
      const moved = vec(mask.length);
      const change = vec(mask.length);
      multiply(mask, pair.moved, moved);
      multiply(mask, pair.change, change);
      return { moved, change, curvature: dot(moved, change) };
    })
    .filter(({ curvature }, i) => curvature > TUNING.keptCurvature * pairs[i].curvature);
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
    if (!kinks) {
      scale(-1, from.gradient, direction);
      applyInverse(pairs, length, preconditioner, direction);
      return;
    }
    scoped(() => {
      const mask = vec(dimension);
      const free = vec(dimension);
      kinks.freeMask(from, length, mask);
      multiply(mask, from.gradient, free);
      combine(-length, from.gradient, length, free, direction);
      applyInverse(restrict(pairs, mask), length, preconditioner, free);
      axpy(-1, free, direction);
    });
  }

  return {
    step(from, to) {
      propose(from);
      let t = searchLine(problem, from, direction, to);
      if (t === 0 && pairs.length > 0) {
        pairs = [];
        copy(from.gradient, direction);
        scale(-problem.stepScale, direction);
        t = searchLine(problem, from, direction, to);
      }
      if (t === 0) return 0;
      const { moved, change } = slots[stored % slots.length]();
      subtract(to.y, from.y, moved);
      subtract(to.image, from.image, change);
      const curvature = dot(moved, change);
      if (curvature > 0) {
        pairs = [...pairs.slice(1 - TUNING.memory), { moved, change, curvature }];
        const squares = preconditioner ? weightedSquares(change, preconditioner) : dot(change, change);
        length = Math.max(curvature / squares, TUNING.leastScale * problem.stepScale);
        stored++;
      } else if (pairs.length === 0) length *= t;
      return t;
    },
  };
}
