// The semismooth Newton method: solve (H + μ I) d = −g, then search along d.
// The shift μ is proportional to the residual, which keeps a singular H harmless far from a solution and the
// convergence superlinear near one. Its factor adapts to how the last step fared, as in Levenberg-Marquardt.

import { filled, kernel, scoped, type Vec, vec } from '../wasm/index.js';
import { searchLine } from './line-search.js';
import { jacobi, NewtonSystem } from './newton-system.js';
import type { ConvexProblem, Point, Stepper } from './problem.js';
import type { RowBounds } from './row-bounds.js';

const TUNING = {
  /** μ over the product of H's mean diagonal and the relative residual. */
  damping: { first: 0.1, least: 1e-15, most: 1e6 },
  /** The damping falls by this after a full step, and rises by at most this after a short one. */
  adaptation: { fall: 4, rise: 30 },
  /** The preconditioner is kept above this share of the mean diagonal, since an estimate of 0 may be wrong. */
  leastDiagonal: 1e-4,
  /** The loosest relative residual of a linear solve, and the same where products cost next to nothing. */
  forcing: { loosest: 0.1, cheap: 0.003 },
  /** No linear solve aims below this share of the residual that is wanted in the end. */
  overshoot: 0.3,
  /** Where this much more accuracy than usual would make a step the last, it is asked for. */
  finishing: 100,
  /** A step is solved again without its blocked entries, this often, if that is cheap or there are this few. */
  pinning: { rounds: 4, dimension: 100 },
};

export function semismoothNewton<P extends Point>(problem: ConvexProblem<P>): Stepper<P> {
  const { dimension, kinks } = problem;
  const direction = vec(dimension);
  const system = new NewtonSystem(() => problem.interrupted());
  let damping = TUNING.damping.first;

  /** Entries at or near a kink take a gradient step and the rest a Newton step (Bertsekas). */
  function solveInOrthant(from: P, right: Vec, reach: number, rounds: number, solve: (mask: Vec) => void): void {
    const bounds = kinks as RowBounds;
    const [mask, reached] = [bounds.freeMask(from, reach), vec(dimension)];
    const held = vec(dimension).combine(-reach, from.gradient, -reach, right.multiply(mask));
    for (let round = 1; round <= rounds; round++) {
      solve(mask);
      bounds.move(from, direction, 1, reached);
      if (!kernel.pinBlocked(dimension, from.y.at, direction.at, reached.at, mask.at, right.at)) break;
    }
    direction.add(held);
  }

  function propose(from: P): void {
    const hessian = problem.hessian(from);
    const diagonal = vec(dimension);
    hessian.diagonal(diagonal);
    const typical = diagonal.sum() / dimension || 1 / problem.stepScale;
    const progress = Math.min(1, from.gradientNorm / problem.gradientScale);
    const damped = typical * Math.max(damping * progress, TUNING.damping.least);
    const shift = filled(dimension, damped);
    if (hessian.ridge) shift.add(hessian.ridge);
    diagonal.addScalar(TUNING.leastDiagonal * typical).add(shift);
    const precondition = hessian.preconditioner?.(damped + TUNING.leastDiagonal * typical) ?? jacobi(diagonal);
    const { loosest, cheap } = TUNING.forcing;
    const forcing = Math.min(hessian.cheap ? cheap : loosest, Math.sqrt(progress) / 3);
    const enough = (TUNING.overshoot * problem.gradientTarget) / from.gradientNorm;
    const right = from.gradient.scaled(-1);
    const isLast = enough * TUNING.finishing > forcing && !hessian.cheap;
    const tolerance = Math.min(loosest, isLast ? enough : Math.max(forcing, enough));
    const solve = (mask?: Vec): void =>
      system.solve({ hessian, shift, mask }, precondition, right, tolerance, direction);
    const rounds = hessian.cheap || dimension <= TUNING.pinning.dimension ? TUNING.pinning.rounds : 1;
    if (kinks) solveInOrthant(from, right, Math.min(1 / typical, problem.stepScale), rounds, solve);
    else solve();
  }

  return {
    step(from, to) {
      scoped(() => propose(from));
      const t = searchLine(problem, from, direction, to);
      const { fall, rise } = TUNING.adaptation;
      const adapted = t >= 1 ? damping / (fall * t) : damping * Math.min(rise, 2 / t);
      damping = Math.min(TUNING.damping.most, Math.max(TUNING.damping.least, adapted));
      return t;
    },
  };
}
