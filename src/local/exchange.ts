// A smooth objective over x with few nonzeros. Without that limit the problem is convex, and its solution gives a
// lower bound and a start. Entries are dropped from it until few enough are left, and then exchanged one at a time
// while that lowers the objective.

import type { Phase } from '../dual/phase.js';
import type { Step } from '../dual/run.js';
import { box } from '../functions/box.js';
import type { ProxFunction } from '../functions/function.js';
import { sparse } from '../functions/sparse.js';
import type { Intervals } from '../input/bounds.js';
import { axpy } from '../linalg/vector.js';
import type { OuterSolve } from '../outer/solve.js';
import type { Offer } from '../verdict/criteria.js';
import type { Stop } from '../verdict/result.js';
import { isUsable, type Outcome } from '../verdict/verdict.js';
import { scoped, upload, vec } from '../wasm/arena.js';

const TUNING = {
  /** Each round of elimination drops this share of the excess entries. */
  droppedShare: 0.2,
  /** An exchange tries this many newcomers, each against this many of the smallest entries. */
  newcomers: 10,
  leavers: 3,
  maxExchanges: 10,
  /** An exchange must gain this share of the objective. */
  gain: 1e-6,
};

export interface SubsetProblem {
  /** The most nonzeros, and the bounds on each. */
  limit: number;
  bounds: Intervals;
  /** Points to fall back on if the run is cut short. They need not be feasible. */
  guesses: Iterable<Float64Array>;
  /** Solves on these entries alone, within f, from that part of `start`. The outcome lives in the caller's scope. */
  solveOn(entries: number[], f: ProxFunction, start: Float64Array): Outcome;
}

type Solution = Omit<Outcome, 'x'> & { x: Float64Array };

const nonzerosOf = (x: Float64Array): number[] => [...x.keys()].filter((i) => x[i] !== 0);
const smallestFirst = (x: Float64Array): number[] => nonzerosOf(x).sort((i, j) => Math.abs(x[i]) - Math.abs(x[j]));

class Exchange {
  private readonly all: number[];
  /** The bounds, widened to allow 0. */
  private readonly relaxed: Intervals;

  constructor(
    private readonly solve: OuterSolve,
    private readonly problem: SubsetProblem,
  ) {
    const { lower, upper } = problem.bounds;
    this.all = [...lower.keys()];
    this.relaxed = { lower: lower.map((low) => Math.min(low, 0)), upper: upper.map((high) => Math.max(high, 0)) };
  }

  run(): Stop {
    const { solve, problem } = this;
    const { run, verdict } = solve;
    for (const guess of problem.guesses) this.offer(guess, { method: 'closed-form' });
    const convex = this.solveWithin(this.all, this.relaxed, solve.current.x.download());
    if (typeof convex.basis === 'object') verdict.offerSeparation(convex.basis);
    else scoped(() => verdict.offerBound({ value: convex.lowerBound, y: upload(convex.y) }));
    if (verdict.isDecided || run.interrupted() || this.allows(convex.x)) return convex.stop;
    let best = this.solveSparse(this.eliminate(convex.x));
    if (typeof best.basis === 'object') verdict.offerSeparation(best.basis);
    for (let round = 0; round < TUNING.maxExchanges && isUsable(best) && !verdict.isOptimal; round++) {
      const exchanged = this.exchange(best);
      if (!exchanged) break;
      const settled = this.solveSparse(exchanged.x);
      best = isUsable(settled) ? settled : exchanged;
    }
    return best.stop;
  }

  private allows(x: Float64Array): boolean {
    const { limit, bounds } = this.problem;
    const held = nonzerosOf(x);
    return held.length <= limit && held.every((i) => x[i] >= bounds.lower[i] && x[i] <= bounds.upper[i]);
  }

  private offer(point: Float64Array, details: Pick<Offer, 'method'> & Partial<Offer>): void {
    this.solve.verdict.offerPoint((x) => {
      x.view.set(point);
      const objective = this.solve.g.evaluate(x, vec(x.length));
      return { objective, penalty: 0, moved: Infinity, outside: !this.allows(point), ...details };
    });
  }

  /** One step of the run. Its point is offered, and counts if it obeys the limit. */
  private solveOn(entries: number[], f: ProxFunction, start: Float64Array): Solution {
    const { run, verdict } = this.solve;
    const describe = (): Step => ({ method: 'proximal-gradient', ...verdict.standing });
    const x = new Float64Array(start.length);
    const outcome = scoped(() => {
      const found = run.nested(describe, () => this.problem.solveOn(entries, f, start));
      for (const [k, value] of found.x.view.entries()) x[entries[k]] = value;
      return found;
    });
    const { method, y, stationarity, stop } = outcome;
    this.offer(x, {
      method,
      y,
      stationarity,
      converged: stop === 'converged',
      ...(!isUsable(outcome) && { outside: true }),
    });
    run.record(describe);
    return { ...outcome, x };
  }

  /** The convex problem on these entries alone. */
  private solveWithin(entries: number[], { lower, upper }: Intervals, start: Float64Array): Solution {
    return this.solveOn(
      entries,
      box({ lower: entries.map((i) => lower[i]), upper: entries.map((i) => upper[i]) }),
      start,
    );
  }

  private solveSparse(start: Float64Array): Solution {
    return this.solveOn(this.all, sparse({ k: this.problem.limit, ...this.problem.bounds }), start);
  }

  /** Drops the smallest entries and solves again, until few enough are left or the rest cannot do. */
  private eliminate(start: Float64Array): Float64Array {
    const { limit } = this.problem;
    let x = start;
    for (let held = smallestFirst(x); held.length > limit && !this.solve.run.interrupted(); held = smallestFirst(x)) {
      const next = this.solveWithin(
        held.slice(Math.ceil(TUNING.droppedShare * (held.length - limit))),
        this.relaxed,
        x,
      );
      if (!isUsable(next)) break;
      x = next.x;
    }
    return x;
  }

  /** The entries at 0, by how fast raising or lowering them would lower the Lagrangian. */
  private newcomers({ x, y }: Solution): number[] {
    const { g, model } = this.solve;
    const { lower, upper } = this.relaxed;
    const slopes = scoped(() => {
      const [gradient, shift] = [vec(x.length), vec(x.length)];
      g.evaluate(upload(x), gradient);
      model.stack.adjoint(upload(y), shift);
      axpy(-1, shift, gradient);
      return gradient.download();
    });
    const appeal = slopes.map((slope, i) => ((slope < 0 ? upper[i] : lower[i]) === 0 ? 0 : Math.abs(slope)));
    return this.all.filter((i) => x[i] === 0 && appeal[i] > 0).sort((i, j) => appeal[j] - appeal[i]);
  }

  /** A better point that differs by one entry, if one is found. */
  private exchange(current: Solution): Solution | undefined {
    const { run } = this.solve;
    const wanted = current.objective - TUNING.gain * Math.abs(current.objective);
    for (const newcomer of this.newcomers(current).slice(0, TUNING.newcomers)) {
      if (run.interrupted()) break;
      const widened = this.solveWithin([...nonzerosOf(current.x), newcomer], this.relaxed, current.x);
      const held = smallestFirst(widened.x);
      for (const leaver of held.filter((i) => i !== newcomer).slice(0, TUNING.leavers)) {
        if (run.interrupted() || held.length === 1) break;
        const next = this.solveWithin(
          held.filter((i) => i !== leaver),
          this.problem.bounds,
          widened.x,
        );
        if (isUsable(next) && next.objective < wanted) return next;
      }
    }
    return undefined;
  }
}

export const exchanges = (problem: SubsetProblem): Phase<OuterSolve> => ({
  applies: () => true,
  run: (solve) => new Exchange(solve, problem).run(),
});
