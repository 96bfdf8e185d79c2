// The semismooth Newton method: solve (H + μ I) d = −g, then search along d.
// The shift μ is proportional to the residual, which keeps a singular H harmless far from a solution and the
// convergence superlinear near one. Its factor adapts to how the last step fared, as in Levenberg-Marquardt.
import { addDiagonal, cholesky, scaleRows, solveCholesky } from '../linalg/dense.js';
import {
  addScalar,
  axpy,
  combine,
  copy,
  fill,
  filled,
  multiply,
  reciprocal,
  scale,
  sum,
  zeros,
} from '../linalg/vector.js';
import { kernel, type Mat, mat, scoped, type Vec, vec } from '../wasm/arena.js';
import { conjugateGradient } from './conjugate-gradient.js';
import { searchLine } from './line-search.js';
import type { Point } from './point.js';
import type { ConvexProblem, Hessian, Stepper } from './problem.js';

const MAX_CG_STEPS = 300;
const MAX_CHOLESKY_SIZE = 4000;
/** Forming H is not worth a trial of CG below this many products. */
const TRIVIAL_COST = 4;
const MAX_PINNING_ROUNDS = 4;

export function formHessian(hessian: Pick<Hessian, 'times' | 'direct'>, dimension: number): Mat {
  const matrix = mat(dimension, dimension);
  if (hessian.direct) hessian.direct.form(matrix);
  else {
    const unit = zeros(dimension);
    for (let i = 0; i < dimension; i++) {
      fill(1, unit.slice(i, i + 1));
      hessian.times(unit, matrix.row(i));
      fill(0, unit.slice(i, i + 1));
    }
  }
  return matrix;
}

export function semismoothNewton<P extends Point>(problem: ConvexProblem<P>): Stepper<P> {
  const { dimension, kinks } = problem;
  const direction = vec(dimension);
  let damping = 0.1;
  let factorising = false;

  /** Solves on the entries where `mask` is 1, by CG until that has once cost more than a factorisation. */
  function solve(
    hessian: Hessian,
    diagonal: Vec,
    shift: number,
    mask: Vec | undefined,
    right: Vec,
    tolerance: number,
  ): void {
    const cost = hessian.direct?.cost ?? dimension;
    const affordable = cost <= MAX_CG_STEPS && dimension <= MAX_CHOLESKY_SIZE;
    if (!affordable || (!factorising && cost > TRIVIAL_COST)) {
      const weights = vec(dimension);
      reciprocal(diagonal, shift, weights);
      const times = (v: Vec, out: Vec): void => {
        hessian.times(v, out);
        axpy(shift, v, out);
        if (mask) multiply(mask, out, out);
      };
      const steps = affordable ? Math.ceil(cost) : MAX_CG_STEPS;
      const solved = conjugateGradient(
        { times, weights, right },
        tolerance,
        steps,
        () => problem.interrupted(),
        direction,
      );
      if (solved || !affordable || problem.interrupted()) return;
      factorising = true;
    }
    const matrix = formHessian(hessian, dimension);
    if (mask) {
      scaleRows(mask, matrix);
      kernel.scaleColumns(dimension, dimension, mask.at, matrix.at);
    }
    addDiagonal(shift, matrix);
    cholesky(matrix);
    copy(right, direction);
    solveCholesky(matrix, direction);
  }

  /** Takes out of the mask the entries that sit at a kink and that the step would push the wrong way. */
  function pinBlocked(from: P, mask: Vec, right: Vec): boolean {
    const reached = vec(dimension);
    kinks?.move(from, direction, 1, reached);
    const y = from.y.view;
    const step = direction.view;
    const end = reached.view;
    const free = mask.view;
    const rhs = right.view;
    let pinned = false;
    for (let i = 0; i < dimension; i++) {
      if (y[i] !== 0 || end[i] !== 0 || step[i] === 0) continue;
      free[i] = 0;
      rhs[i] = 0;
      pinned = true;
    }
    return pinned;
  }

  function propose(from: P): void {
    const hessian = problem.hessian();
    const diagonal = vec(dimension);
    const right = vec(dimension);
    hessian.diagonal(diagonal);
    const typical = sum(diagonal) / dimension || 1 / problem.stepScale;
    const progress = Math.min(1, from.gradientNorm / problem.gradientScale);
    const shift = typical * Math.max(damping * progress, 1e-15);
    addScalar(1e-4 * typical, diagonal);
    const forcing = Math.min(hessian.cheap ? 0.003 : 0.1, Math.sqrt(progress) / 3);
    const tolerance = Math.min(0.1, Math.max(forcing, (0.3 * problem.gradientTarget) / from.gradientNorm));
    scale(-1, from.gradient, right);
    if (!kinks) {
      solve(hessian, diagonal, shift, undefined, right, tolerance);
      return;
    }

    // Entries at or near a kink take a gradient step and the rest a Newton step (Bertsekas).
    const mask = filled(dimension, 1);
    const held = vec(dimension);
    const reach = Math.min(1 / typical, problem.stepScale);
    kinks.freeMask(from, reach, mask);
    multiply(mask, right, right);
    combine(-reach, from.gradient, -reach, right, held);
    for (let round = 1; round <= MAX_PINNING_ROUNDS; round++) {
      scoped(() => solve(hessian, diagonal, shift, mask, right, tolerance));
      if (!(hessian.cheap || dimension <= 100) || round === MAX_PINNING_ROUNDS || !pinBlocked(from, mask, right)) break;
    }
    axpy(1, held, direction);
  }

  return {
    step(from, to) {
      scoped(() => propose(from));
      const t = searchLine(problem, from, direction, to);
      damping = Math.min(1e6, Math.max(1e-15, t >= 1 ? damping / (4 * t) : damping * Math.min(30, 2 / t)));
      return t;
    },
  };
}
