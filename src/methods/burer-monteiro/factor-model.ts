// The nearest matrix of the form L Lᵀ + a diagonal (Borsdorf, Higham and Raydan). Each row of L gets one more entry, the
// root of its own variance above the floor. A row then lies on a sphere, and no inequality is left.

import type { Structure } from '../../dual/model.js';
import { symmetricGemm } from '../../linalg/dense.js';
import { explicit } from '../../linalg/implicit.js';
import { allValues, leadingFactor } from '../../linalg/spectrum.js';
import type { SolveState } from '../../solve/driver.js';
import { RowBounds } from '../../solvers/row-bounds.js';
import { type Distance, unmeasured } from '../../verdict/criteria.js';
import { ROUNDING } from '../../verdict/limits.js';
import type { Stop } from '../../verdict/result.js';
import { concatenated, filled, Ints, type Mat, upload, type Vec, zeros } from '../../wasm/index.js';
import { denseMisfit } from './dense-misfit.js';
import { searchFactors } from './local-search.js';
import { symmetricData } from './matrix-fit.js';
import { Pairs, pairMisfit } from './pairs.js';
import { ANYWHERE, type Term } from './riemannian.js';
import { BurerMonteiro, type FactorSolution } from './solver.js';
import { jitter } from './starts.js';
import { onFactor, sortRows } from './structure.js';

const TUNING = {
  /** At the start, the factors explain at most this share of a variable's deviation. */
  explained: 0.95,
  jitter: 1e-3,
  damping: 1e-4,
  /** Up to this size, the bound from the eigenvalues is worth its cost. */
  bounded: 1000,
};

export interface FactorModel extends Structure, Distance {
  floor: number;
  /** The diagonal, unless it is free. */
  variances: Float64Array | undefined;
}

/** Writes the loadings of z's principal components, short enough to leave each variable some variance of its own. */
function startAtComponents(z: Mat, radii: Vec, F: Mat): void {
  const loadings = leadingFactor(explicit(z), z.rows, F.cols - 1);
  const own = loadings.rowSquares().sqrt();
  const lengths = new RowBounds(zeros(z.rows), radii.scaled(TUNING.explained)).clamp(own.clone());
  const rest = radii.times(radii).subtract(lengths.times(lengths)).sqrt();
  concatenated([loadings.scaleRows(lengths.over(own)).transposed(), rest])
    .asMatrix(F.cols, F.rows)
    .transposed(F);
}

/** Beyond the first k, the eigenvalues of such a matrix lie between the floor and the largest variance. */
function eigenvalueBound(z: Mat, k: number, most: number): number {
  const values = allValues(explicit(z), { rows: z.rows, cols: z.rows, symmetric: true });
  const rounding = z.rows * ROUNDING * z.norm();
  const violations = values.map((value, i) => Math.max(0, Math.max(-value, i < k ? 0 : value - most) - rounding));
  return violations.reduce((total, violation) => total + (violation * violation) / 2, 0);
}

/** The misfit off the diagonal, and on it too if that is free. */
function termsOf(z: Mat, squares: Mat | undefined, isDiagonalFree: boolean): Term[] {
  const n = z.rows;
  const weights = (squares ? squares.clone() : filled(n * n, 1)).asMatrix(n, n);
  const own = Ints.from(Array.from({ length: n }, (_, i) => i));
  const onDiagonal = { pairs: new Pairs(own, own, false), targets: z.diagonal(), weights: weights.diagonal() };
  const offDiagonal = denseMisfit({ z, squares: weights.setDiagonal(zeros(n)), symmetric: true, spare: 1 });
  return isDiagonalFree ? [offDiagonal, pairMisfit(onDiagonal)] : [offDiagonal];
}

/** Offers the best matrix that it finds and a bound, and writes that matrix's L to `loadings`. */
export function fitFactorModel(solve: SolveState, model: FactorModel, loadings: Mat): Stop {
  const { variances, floor, shape } = model;
  const [{ verdict }, { rows: n, cols: k }] = [solve, loadings];
  const { z, squares } = symmetricData(model, n, floor);
  const excess = variances?.map((variance) => variance - floor) ?? z.diagonal().download();
  const deviations = excess.map((variance) => Math.sqrt(Math.max(0, variance)));
  const problem = {
    terms: termsOf(z, squares, !variances),
    radii: variances ? upload(deviations) : filled(n, ANYWHERE),
    columns: k + 1,
    rows: onFactor(sortRows(model, { form: 'gram', rank: k, floor }), shape, 'gram', 1),
    typical: { entry: z.typicalEntry() || 1, weight: squares?.typicalEntry() || 1 },
    isRigid: true,
    isDense: true,
    damping: TUNING.damping,
    exactHessianBelow: 1,
  };
  const solver = new BurerMonteiro(problem, solve);
  function offer(F: Mat, { converged }: FactorSolution): void {
    const [common, before] = [F.transposed().rowRange(0, k).transposed(), verdict.point];
    const own = F.rowSquares().addScalar(floor);
    verdict.offerPoint((x) => {
      symmetricGemm(1, common, common, 'NT', 0, x.asMatrix(n, n));
      x.asMatrix(n, n).setDiagonal(own);
      return unmeasured(converged);
    });
    if (verdict.point !== before) loadings.set(common);
  }

  function start(F: Mat): void {
    startAtComponents(z, upload(deviations), F);
    jitter(solver, F, TUNING.jitter);
  }
  const { converged } = searchFactors(solver, { start, offer });
  if (solve.isOpen && variances && n <= solve.run.effort * TUNING.bounded)
    verdict.offerBound({ value: (squares ? squares.min() : 1) * eigenvalueBound(z, k, Math.max(...deviations) ** 2) });
  return converged ? 'converged' : 'stalled';
}
