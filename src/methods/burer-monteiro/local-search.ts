// The search for a good local minimum in a factor: which restarts are tried, and in what order.

import { type Restart, ROUGH, searchLocally } from '../../solve/local-model.js';
import { type Mat, mat } from '../../wasm/index.js';
import type { BurerMonteiro, FactorSolution, PenaltyStart } from './solver.js';
import { anneal, liftRank, randomiseFactor } from './starts.js';
import { propagateEntries } from './structure.js';

const TUNING = {
  /** The first penalties of the rows, which take turns. A high one holds a start where it first meets them. */
  penalties: [10, 1, 1000, 0.1, 100],
};

interface FactorStart extends PenaltyStart {
  F: Mat;
  /** The start itself, if it was made to meet the rows. A solve from it may lose them again. */
  restored?: FactorSolution;
}

/** What the owner of a factor problem supplies. */
export interface FactorTask {
  /** Writes the first start. */
  start(F: Mat): void;
  offer(F: Mat, solution: FactorSolution): void;
  /** Writes one more start, which may rest on what `offer` has learnt. */
  suggest?(F: Mat): void;
  /** Whether a better minimum than the first is likely. The default is that it is not. */
  isDoubtful?(first: FactorSolution): boolean;
  /** Of the first and the last solve. */
  accuracy?: number;
  /** Set if only the first start should be tried. */
  isSingle?: boolean;
}

/** Changes the best factor in place, or returns false. */
type Move = (F: Mat, pass: number, initialPenalty: number, value: number) => unknown;

function restartsOf(solver: BurerMonteiro, { suggest }: FactorTask): Restart<FactorStart, FactorSolution>[] {
  const { pairwise, columns, rows, isRigid, translates } = solver.problem;
  const { penalties } = TUNING;
  let count = 0;

  /** Any feasible point comes first, whatever its objective. */
  function seekRows(F: Mat, best: FactorSolution, k: number): FactorStart {
    if (k > 0) randomiseFactor(solver, F);
    if (k % 3 === 1) return { F, initialPenalty: penalties[k % penalties.length] };
    if (k === 0 && F.cols === 1 && rows && !rows.pairs.distances) propagateEntries(rows, F);
    else if (!isRigid) liftRank(solver, F, Infinity);
    return { F, initialPenalty: Math.max(...penalties), restored: { ...best, ...solver.restore(F), converged: false } };
  }

  const restart =
    (move: Move): Restart<FactorStart, FactorSolution> =>
    (best, pass) => {
      const [F, initialPenalty] = [solver.factorOf(best), penalties[count % penalties.length]];
      if (best.violation > 0) return seekRows(F, best, count++);
      if (move(F, pass, initialPenalty, best.value) === false) return undefined;
      count++;
      return { F, initialPenalty };
    };

  const annealing = restart((F, pass, _, value) => !!pairwise && anneal(solver, pairwise(), F, value, pass));
  const lifting: Move = (F, pass, initialPenalty) =>
    !isRigid && liftRank(solver, pass > (translates ? 1 : 0) ? randomiseFactor(solver, F) : F, initialPenalty);
  // At rank 1 the rows are signs, which only a jump can change.
  if (pairwise && columns === 1 && !rows?.lower.length) return [annealing];
  return [
    annealing,
    restart((F, pass) => pass === 0 && suggest !== undefined && suggest(F)),
    restart(lifting),
    // Points from a random start end in a tangle, unless they are lifted or rows pull them.
    restart((F) => (!translates || Boolean(rows?.lower.length)) && randomiseFactor(solver, F)),
  ];
}

export function searchFactors(solver: BurerMonteiro, task: FactorTask): FactorSolution {
  const { radii, columns } = solver.problem;
  return searchLocally<FactorStart, FactorSolution>(solver.state, {
    method: 'trust-region',
    start() {
      const F = mat(radii.length, columns);
      task.start(F);
      return { F };
    },
    solve({ F, restored, ...penaltyStart }, isRough) {
      if (restored?.violation) return restored;
      const found = solver.solve(F, isRough ? ROUGH : task.accuracy, penaltyStart);
      return restored && found.violation > 0 ? restored : found;
    },
    offer: (solution) => task.offer(solver.factorOf(solution), solution),
    isDoubtful: (first) => Boolean(solver.problem.rows?.lower.length || task.isDoubtful?.(first)),
    restarts: () => (task.isSingle ? [] : restartsOf(solver, task)),
    resume: (rough) => ({ F: solver.factorOf(rough), state: rough.state }),
  });
}
