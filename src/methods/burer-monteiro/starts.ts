// New starts for a factor. The costliest is a detour through more columns, where the rows can pass each other: the extra
// columns are then squeezed out by a rising penalty.

import { centreRows, gemm, transpose } from '../../linalg/dense.js';
import { denseOperand, leadingTriplets } from '../../linalg/subspace.js';
import { axpy, fill, filled, greatest, least, norm, scale, zeros } from '../../linalg/vector.js';
import { type Mat, mat, scoped } from '../../wasm/arena.js';
import { ridge } from './riemannian.js';
import { type FactorSolver, ROUGH } from './solver.js';

const TUNING = {
  /** The extra columns start at this share of the others' size. */
  lifting: { columns: 3, share: 0.3 },
  /** The penalty starts at `first` of what the columns gained, and grows until `left` of their squares remain. */
  squeezing: { first: 0.2, growth: 3, stages: 8, left: 0.05, leastGain: 1e-3, steps: 80, products: 30 },
};

/** The root mean square of F's entries, or a guess if they are all 0. */
export const spreadOf = (F: Mat, { problem }: FactorSolver): number =>
  norm(F) / Math.sqrt(F.length) || Math.sqrt(problem.typical.entry);

export function scatter(solver: FactorSolver, spread: number, out: Mat): Mat {
  solver.randomise(out);
  scale(Math.sqrt(3) * spread, out);
  return out;
}

/** Moves each row by a random share of the factor's size, off any saddle that symmetry holds it on. */
export function jitter(solver: FactorSolver, F: Mat, share: number): void {
  scoped(() => axpy(1, scatter(solver, share * spreadOf(F, solver), mat(F.rows, F.cols)), F));
}

/** Turns F, in place, so that its columns are orthogonal and fall in norm, each with its largest entry positive. */
export function toPrincipalAxes(F: Mat, centred: boolean): void {
  scoped(() => {
    const [columns, turned] = [transpose(F), zeros(F.length).asMatrix(F.cols, F.rows)];
    if (centred) centreRows(columns);
    const { left } = leadingTriplets(denseOperand(columns), F.cols, 1);
    gemm(1, left, columns, 'NN', 0, turned.rowRange(0, left.rows));
    for (let k = 0; k < left.rows; k++) if (greatest(turned.row(k)) < -least(turned.row(k))) scale(-1, turned.row(k));
    transpose(turned, F);
  });
}

/** Overwrites F with a new start. */
export function detour(solver: FactorSolver, F: Mat, firmness: number, accuracy = ROUGH): void {
  const { first, growth, stages, left, leastGain, steps, products } = TUNING.squeezing;
  scoped(() => {
    const effort = { maxSteps: steps, maxProducts: products, accuracy };
    const value = solver.relax(F, [], firmness, effort);
    const columns = mat(F.cols + TUNING.lifting.columns, F.rows);
    transpose(F, scatter(solver, TUNING.lifting.share * spreadOf(F, solver), columns).rowRange(0, F.cols));
    const lifted = transpose(columns);
    const extraSquares = (): number => scoped(() => norm(transpose(lifted).rowRange(F.cols, lifted.cols)) ** 2);
    const reached = solver.relax(lifted, [], firmness, effort);
    toPrincipalAxes(lifted, Boolean(solver.problem.translates));
    const squares = extraSquares();
    const weights = filled(lifted.cols, (2 * first * Math.max(value - reached, leastGain * reached)) / squares);
    fill(0, weights.slice(0, F.cols));
    for (let stage = 0; stage < stages && extraSquares() > left * squares; stage++) {
      solver.relax(lifted, [ridge(weights)], firmness, effort);
      scale(growth, weights);
    }
    transpose(transpose(lifted).rowRange(0, F.cols), F);
  });
}
