// Limited-memory BFGS. With kinks it works on the free entries, and the rest take a gradient step.

import { lazy, scoped, type Vec, vec } from '../wasm/index.js';
import { searchLine } from './line-search.js';
import type { FirstOrderProblem, Point, Stepper } from './problem.js';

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

function restrict(pairs: Pair[], mask: Vec): Pair[] {
  return pairs.flatMap((pair) => {
    const [moved, change] = [mask.times(pair.moved), mask.times(pair.change)];
    const curvature = moved.dot(change);
    return curvature > TUNING.keptCurvature * pair.curvature ? [{ moved, change, curvature }] : [];
  });
}

/** The latest steps and the changes in the gradient along them. It lives in the caller's scope. */
export class InverseHessian {
  pairs: Pair[] = [];
  private stored = 0;
  private readonly slots: (() => Vec[])[];

  /** The estimate starts from a multiple of what `precondition` does to a vector, which it may allocate. */
  constructor(
    dimension: number,
    private readonly precondition: (v: Vec) => Vec,
    memory = TUNING.memory,
  ) {
    this.slots = Array.from({ length: memory + 1 }, () => lazy(() => [vec(dimension), vec(dimension)]));
  }

  /** `write` gives a step and the change along it. Returns the step length that they suggest, if their curvature is positive. */
  update(write: (moved: Vec, change: Vec) => void): number | undefined {
    const { slots } = this;
    const [moved, change] = slots[this.stored % slots.length]();
    write(moved, change);
    const curvature = moved.dot(change);
    if (!(curvature > 0)) return undefined;
    this.pairs = [...this.pairs.slice(2 - slots.length), { moved, change, curvature }];
    this.stored++;
    return scoped(() => curvature / change.dot(this.precondition(change)));
  }

  /** Multiplies v by the estimate that starts from this length, on the entries of the mask, with the two-loop recursion. */
  apply(length: number, v: Vec, mask?: Vec): Vec {
    const pairs = mask ? restrict(this.pairs, mask) : this.pairs;
    const weights = pairs.map(() => 0);
    for (let i = pairs.length - 1; i >= 0; i--) {
      weights[i] = pairs[i].moved.dot(v) / pairs[i].curvature;
      v.add(pairs[i].change, -weights[i]);
    }
    this.precondition(v).scaled(length, v);
    for (const [i, { moved, change, curvature }] of pairs.entries())
      v.add(moved, weights[i] - change.dot(v) / curvature);
    return v;
  }
}

export function lbfgs<P extends Point>(problem: FirstOrderProblem<P>, memory = TUNING.memory): Stepper<P> {
  const { dimension, kinks, preconditioner } = problem;
  const direction = vec(dimension);
  const inverse = new InverseHessian(dimension, (v) => preconditioner?.times(v) ?? v, memory);
  let length = problem.stepScale;

  function propose(from: P): void {
    const mask = kinks?.freeMask(from, length);
    const free = mask ? mask.times(from.gradient) : from.gradient.scaled(-1, direction);
    if (mask) direction.combine(-length, from.gradient, length, free);
    inverse.apply(length, free, mask);
    if (mask) direction.subtract(free);
  }

  return {
    step(from, to) {
      scoped(() => propose(from));
      let t = searchLine(problem, from, direction, to);
      if (t === 0 && inverse.pairs.length > 0) {
        inverse.pairs = [];
        t = searchLine(problem, from, from.gradient.scaled(-problem.stepScale, direction), to);
      }
      if (t === 0) return 0;
      const suggested = inverse.update((moved, change) => {
        to.y.minus(from.y, moved);
        to.image.minus(from.image, change);
      });
      if (suggested !== undefined) length = Math.max(suggested, TUNING.leastScale * problem.stepScale);
      else if (inverse.pairs.length === 0) length *= t;
      return t;
    },
  };
}
