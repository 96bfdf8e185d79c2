// The nearest matrix of limited rank under sparse constraints, as a problem in its factor: how to start from a matrix,
// how to form one, and the multiplier of a stationary point.

import type { Stack } from '../../constraints/stack.js';
import type { Structure } from '../../dual/model.js';
import { doublyCentred } from '../../functions/edm.js';
import type { Factored } from '../../functions/function.js';
import { gemm, symmetricGemm } from '../../linalg/dense.js';
import { denseOperand, writeFactors } from '../../linalg/subspace.js';
import type { SolveState } from '../../solve/driver.js';
import type { Distance } from '../../verdict/criteria.js';
import { filled, Ints, kernel, type Mat, scoped, upload, type Vec, zeros } from '../../wasm/index.js';
import { denseMisfit } from './dense-misfit.js';
import { knownPairs, pairMisfit } from './pairs.js';
import { ANYWHERE } from './riemannian.js';
import { BurerMonteiro, type FactorProblem, type FactorSolution } from './solver.js';
import { jitter } from './starts.js';
import { onFactor, type SortedRows } from './structure.js';

const TUNING = {
  jitter: 1e-6,
  /** For distances. Products take the exact Hessian from the start. */
  exactHessianBelow: 1e-2,
};

/** The same distance on symmetric matrices, less a constant, with the floor taken from z. It is newly allocated. */
export function symmetricData({ z, squares }: Distance, n: number, floor: number): { z: Mat; squares?: Mat } {
  const [target, weights] = [z.asMatrix(n, n).clone(), squares?.asMatrix(n, n).clone()];
  if (weights) target.multiply(weights).symmetrise().divide(weights.symmetrise());
  else target.symmetrise();
  return { z: target.addDiagonal(-floor), squares: weights };
}

/** It lives in the caller's scope. */
export class MatrixFit {
  readonly solver: BurerMonteiro;
  private readonly factored: Factored;

  constructor(
    private readonly structure: Structure,
    private readonly sorted: SortedRows,
    private readonly distance: Distance,
    state: SolveState,
  ) {
    const { shape, definition } = structure;
    this.factored = definition.factored as Factored;
    const { form, rank } = this.factored;
    const { rows, values } = sorted.diagonal;
    const radii = filled(shape.rows + (form === 'product' ? shape.cols : 0), ANYWHERE);
    if (form === 'gram') radii.view.set(values.map((value, i) => (rows[i] < 0 ? ANYWHERE : Math.sqrt(value))));
    const problem = {
      ...this.objective(radii.max() < ANYWHERE),
      translates: form === 'points',
      radii,
      columns: rank,
      rows: onFactor(sorted, shape, form),
      typical: { entry: distance.z.typicalEntry() || 1, weight: distance.squares?.typicalEntry() || 1 },
      exactHessianBelow: form === 'points' ? TUNING.exactHessianBelow : 1,
      isDense: form !== 'points',
    };
    this.solver = new BurerMonteiro(problem, state);
  }

  /** Makes F the factor of a point of dom f, which this overwrites. */
  startAt(x: Vec, F: Mat): void {
    const { factored, structure } = this;
    const { rows, cols } = structure.shape;
    scoped(() => {
      const matrix = x.asMatrix(rows, cols);
      if (factored.floor !== 0) matrix.addDiagonal(-factored.floor);
      const operand = factored.form === 'points' ? { ...doublyCentred(matrix).gram, rows, cols } : denseOperand(matrix);
      writeFactors(operand, F);
      if (factored.form === 'points') F.scale(Math.SQRT1_2);
    });
    jitter(this.solver, F, TUNING.jitter);
  }

  /** Rows that span the row space of F's matrix, newly allocated. Distances have their spectrum in other coordinates. */
  rightVectors(F: Mat): Mat | undefined {
    return this.factored.form === 'points' ? undefined : F.rowRange(F.rows - this.structure.shape.cols).transposed();
  }

  /** Writes the matrix of F. */
  form(F: Mat, out: Vec): void {
    const { factored, structure } = this;
    const { rows, cols } = structure.shape;
    const x = out.asMatrix(rows, cols);
    if (factored.form === 'points') kernel.squaredDistances(rows, F.cols, F.at, x.at);
    else if (factored.form === 'gram') symmetricGemm(1, F, F, 'NT', 0, x);
    else gemm(1, F.rowRange(0, rows), F.rowRange(rows, F.rows), 'NT', 0, x);
    if (factored.floor !== 0) x.addDiagonal(factored.floor);
  }

  /**
   * The y at which the factors of x, the matrix that was found, are singular vectors of z + A*y. It is in the user's
   * units, and newly allocated.
   */
  multiplier(x: Vec, found: FactorSolution, stack: Stack): Vec {
    const { diagonal, others } = this.sorted;
    const { rows, spheres } = found.multipliers;
    const y = zeros(stack.count).scatter(Ints.from(others.rows), upload(rows));
    const own = this.factored.form === 'points' ? this.rowImbalance(x, y, stack).download() : spheres;
    const { view } = y;
    for (const [i, row] of diagonal.rows.entries()) if (row >= 0) view[row] = own[i] / diagonal.coefficients[i];
    return y;
  }

  /** The diagonal that makes each row of the symmetric part of squares ∘ (x − z) − A*y add up to 0. */
  private rowImbalance(x: Vec, y: Vec, stack: Stack): Vec {
    const [{ z, squares }, n] = [this.distance, this.structure.shape.rows];
    const slopes = squares ? x.minus(z).multiply(squares) : x.minus(z);
    return stack.addAdjoint(y, slopes, -1).asMatrix(n, n).symmetrise().rowSums();
  }

  /** With every row on a sphere, the diagonal's part is constant. */
  private objective(isDiagonalFixed: boolean): Pick<FactorProblem, 'terms' | 'pairwise'> {
    const [{ distance }, { form, floor }] = [this, this.factored];
    const { rows, cols } = this.structure.shape;
    if (form === 'product') {
      const squares = distance.squares?.asMatrix(rows, cols);
      return { terms: [denseMisfit({ z: distance.z.asMatrix(rows, cols), squares, symmetric: false })] };
    }
    const { z, squares } = symmetricData(distance, rows, floor);
    if (form === 'points') return { terms: [pairMisfit(knownPairs(z, squares, true))] };
    const pairwise = isDiagonalFixed ? () => knownPairs(z, squares, false) : undefined;
    return { terms: [denseMisfit({ z, squares, symmetric: true })], pairwise };
  }
}
