// A convex quadratic objective as the relaxation of a search over supports.

import { type Decision, DROPPED, KEPT } from '../../functions/function.js';
import type { Verdict } from '../../verdict/verdict.js';
import type { Exchanges } from './exchange.js';
import type { NodeSolver } from './node-solver.js';
import type { NodeResult, Relaxation } from './tree.js';

const TUNING = {
  /** The multipliers of the cardinality limits that are tried at the root, and at another node. */
  rounds: { root: 30, node: 2 },
  /** Moves start from a point that is not the best only while they have taken less than this share of the work. */
  exchangeShare: 0.15,
};

interface Start {
  states: Int8Array;
  limitMultipliers: Float64Array;
}

export class QuadraticRelaxation implements Relaxation<Start> {
  readonly root: Start;
  readonly startBytes: number;
  readonly plunges = true;

  constructor(
    private readonly verdict: Verdict,
    private readonly solver: NodeSolver,
    private readonly exchanges: Exchanges,
  ) {
    const limitMultipliers = new Float64Array(solver.limitMultipliers.length);
    this.root = { states: new Int8Array(solver.rootStates), limitMultipliers };
    this.startBytes = solver.states.length + 300;
  }

  bound({ states, limitMultipliers }: Start, decision: Decision | undefined): NodeResult<Start> {
    const { solver, verdict } = this;
    solver.states.view.set(states);
    solver.limitMultipliers.view.set(limitMultipliers);
    if (decision) solver.states.view[decision.entry] = decision.kept ? KEPT : DROPPED;
    const before = verdict.cutoff;
    const { objective, rounding, bound: rough } = solver.solve(TUNING.rounds[decision ? 'node' : 'root'], before);
    // The true objective has less rounding than the solver's, and so anchors a better bound.
    const accurate = objective - rounding < before ? this.exchanges.offer() : undefined;
    // An offer that has shed the price of an entry that was roundoff is no anchor.
    const bound = Math.max(
      rough - rounding,
      accurate === undefined ? -Infinity : accurate - Math.max(0, objective - rough),
    );
    const result = bound < verdict.cutoff ? this.split(bound) : { bound };
    const hasTime = this.exchanges.work < TUNING.exchangeShare * solver.work;
    if (verdict.cutoff < before || (objective < Infinity && hasTime)) this.exchanges.improve(solver.x);
    return result;
  }

  private split(bound: number): NodeResult<Start> {
    const { solver, verdict } = this;
    const chosen = solver.branchingEntry();
    if (chosen === undefined) return { bound };
    const ruledOut = bound > -Infinity ? bound + solver.fix(verdict.cutoff - bound) : Infinity;
    // If that has decided the chosen entry too, one of the children is soon closed.
    const start = { states: new Int8Array(solver.states.view), limitMultipliers: solver.limitMultipliers.download() };
    return { bound, ruledOut, split: { entry: chosen, start } };
  }
}
