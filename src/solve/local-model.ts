// The one multistart loop. A first local solution is followed by restarts that cost about as much as it did, or a few
// milliseconds. Each restart that finds a clearly better point renews that budget.

import type { TrustRegionOptions } from '../solvers/trust-region.js';
import type { MethodUsed } from '../verdict/result.js';
import { scoped } from '../wasm/index.js';
import { Budget, SECOND } from './budget.js';
import type { SolveState } from './driver.js';

/** The relative accuracy that serves to compare local solutions. */
export const ROUGH = 1e-5;

const TUNING = {
  /**
   * The restarts of an outermost solve get at least `least` flops. A gain earns twice what they have taken, up to
   * `renewed`, or else their first allowance again. While the constraints are unmet they get `unmet`.
   */
  flops: { least: SECOND / 100, renewed: SECOND / 10, unmet: 5 * SECOND },
  /** A relative gain of this much renews the budget. */
  progress: 1e-3,
  /**
   * A costly restart is begun if half a usual one fits in the budget; where no better minimum is likely, this many
   * first solutions.
   */
  price: 3,
  /** For each unit of effort. */
  maxRestarts: 200,
};

export interface LocalSolution {
  value: number;
  /** 0 if the point meets the constraints. */
  violation: number;
}

/** Makes a start in the nth pass through the list, unless it has none to give. */
export type Restart<Start, Solution> = (best: Solution, pass: number) => Start | undefined;

/** A way to find local minima. Each call has a scope of its own, so a solution must keep nothing in WASM memory. */
export interface LocalModel<Start, Solution extends LocalSolution> {
  /** The name of its steps in the history. */
  readonly method: MethodUsed;
  start(): Start;
  solve(start: Start, isRough: boolean): Solution;
  offer(solution: Solution): void;
  /** Whether a better minimum than the first is likely. The default is that it is. */
  isDoubtful?(first: Solution): boolean;
  /** They take turns. */
  restarts(): readonly Restart<Start, Solution>[];
  /** The start from which a rough solution is finished, if it needs that. */
  resume?(rough: Solution): Start;
}

/** The relative gain of one solution over another. Meeting the constraints comes first. */
function gainOver(best: LocalSolution, found: LocalSolution): number {
  if (best.violation > 0 || found.violation > 0) return 1 - found.violation / best.violation;
  return (best.value - found.value) / Math.abs(best.value);
}

/** Returns the best solution. `flops` are those of the first, and `budget` starts after it. */
function restart<Start, Solution extends LocalSolution>(
  solve: SolveState,
  model: LocalModel<Start, Solution>,
  first: Solution,
  flops: number,
  budget: Budget,
): Solution {
  const { run } = solve;
  // Even with no effort, the first local solution is one that meets the constraints.
  const effort = Math.max(1, run.effort);
  const [restarts, giveUpAt] = [model.restarts(), run.work + effort * TUNING.flops.unmet];
  let [best, tried, price] = [first, 0, (model.isDoubtful?.(first) ?? true) ? 0 : TUNING.price * flops];
  for (let k = 0, skipped = 0; k < effort * TUNING.maxRestarts && skipped < restarts.length && solve.isOpen; k++) {
    if (best.violation > 0 ? run.work + flops > giveUpAt : !budget.affords(price)) break;
    const found = scoped(() => {
      const start = restarts[k % restarts.length](best, Math.floor(k / restarts.length));
      return start && model.solve(start, true);
    });
    skipped = found ? 0 : skipped + 1;
    if (!found) continue;
    const gain = gainOver(best, found);
    if (gain > TUNING.progress) budget.renew(Math.min(2 * budget.spent, run.effort * TUNING.flops.renewed));
    if (gain > ROUGH / 10) best = found;
    if (flops > TUNING.flops.least) price = budget.spent / ++tried / 2;
  }
  return best;
}

/** Offers the first local solution, and the best that the restarts find. Returns the last that it offered. */
export function searchLocally<Start, Solution extends LocalSolution>(
  solve: SolveState,
  model: LocalModel<Start, Solution>,
): Solution {
  const [first, flops] = scoped(() => {
    const [start, before] = [model.start(), solve.run.work];
    return [model.solve(start, false), solve.run.work - before] as const;
  });
  scoped(() => model.offer(first));
  const budget = new Budget(solve.run, Math.max(flops, solve.run.isOutermost ? TUNING.flops.least : 0));
  const best = solve.nested(model.method, () => restart(solve, model, first, flops, budget));
  if (best === first) return first;
  const finished = scoped(() => (model.resume ? model.solve(model.resume(best), false) : best));
  const last = finished.violation <= best.violation ? finished : best;
  scoped(() => model.offer(last));
  return last;
}

/** The options of a descent whose steps count in the run, and that the run's limits can end. */
export function descentOptions(
  { run, verdict }: SolveState,
  own: Omit<TrustRegionOptions, 'proceed' | 'interrupted'>,
): TrustRegionOptions {
  return {
    ...own,
    maxSteps: run.cap(own.maxSteps),
    proceed(objective) {
      run.record(() => ({ method: 'trust-region', residual: 0, objective, lowerBound: verdict.lowerBound }));
      return !run.interrupted();
    },
    interrupted: () => run.interrupted(),
  };
}
