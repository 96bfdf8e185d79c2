// Solves (H + Diag(shift)) d = right on the entries where a mask is 1, by the method of least predicted cost.

import { cholesky, diagonalOf, scaleBothSides, setDiagonal, solveCholesky } from '../linalg/dense.js';
import { axpy, copy, fill, multiply, reciprocal, zeros } from '../linalg/vector.js';
import { type Mat, mat, scoped, type Vec, vec } from '../wasm/arena.js';
import { conjugateGradient } from './conjugate-gradient.js';
import type { Hessian } from './problem.js';

const TUNING = {
  maxCgSteps: 300,
  maxDenseSize: 4000,
  /** A factorisation that costs no more than this many products is not worth a trial of CG. */
  trivialCost: 4,
};

export interface NewtonEquations {
  hessian: Hessian;
  /** Positive. */
  shift: Vec;
  /** An estimate of the diagonal of the whole matrix. */
  diagonal: Vec;
  /** Omitted if every entry is free. `right` is 0 where this is. */
  mask?: Vec;
  right: Vec;
  /** The relative residual that will do. */
  tolerance: number;
}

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

function solveDensely({ hessian, shift, mask, right }: NewtonEquations, out: Vec): void {
  const matrix = formHessian(hessian, out.length);
  if (mask) scaleBothSides(mask, matrix);
  const diagonal = diagonalOf(matrix);
  axpy(1, shift, diagonal);
  setDiagonal(diagonal, matrix);
  cholesky(matrix);
  copy(right, out);
  solveCholesky(matrix, out);
}

/** The linear solver of one Newton run. It uses CG until that has once cost more than a factorisation. */
export class NewtonSystem {
  private factorising = false;

  constructor(private readonly interrupted: () => boolean) {}

  solve(equations: NewtonEquations, out: Vec): void {
    scoped(() => {
      const cost = equations.hessian.direct?.cost ?? out.length;
      const affordable = cost <= TUNING.maxCgSteps && out.length <= TUNING.maxDenseSize;
      if (!affordable || (!this.factorising && cost > TUNING.trivialCost)) {
        const solved = this.iterate(equations, affordable ? Math.ceil(cost) : TUNING.maxCgSteps, out);
        if (solved || !affordable || this.interrupted()) return;
        this.factorising = true;
      }
      solveDensely(equations, out);
    });
  }

  private iterate(
    { hessian, shift, diagonal, mask, right, tolerance }: NewtonEquations,
    steps: number,
    out: Vec,
  ): boolean {
    const weights = vec(out.length);
    const shifted = vec(out.length);
    reciprocal(diagonal, 0, weights);
    const times = (v: Vec, image: Vec): void => {
      hessian.times(v, image);
      multiply(shift, v, shifted);
      axpy(1, shifted, image);
      if (mask) multiply(mask, image, image);
    };
    return conjugateGradient({ times, weights, right }, tolerance, steps, this.interrupted, out);
  }
}
