// How long a search goes on once it has a good point. It is counted in flops, so that a result does not depend on the machine.

import type { Gram } from '../../smooth/smooth-term.js';
import type { SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';

const TUNING = {
  /** About a second. A time limit buys this many for each of its seconds. */
  flops: 2e9,
  /**
   * From `first` of the usual budget on, the gap is noted each time the work has grown by `growth`. It tends to fall by
   * the same amount each time; the search is hopeless if `optimism` times that would not close it within the budget.
   */
  outlook: { first: 1 / 40, growth: 3, optimism: 4 },
  /** No search is hopeless with this few variables, or this small a relative gap. */
  few: 24,
  narrow: 0.01,
  /** A singular objective has weak bounds, and gets only this share of the usual budget for its setup. */
  singularSetup: 1 / 16,
  factorSpeed: 8,
};

function flopsFor({ maxNodes, secondsGiven = 0 }: Run): number {
  return maxNodes === undefined ? TUNING.flops * Math.max(1, secondsGiven) : Infinity;
}

/** Whether the budget covers forming the matrix and solving the root. */
export function isWorthSetting(run: Run, { rank, cost }: Gram, n: number): boolean {
  const setup = cost + 3 * n * rank ** 2;
  if (run.maxNodes !== undefined) return run.maxNodes > 0;
  return setup <= (rank < n ? TUNING.singularSetup * TUNING.flops : flopsFor(run));
}

/** Whether a search may pay for a QR factorisation, whose flops run several times as fast as its own. */
export const affordsFactor = (run: Run, flops: number): boolean => flops <= TUNING.factorSpeed * flopsFor(run);

export class Budget {
  private readonly flops: number;
  private noted: { work: number; gap: number } | undefined;
  private firstWork: number | undefined;

  constructor(
    private readonly solve: SolveState,
    private readonly work: () => number,
    private readonly variables: number,
    private readonly narrow = TUNING.narrow,
  ) {
    this.flops = flopsFor(solve.run);
  }

  covers(flops: number): boolean {
    return flops <= this.flops;
  }

  get affordsMoves(): boolean {
    return this.work() <= this.flops;
  }

  /** `isLast` is set if nothing stronger will follow this search, so that its outlook is final. */
  affords(nodes: number, isLast: boolean): boolean {
    const { maxNodes } = this.solve.run;
    if (maxNodes !== undefined) return nodes < maxNodes;
    return nodes === 0 || (this.work() <= this.flops && !(isLast && this.isHopeless()));
  }

  private isHopeless(): boolean {
    const { first, growth, optimism } = TUNING.outlook;
    const { upperBound, lowerBound } = this.solve.verdict;
    this.firstWork ??= this.work();
    const [work, gap, before] = [this.work() - this.firstWork, upperBound - lowerBound, this.noted];
    if (this.variables <= TUNING.few || work < (before ? growth * before.work : first * TUNING.flops)) return false;
    this.noted = { work, gap };
    if (!before || gap <= this.narrow * Math.abs(upperBound)) return false;
    const stages = Math.log(this.flops / work) / Math.log(growth);
    return !(optimism * (before.gap - gap) * stages > gap);
  }
}
