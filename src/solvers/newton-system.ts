// Solves (H + Diag(shift)) d = right on the entries where a mask is 1: by conjugate gradients, a dense factor or a
// sparse one, whichever is predicted to cost least. Costs are counted in products with H.

import { PIVOT_ROUNDING } from '../linalg/definite.js';
import { cholesky, solveCholesky } from '../linalg/dense.js';
import { imagesOfUnits } from '../linalg/implicit.js';
import type { LinearSolver } from '../linalg/sparse-cholesky.js';
import { filled, type Mat, mat, scoped, type Vec } from '../wasm/index.js';
import { conjugateGradient } from './krylov.js';
import type { Factoriser, Hessian } from './problem.js';

const TUNING = {
  maxCgSteps: 300,
  maxDenseSize: 4000,
  /** A factorisation that costs no more than this is not worth a trial of CG. */
  trivialCost: 4,
  /** A sparse matrix is analysed once CG has failed in this many steps. */
  stepsBeforeAnalysis: 25,
  /** A solution from a factor is refined by up to this many steps of CG, with that factor as its preconditioner. */
  refinements: 8,
};

export interface NewtonEquations {
  hessian: Hessian;
  /** Nonnegative. */
  shift: Vec;
  /** Omitted if every entry is free. A right side is 0 where this is. */
  mask?: Vec;
}

export function formHessian({ times, direct }: Pick<Hessian, 'times' | 'direct'>, dimension: number): Mat {
  if (!direct) return imagesOfUnits(dimension, dimension, times);
  const matrix = mat(dimension, dimension);
  direct.form(matrix);
  return matrix;
}

/** Works with a unit diagonal, so that a pivot lost in rounding can be told whatever the rows' sizes. */
function factorDensely(hessian: Hessian, shift: Vec, mask: Vec | undefined): LinearSolver {
  const matrix = formHessian(hessian, shift.length);
  const diagonal = matrix.diagonal().abs().add(shift);
  const scales = (mask ?? filled(shift.length, 1)).over(diagonal.sqrt());
  cholesky(matrix.setDiagonal(diagonal).scaleBothSides(scales), PIVOT_ROUNDING);
  return (right, out) => solveCholesky(matrix, scales.times(right, out)).multiply(scales);
}

/** The cheaper of the factorisations that fit, if any does. */
export function cheapestFactoriser(hessian: Hessian, dimension: number, analyse = true): Factoriser | undefined {
  const sparse = analyse ? hessian.sparse?.factoriser() : undefined;
  const cost = (hessian.direct?.cost ?? dimension) + dimension ** 3 / 3 / (hessian.productFlops ?? Infinity);
  if (dimension > TUNING.maxDenseSize || (sparse && sparse.cost <= cost)) return sparse;
  return { cost, factor: (shift, mask) => factorDensely(hessian, shift, mask) };
}

function iterate(
  { hessian, shift, mask }: NewtonEquations,
  precondition: LinearSolver,
  right: Vec,
  tolerance: number,
  steps: number,
  interrupted: () => boolean,
  out: Vec,
): boolean {
  const times = (v: Vec, image: Vec): void => {
    hessian.times(v, image);
    image.addProducts(shift, v);
    if (mask) image.multiply(mask);
  };
  const target = tolerance * right.norm();
  const isDone = (residual: Vec): boolean => residual.norm() <= target;
  return conjugateGradient({ times, precondition, right }, isDone, steps, interrupted, out);
}

/** The preconditioner that divides by an estimate of the diagonal. */
export function jacobi(diagonal: Vec): LinearSolver {
  return (residual, out) => residual.over(diagonal, out);
}

/** Factorises once, for any number of refined solves. Returns nothing if the factor does not fit after all. */
export function factorise(
  factoriser: Factoriser,
  equations: NewtonEquations,
  tolerance: number,
): LinearSolver | undefined {
  const solve = factoriser.factor(equations.shift, equations.mask);
  return (
    solve && ((right, out) => void iterate(equations, solve, right, tolerance, TUNING.refinements, () => false, out))
  );
}

/** The linear solver of one Newton run. It uses CG until that has once cost more than a factorisation. */
export class NewtonSystem {
  private factorising = false;

  constructor(private readonly interrupted: () => boolean) {}

  /** `precondition` serves CG, and `tolerance` is the relative residual that will do. */
  solve(equations: NewtonEquations, precondition: LinearSolver, right: Vec, tolerance: number, out: Vec): void {
    const { hessian } = equations;
    const byCg = (steps: number): boolean =>
      iterate(equations, precondition, right, tolerance, Math.min(steps, TUNING.maxCgSteps), this.interrupted, out) ||
      this.interrupted();
    let spent = 0;
    if (hessian.sparse && !hessian.sparse.isAnalysed && !this.factorising) {
      spent = Math.min(TUNING.stepsBeforeAnalysis, out.length);
      if (byCg(spent)) return;
    }
    const factoriser = cheapestFactoriser(hessian, out.length);
    const cost = factoriser?.cost ?? Infinity;
    if (!this.factorising && cost > Math.max(TUNING.trivialCost, 2 * spent) && byCg(Math.ceil(cost))) return;
    if (!factoriser || cost > TUNING.maxCgSteps) return;
    this.factorising = scoped(() => {
      const solve = factorise(factoriser, equations, tolerance);
      if (solve) solve(right, out);
      else byCg(Infinity);
      return solve !== undefined;
    });
  }
}
