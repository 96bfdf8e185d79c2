// Simulated annealing on the rows of a factor. At a low rank, many local minima differ only in which side of the others a
// few rows lie on. No descent crosses over, but a row that jumps does.

import { addScalar, clone, divide, multiply, scale } from '../../linalg/vector.js';
import { typicalEntry } from '../../verdict/rows.js';
import { kernel, type Mat, scoped, vec } from '../../wasm/arena.js';
import type { PairData } from './pairs.js';
import type { FactorSolver } from './solver.js';

const TUNING = {
  /** The temperature falls by `cooling` over the sweeps. In each, a row has so many trials. */
  sweeps: 50,
  cooling: 10,
  trials: 5,
  /** The boldest trial, as a multiple of the factor's spread. */
  reach: 3,
  /** To dislodge a row costs what its boldest trial does, but no more than this many times its part of the objective. */
  barrier: 30,
  /** The flops that would take as long as a trial, a pair, and a pair's part in each entry of a row's quadratic. */
  flops: { trial: 200, pair: 40, entry: 5 },
  /** A squared distance weighs as if it were at least this share of a typical one. */
  shortest: 0.1,
};

/** About the flops of `anneal`, for a factor of this shape and this many pairs. */
export function annealingCost({ rows, cols }: Mat, pairs: number): number {
  const { sweeps, trials, flops } = TUNING;
  return sweeps * (rows * trials * flops.trial + pairs * (flops.pair + flops.entry * (cols + 1) ** 2));
}

/** A misfit in the squared distances that is like this one near its targets. It is newly allocated. */
function withoutRoots({ pairs, targets: lengths, weights: given }: PairData): PairData {
  const [targets, weights] = [clone(lengths), clone(lengths)];
  multiply(lengths, lengths, targets);
  multiply(lengths, lengths, weights);
  addScalar(TUNING.shortest * (typicalEntry(targets) || 1), weights);
  scale(4, weights);
  divide(given, weights, weights);
  return { pairs, targets, weights };
}

export interface Annealing {
  /** The typical size of F's entries, and the objective there. */
  spread: number;
  value: number;
  /** The first temperature, as a share of what it costs to dislodge a row. */
  heat: number;
}

/** Overwrites F with a new start. */
export function anneal(solver: FactorSolver, misfit: PairData, F: Mat, { spread, value, heat }: Annealing): void {
  const { sweeps, cooling, trials, reach } = TUNING;
  scoped(() => {
    const { pairs, targets, weights } = misfit.roots ? withoutRoots(misfit) : misfit;
    const [weighted, aimed] = [pairs.link(F.rows, weights), pairs.link(F.rows, targets)];
    const [noise, radii] = [vec(F.rows * trials * (F.cols + 1)), solver.problem.radii.at];
    function sweep(temperature: number): number {
      solver.randomise(noise);
      const size = reach * spread;
      return kernel.annealRows(
        weighted,
        aimed,
        pairs.distances,
        F.cols,
        radii,
        temperature,
        size,
        trials,
        noise.at,
        F.at,
      );
    }
    const first = heat * Math.min(sweep(0), (TUNING.barrier * value) / F.rows);
    for (let k = 0; k < sweeps; k++) sweep(first / cooling ** (k / sweeps));
    sweep(0);
    solver.work += annealingCost(F, pairs.count);
  });
}
