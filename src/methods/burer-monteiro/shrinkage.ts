// Takes a completion down a path of falling shrinkage τ, and proves its end.
//
// Any Y on the known entries with ‖Y‖₂ ≤ τ bounds the optimum by ⟨Y, M⟩ − ½‖Y‖² − (‖Y 1‖² + ‖Yᵀ1‖²)/2ρ. At the optimum the
// residual is such a Y, so the bound is taken at the residual, scaled down by a confirmed limit on its norm.

import { confirmNothingAbove } from '../../linalg/confirm.js';
import { PIVOT_ROUNDING } from '../../linalg/definite.js';
import { cholesky, eigendecompose, gemm, product } from '../../linalg/dense.js';
import type { Run } from '../../solve/run.js';
import { ROUNDING } from '../../verdict/limits.js';
import { kernel, type Mat, mat, randomFiller, scoped, vec, zeros } from '../../wasm/index.js';
import { PANELS, sparseOperand } from './known-entries.js';
import type { SoftImpute } from './soft-impute.js';

const TUNING = {
  /** τ falls by `fall` at each stage, and to 0 from `least` of where it began. */
  path: { fall: 0.5, least: 1e-9 },
  /** On the way, a direction joins above `entry`·τ, as so few passes find too small a value. */
  stage: { entry: 0.97, passes: 3, steps: 10 },
  /** At the end, the passes double each time the proof shows that a direction was missed. */
  end: { rounds: 100, passes: 8, mostPasses: 300, steps: 30, idle: 10 },
  /** The residual's Gram matrix is factorised up to this order, or while that costs no more than the fit has. */
  gramOrder: 2000,
  /** The multiples of the residual's estimated norm that are tried for the bound of a fit that is not proved. */
  margins: [1.003, 1.03, 1.3, 3],
};

/** About the least τ that leaves no column. It fits the offsets first. */
export function firstShrinkage(fit: SoftImpute): number {
  const top = (): number => scoped(() => fit.outside(1, TUNING.end.passes).values.max());
  if (fit.model.hasOffsets) fit.descend(top(), TUNING.stage.steps);
  return top();
}

/** A rough fit at τ, from one at a somewhat larger τ. */
export function takeStage(fit: SoftImpute, tau: number): void {
  const { entry, passes, steps } = TUNING.stage;
  fit.widen(tau, entry, passes);
  fit.descend(tau, steps);
}

/** ‖R V‖₂ and ‖RᵀR V − V VᵀRᵀR V‖ for the residual R and the right basis V, which is newly allocated. */
function ritzFigures(fit: SoftImpute): { basis: Mat; norm: number; coupling: number } {
  const [basis, R] = [fit.bases()[1], sparseOperand(fit.known, fit.residual)];
  if (basis.rows === 0) return { basis, norm: 0, coupling: 0 };
  const [images, back, values] = [mat(basis.rows, R.rows), basis.blank(), vec(basis.rows)];
  R.times(basis, images);
  R.timesTransposed(images, back);
  const projected = product(images, images, 'NT');
  const coupling = gemm(-1, projected, basis, 'NN', 1, back).norm();
  eigendecompose(projected, 0, values, mat(0, 0));
  return { basis, norm: Math.sqrt(values.max()), coupling };
}

/** Whether the residual's norm is confirmed to be at most the level. */
function confirmNorm(
  fit: SoftImpute,
  { basis, norm, coupling }: ReturnType<typeof ritzFigures>,
  level: number,
  run: Run,
): boolean {
  const { known, residual } = fit;
  const { rows, cols, pairs } = known;
  const n = Math.min(rows, cols);
  if (n <= TUNING.gramOrder || (n <= PANELS.longest && n ** 3 <= 10 * run.work)) {
    const [lines, places, base] = rows >= cols ? [pairs.first, pairs.second, rows] : [pairs.second, pairs.first, 0];
    const gram = mat(n, n)
      .fill(0)
      .addDiagonal(level ** 2 * (1 - n * PIVOT_ROUNDING));
    kernel.subtractGram(pairs.count, lines.at, places.at, base, residual.at, n, gram.at);
    return cholesky(gram) === 0;
  }
  // In the basis of V and the rest, the norm of RᵀR is at most that of its larger diagonal block plus the coupling.
  const threshold = Math.sqrt(level ** 2 - coupling);
  const matrix = { ...sparseOperand(known, residual), size: residual.norm() || 1 };
  const dimensions = { rows, cols, symmetric: false };
  return (
    norm <= threshold &&
    confirmNothingAbove(matrix, dimensions, basis, threshold, randomFiller(5), vec(cols)) === 'confirmed'
  );
}

/** The dual at s times the residual is s·linear − s²·square/2. */
function dualTerms(fit: SoftImpute, tau: number): { linear: number; square: number; rounding: number } {
  const { residual } = fit;
  const { rows, cols, pairs, targets } = fit.known;
  const sums = zeros(rows + cols)
    .scatterAdd(pairs.first, residual)
    .scatterAdd(pairs.second, residual);
  const square = residual.dot(residual) + sums.dot(sums) / fit.offsetRidge(tau);
  return { linear: residual.dot(targets), square, rounding: ROUNDING * (residual.magnitudeDot(targets) + square) };
}

/**
 * The bound at a margin above the residual's estimated norm, by default one that takes part of the tolerance.
 * Returns nothing if that would be below `wanted`, and −Infinity if the norm is not confirmed.
 */
function boundOf(fit: SoftImpute, tau: number, wanted: number, run: Run, margin?: number): number | undefined {
  const [{ linear, square, rounding }, ritz] = [dualTerms(fit, tau), ritzFigures(fit)];
  const spare = Math.min((0.4 * run.tolerance * fit.value) / Math.abs(linear - square), Math.sqrt(run.tolerance) / 2);
  const level = Math.max(tau, ritz.norm) * (margin ?? 1 + spare);
  const s = Math.max(0, Math.min(tau / level, linear / square));
  const value = s * linear - (s * s * square) / 2 - rounding;
  if (!(value >= wanted)) return undefined;
  return confirmNorm(fit, ritz, level, run) ? value : -Infinity;
}

/** Goes down from the fit at `from` to τ, which may be 0. Returns a lower bound, and whether the fit is stationary. */
export function shrinkTo(
  fit: SoftImpute,
  from: number,
  tau: number,
  run: Run,
  onStep: (value: number) => void,
): { bound: number; converged: boolean } {
  const { path, stage, end } = TUNING;
  for (let own = from * path.fall; own > Math.max(tau, path.least * from) && !run.interrupted(); own *= path.fall) {
    takeStage(fit, own);
    onStep(fit.value);
  }
  let [passes, idle, converged] = [end.passes, 0, false];
  for (let round = 0; round < end.rounds && !converged && passes <= end.mostPasses; round++) {
    const before = fit.value;
    const isWider = tau > 0 && !run.interrupted() && fit.widen(tau, round === 0 ? stage.entry : 1, passes);
    const isMoving = fit.descend(tau, end.steps, onStep);
    if (run.interrupted()) break;
    const bound = tau > 0 ? scoped(() => boundOf(fit, tau, fit.value * (1 - run.tolerance), run)) : undefined;
    if (bound !== undefined && bound > -Infinity) return { bound, converged: true };
    if (bound !== undefined && fit.width < fit.model.most) passes *= 2;
    else if (round > 0 && !isWider) {
      // The gap falls only as the root of the gains, so a fit that can be proved goes on for a while after they are rounding.
      const isProvable = tau > 0 && !fit.isCapped;
      idle += Number(before - fit.value <= (isProvable ? ROUNDING : run.tolerance ** 1.5) * fit.value);
      converged = !isMoving || idle > (isProvable ? end.idle : 0);
    }
  }
  const outside = tau > 0 && !run.interrupted() ? scoped(() => fit.outside(1, end.passes).values.max()) / tau : 0;
  for (const margin of outside > 0 ? TUNING.margins : []) {
    const bound = scoped(() => boundOf(fit, tau, 0, run, margin * Math.max(1, outside))) ?? 0;
    if (bound >= 0) return { bound, converged };
  }
  return { bound: 0, converged };
}
