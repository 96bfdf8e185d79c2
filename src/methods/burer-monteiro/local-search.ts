// The search for a good local minimum in a factor: which restarts are tried, and in what order.

import { type Restart, ROUGH, searchLocally } from '../../solve/local-model.js';
import { type Mat, mat } from '../../wasm/arena.js';
import { anneal } from './annealing.js';
import type { FactorSolver, Found, Warmth } from './solver.js';
import { liftRank, randomiseFactor } from './starts.js';
import { propagateEntries } from './structure.js';

const TUNING = {
  /** The first penalties of the rows, which take turns. A high one holds a start where it first meets them. */
  penalties: [10, 1, 1000, 0.1, 100],
};

interface FactorStart extends Warmth {
  F: Mat;
  /** The start itself, if it was made to meet the rows. A solve from it may lose them again. */
  restored?: Found;
}

/** What the owner of a factor problem supplies. */
export interface FactorTask {
  /** Writes the first start. */
  start(F: Mat): void;
  offer(F: Mat, solution: Found): void;
  /** Writes one more start, which may rest on what `offer` has learnt. */
  suggest?(F: Mat): void;
  /** Whether a better minimum than the first is likely. The default is that it is not. */
  isDoubtful?(first: Found): boolean;
  /** Of the first and the last solve. */
  accuracy?: number;
  /** Set if only the first start should be tried. */
  isSingle?: boolean;
}

function restartsOf(solver: FactorSolver, { suggest }: FactorTask): Restart<FactorStart, Found>[] {
  const { pairwise, rows, isRigid, translates } = solver.problem;
  const { penalties } = TUNING;
  let count = 0;

  /** Any feasible point comes first, whatever its objective. */
  function seekRows(F: Mat, best: Found, k: number): FactorStart {
    if (k > 0) randomiseFactor(solver, F);
    if (k % 3 === 1) return { F, firmness: penalties[k % penalties.length] };
    if (k === 0 && F.cols === 1 && rows && !rows.pairs.distances) propagateEntries(rows, F);
    else if (!isRigid) liftRank(solver, F, Infinity);
    return { F, firmness: Math.max(...penalties), restored: { ...best, ...solver.restore(F), converged: false } };
  }

  /** `move` changes the best factor in place, or returns false. */
  const restart =
    (move: (F: Mat, pass: number, firmness: number, value: number) => unknown): Restart<FactorStart, Found> =>
    (best, pass) => {
      const [F, firmness] = [solver.factorOf(best), penalties[count % penalties.length]];
      if (best.violation > 0) return seekRows(F, best, count++);
      if (move(F, pass, firmness, best.value) === false) return undefined;
      count++;
      return { F, firmness };
    };

  return [
    restart((F, pass) => pass === 0 && suggest !== undefined && suggest(F)),
    restart(
      (F, pass, firmness) =>
        !isRigid && liftRank(solver, pass > (translates ? 1 : 0) ? randomiseFactor(solver, F) : F, firmness),
    ),
    restart((F, pass, _, value) => pairwise !== undefined && anneal(solver, pairwise(), F, value, pass)),
    // Points from a random start end in a tangle, unless they are lifted or rows pull them.
    restart((F) => (!translates || Boolean(rows?.lower.length)) && randomiseFactor(solver, F)),
  ];
}

export function searchFactors(solver: FactorSolver, task: FactorTask): Found {
  const { radii, columns } = solver.problem;
  return searchLocally<FactorStart, Found>(solver.state, {
    method: 'trust-region',
    start() {
      const F = mat(radii.length, columns);
      task.start(F);
      return { F };
    },
    solve({ F, restored, ...warmth }, isRough) {
      if (restored?.violation) return restored;
      const found = solver.solve(F, isRough ? ROUGH : task.accuracy, warmth);
      return restored && found.violation > 0 ? restored : found;
    },
    offer: (solution) => task.offer(solver.factorOf(solution), solution),
    isDoubtful: (first) => Boolean(solver.problem.rows?.lower.length || task.isDoubtful?.(first)),
    restarts: () => (task.isSingle ? [] : restartsOf(solver, task)),
    resume: (rough) => ({ F: solver.factorOf(rough), state: rough.state }),
  });
}
