// New starts for a factor. Rank lifting adds a column, in which the rows can pass each other, and then squeezes it out
// again by a rising ridge penalty.

import { gemm } from '../../linalg/dense.js';
import { denseOperand, leadingTriplets } from '../../linalg/subspace.js';
import { kernel, type Mat, mat, scoped, vec, zeros } from '../../wasm/index.js';
import type { PairData } from './pairs.js';
import { ridge, type Term } from './riemannian.js';
import type { BurerMonteiro } from './solver.js';

const TUNING = {
  /** The extra column starts at this share of the others' size. */
  lift: 0.3,
  /** The ridge starts at `first` of what the column gained, and grows until `left` of its square remains. */
  squeezing: { first: 0.2, growth: 3, stages: 8, left: 0.05, leastGain: 1e-3 },
  descent: { accuracy: 1e-2, maxSteps: 20, maxProducts: 30 },
};

/** The root mean square of F's entries, or a guess if they are all 0. */
const spreadOf = (F: Mat, { problem }: BurerMonteiro): number =>
  F.norm() / Math.sqrt(F.length) || Math.sqrt(problem.typical.entry);

/** Overwrites F with random entries of this root mean square. */
export const randomiseFactor = (solver: BurerMonteiro, F: Mat, spread = spreadOf(F, solver)): Mat =>
  solver.randomise(F).scale(Math.sqrt(3) * spread);

/** Moves each row by a random share of the factor's size, off any saddle that symmetry holds it on. */
export function jitter(solver: BurerMonteiro, F: Mat, share: number): void {
  scoped(() => F.add(randomiseFactor(solver, mat(F.rows, F.cols), share * spreadOf(F, solver))));
}

/** Turns F, in place, so that its columns are orthogonal and fall in norm, each with its largest entry positive. */
export function toPrincipalAxes(F: Mat, centred: boolean): void {
  scoped(() => {
    const [columns, turned] = [F.transposed(), zeros(F.length).asMatrix(F.cols, F.rows)];
    if (centred) columns.centreRows();
    const { left } = leadingTriplets(denseOperand(columns), F.cols, 1);
    gemm(1, left, columns, 'NN', 0, turned.rowRange(0, left.rows));
    for (let k = 0; k < left.rows; k++) if (turned.row(k).max() < -turned.row(k).min()) turned.row(k).scale(-1);
    turned.transposed(F);
  });
}

/** Overwrites F with a new start. */
export function liftRank(solver: BurerMonteiro, F: Mat, initialPenalty: number): void {
  const { first, growth, stages, left, leastGain } = TUNING.squeezing;
  const relax = (factor: Mat, ...extra: Term[]): number => solver.relax(factor, extra, initialPenalty, TUNING.descent);
  const value = relax(F);
  const columns = randomiseFactor(solver, mat(F.cols + 1, F.rows), TUNING.lift * spreadOf(F, solver));
  F.transposed(columns.rowRange(0, F.cols));
  const lifted = columns.transposed();
  const extraSquare = (): number => lifted.transposed(columns).row(F.cols).norm() ** 2;
  const reached = relax(lifted);
  toPrincipalAxes(lifted, Boolean(solver.problem.translates));

  const [square, weights] = [extraSquare(), zeros(lifted.cols)];
  weights.slice(F.cols).fill((2 * first * Math.max(value - reached, leastGain * reached)) / square);
  for (let stage = 0; stage < stages && extraSquare() > left * square; stage++) {
    relax(lifted, ridge(weights));
    weights.scale(growth);
  }
  lifted.transposed().rowRange(0, F.cols).transposed(F);
}

// Simulated annealing on the rows of a Gram factor. At a low rank, many local minima differ only in which side of the
// others a few rows lie on. No descent crosses over, but a row that jumps does.

const ANNEALING = {
  /** The temperature falls by `cooling` over the sweeps. In each, a row has so many trials. */
  sweeps: 50,
  cooling: 10,
  trials: 5,
  /** The boldest trial, as a multiple of the factor's spread. */
  reach: 3,
  /** To dislodge a row costs what its boldest trial does, but no more than this many times its part of the objective. */
  barrier: 30,
  /** The first temperatures, as shares of that cost, which take turns. */
  heats: [0.1, 0.3, 1, 0.05],
  /** The flops that would take as long as a trial, a pair, and a pair's part in each entry of a row's quadratic. */
  flops: { trial: 200, pair: 40, entry: 5 },
};

/** Overwrites F, whose rows lie on spheres and whose objective is `value`, with the start of this turn. */
export function anneal(solver: BurerMonteiro, data: PairData, F: Mat, value: number, turn: number): void {
  const { pairs, targets, weights } = data;
  const { sweeps, cooling, trials, heats, flops } = ANNEALING;
  const { run } = solver.state;
  const [weighted, aimed] = [pairs.link(F.rows, weights), pairs.link(F.rows, targets)];
  const [noise, reach] = [vec(F.rows * trials * (F.cols + 1)), ANNEALING.reach * spreadOf(F, solver)];
  function sweep(heat: number): number {
    const [radii, random] = [solver.problem.radii, solver.randomise(noise)];
    run.work += F.rows * trials * flops.trial + pairs.count * (flops.pair + flops.entry * (F.cols + 1) ** 2);
    return kernel.annealRows(weighted, aimed, F.cols, radii.at, heat, reach, trials, random.at, F.at);
  }
  const first = heats[turn % heats.length] * Math.min(sweep(0), (ANNEALING.barrier * value) / F.rows);
  for (let k = 0; k < sweeps && !run.interrupted(); k++) sweep(first / cooling ** (k / sweeps));
  sweep(0);
}
