// Good supports for a quadratic objective: a dive from the relaxation, and then add, drop and swap moves, each judged
// by solving its support exactly.

import { DROPPED, FREE, KEPT } from '../../functions/function.js';
import type { Budget } from '../../solve/budget.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { scoped, type Vec, vec } from '../../wasm/index.js';
import type { NodeSolver } from './node-solver.js';

const TUNING = {
  /** The entries outside the support that are tried, by their costs. */
  newcomers: 12,
  maxMoves: 200,
  /** The multipliers of the cardinality limits that each step of a dive tries. */
  multiplierRounds: 4,
  /** A long dive keeps this share of the entries so far again at each step, but at most half of those left. */
  stride: 1 / 8,
  /** A move must gain this share of the objective. */
  gain: 1e-10,
  /** At a degenerate corner the rows' own accuracy leaves entries up to this share of the largest, in place of 0. */
  roundoffFloor: 1e-9,
};

export class Exchanges {
  /** The flops of the moves so far. */
  work = 0;
  /** The objective of the best support so far, by the solver's arithmetic. */
  private best = Infinity;

  constructor(
    private readonly solve: OuterSolve,
    private readonly solver: NodeSolver,
    private readonly budget: Budget,
  ) {}

  /** Offers the solver's x, without its roundoff if that changes nothing. Returns its true objective if it is usable. */
  offer(): number | undefined {
    const { solver, solve } = this;
    const roundoffFloor = TUNING.roundoffFloor * solver.x.maxAbs();
    const smoothPart = (level: number): number =>
      scoped(() => {
        const x = vec(solver.n);
        solver.write(x, level);
        return solve.g.evaluate(x, vec(x.length));
      });
    if (!solver.x.view.subarray(0, solver.n).some((value) => value !== 0 && Math.abs(value) <= roundoffFloor))
      return this.offerWithout(0);
    const [exact, clean] = [smoothPart(0), smoothPart(roundoffFloor)];
    const isHarmless = Math.abs(clean - exact) <= (solve.run.tolerance / 4) * Math.abs(exact);
    return (isHarmless ? this.offerWithout(roundoffFloor) : undefined) ?? this.offerWithout(0);
  }

  private offerWithout(roundoffFloor: number): number | undefined {
    const { verdict, g, lambda } = this.solve;
    let objective = 0;
    const isUsable = verdict.offerPoint((x) => {
      const found = this.solver.write(x, roundoffFloor);
      const value = g.evaluate(x, vec(x.length));
      objective = (this.solve.refine(x, value, found.penalty)?.value ?? value) + lambda * found.penalty;
      return { ...found, method: 'branch-and-bound', objective, moved: Infinity, converged: true };
    });
    return isUsable ? objective : undefined;
  }

  /**
   * Keeps the largest entry of the relaxation until x is a point of the problem. Where that leaves no point, the
   * entries kept so far are tried alone, and then the dive goes on without that entry.
   */
  dive(mayGoOn = (): boolean => true): void {
    const { solver } = this;
    const states = solver.rootStates.slice();
    let last: number | undefined;
    for (let step = 0; step <= 2 * solver.n && mayGoOn(); step++) {
      solver.states.view.set(states);
      const { bound, objective, rounding } = solver.solve(TUNING.multiplierRounds);
      // The root's bound may show that the first point needs no moves.
      if (step === 0 && bound < Infinity) this.solve.verdict.offerBound({ value: bound - rounding });
      if (objective < Infinity) {
        this.improve(solver.x);
        return;
      }
      const entry = bound < Infinity ? solver.branchingEntry() : last;
      if (entry === undefined) return;
      states[entry] = bound < Infinity ? KEPT : DROPPED;
      last = bound < Infinity ? entry : undefined;
      if (last !== undefined) this.keepLargest(states);
      if (last === undefined && this.improveSupport(this.optional((i) => states[i] === KEPT))) return;
    }
  }

  private keepLargest(states: Int32Array): void {
    const { parts, x } = this.solver;
    const kept = this.optional((i) => states[i] === KEPT).length;
    const room = parts.reduce((least, { limit }) => Math.min(least, limit), Infinity) - kept;
    const count = Math.floor(Math.min(TUNING.stride * kept - 1, room / 2));
    if (count <= 0) return;
    const sizes = x.download().map(Math.abs);
    const waiting = this.optional((i) => states[i] === FREE && sizes[i] > 0).sort((i, j) => sizes[j] - sizes[i]);
    for (const i of waiting.slice(0, Math.min(count, waiting.length / 2))) states[i] = KEPT;
  }

  /** Offers the best point on the support of x, and on each better one that moves lead to. */
  improve(x: Vec): void {
    const { view } = x;
    this.improveSupport(this.optional((i) => view[i] !== 0));
  }

  private optional(isWanted: (i: number) => boolean): number[] {
    const { rootStates } = this.solver;
    return [...rootStates.keys()].filter((i) => rootStates[i] === FREE && isWanted(i));
  }

  /** Returns whether the first support has a point. */
  private improveSupport(first: number[]): boolean {
    this.best = Infinity;
    if (!this.accepts(first)) return false;
    let support: number[] | undefined = first;
    for (let moves = 0; support && moves < TUNING.maxMoves && !this.solve.verdict.isOptimal; moves++)
      support = this.firstBetter(support);
    return true;
  }

  private firstBetter(support: number[]): number[] | undefined {
    for (const neighbour of this.neighbours(support)) {
      if (!this.budget.affords() || this.solve.run.interrupted()) break;
      if (this.accepts(neighbour)) return neighbour;
    }
    return undefined;
  }

  /** The solver must be at this support. The most promising come first. */
  private *neighbours(support: number[]): Generator<number[]> {
    const [{ x }, costs] = [this.solver, this.solver.allCosts()];
    const [sizes, appeal, held] = [x.download().map(Math.abs), costs.download(), new Set(support)];
    const leavers = [...support].sort((i, j) => sizes[i] - sizes[j]);
    const newcomers = this.optional((i) => !held.has(i))
      .sort((i, j) => appeal[i] - appeal[j])
      .slice(0, TUNING.newcomers);
    for (const newcomer of newcomers) yield [...support, newcomer];
    for (const leaver of leavers) {
      const rest = support.filter((i) => i !== leaver);
      yield rest;
      for (const newcomer of newcomers) yield [...rest, newcomer];
    }
  }

  private accepts(support: number[]): boolean {
    const { solver } = this;
    const states = solver.states.view;
    for (let i = 0; i < states.length; i++) states[i] = solver.rootStates[i] === KEPT ? KEPT : DROPPED;
    for (const i of support) states[i] = KEPT;
    const before = solver.work;
    const { objective, rounding } = solver.solve();
    this.work += solver.work - before;
    if (!(objective + rounding + TUNING.gain * Math.abs(objective) < this.best)) return false;
    this.best = objective;
    if (objective - rounding < this.solve.verdict.upperBound) this.offer();
    return true;
  }
}
