// Simulated annealing on the rows of a Gram factor. At a low rank, many local minima differ only in which side of the
// others a few rows lie on. No descent crosses over, but a row that jumps does.

import { kernel, type Mat, vec } from '../../wasm/index.js';
import type { PairData } from './pairs.js';
import type { BurerMonteiro } from './solver.js';
import { spreadOf } from './starts.js';

const TUNING = {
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
export function anneal(
  solver: BurerMonteiro,
  { pairs, targets, weights }: PairData,
  F: Mat,
  value: number,
  turn: number,
): void {
  const { sweeps, cooling, trials, heats, flops } = TUNING;
  const { run } = solver.state;
  const [weighted, aimed] = [pairs.link(F.rows, weights), pairs.link(F.rows, targets)];
  const [noise, reach] = [vec(F.rows * trials * (F.cols + 1)), TUNING.reach * spreadOf(F, solver)];
  function sweep(temperature: number): number {
    solver.randomise(noise);
    run.work += F.rows * trials * flops.trial + pairs.count * (flops.pair + flops.entry * (F.cols + 1) ** 2);
    return kernel.annealRows(
      weighted,
      aimed,
      F.cols,
      solver.problem.radii.at,
      temperature,
      reach,
      trials,
      noise.at,
      F.at,
    );
  }
  const first = heats[turn % heats.length] * Math.min(sweep(0), (TUNING.barrier * value) / F.rows);
  for (let k = 0; k < sweeps && !run.interrupted(); k++) sweep(first / cooling ** (k / sweeps));
  sweep(0);
}
