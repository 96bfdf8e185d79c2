// How long a search goes on once it has a good point.

import { Budget, SECOND } from '../../solve/budget.js';
import type { SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';

const TUNING = {
  /**
   * From `first` flops on, the gap is noted each time the work has grown by `growth`. It tends to fall by the same amount
   * each time; the search is hopeless if `optimism` times that would not close it within the budget.
   */
  outlook: { first: SECOND / 40, growth: 3, optimism: 4 },
  /** No search is hopeless with this few variables. */
  few: 24,
};

/** A second, or as many as a time limit gives. With `maxNodes`, only the nodes count. */
const flopsFor = ({ maxNodes, secondsGiven = 0 }: Run): number =>
  maxNodes === undefined ? SECOND * Math.max(1, secondsGiven) : Infinity;

export class SearchBudget extends Budget {
  private noted: { work: number; gap: number } | undefined;
  private rootWork: number | undefined;

  /** No search is hopeless once its relative gap is `narrow`. */
  constructor(
    private readonly solve: SolveState,
    private readonly variables: number,
    private readonly narrow = 0.01,
  ) {
    super(solve.run, flopsFor(solve.run));
  }

  /** `isLast` is set if nothing stronger will follow this search, so that its outlook is final. */
  affordsNode(nodes: number, isLast = true): boolean {
    const { maxNodes } = this.solve.run;
    if (maxNodes !== undefined) return nodes < maxNodes;
    return nodes === 0 || (this.affords() && !(isLast && this.isHopeless()));
  }

  private isHopeless(): boolean {
    const { first, growth, optimism } = TUNING.outlook;
    const { run, verdict } = this.solve;
    this.rootWork ??= this.spent;
    const [work, gap, before] = [this.spent - this.rootWork, verdict.upperBound - verdict.lowerBound, this.noted];
    if (this.variables <= TUNING.few || work < (before ? growth * before.work : run.effort * first)) return false;
    this.noted = { work, gap };
    if (!before || verdict.relativeGap <= this.narrow) return false;
    const stages = Math.log(1 + this.left / work) / Math.log(growth);
    return !(optimism * (before.gap - gap) * stages > gap);
  }
}
