// A convex quadratic objective as the relaxation of a search. The plain relaxation goes first, as most problems need no
// more. Once it has cost a share of what a diagonal split would, the search starts again with the perspective bound.

import { type Decision, DROPPED, KEPT, type SupportRule } from '../../functions/function.js';
import { absolute, addScalar, copy, divide, greatest, least, sum } from '../../linalg/vector.js';
import type { Gram } from '../../smooth/smooth-term.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import type { Run } from '../../solve/run.js';
import type { Stop } from '../../verdict/result.js';
import type { Verdict } from '../../verdict/verdict.js';
import { mat, scoped, type Vec, vec } from '../../wasm/arena.js';
import { affordsFactor, Budget, isWorthSetting } from './budget.js';
import { splitCost, splitDiagonal } from './diagonal-split.js';
import { Exchanges } from './exchange.js';
import { nodeObjective } from './node-objective.js';
import { boundedSizes, denseRowsOf, impliedSizes, variableScales } from './node-scaling.js';
import { NodeSolver } from './node-solver.js';
import { type NodeResult, type Relaxation, searchTree } from './tree.js';

const TUNING = {
  /** Larger problems are left to the other phases. */
  most: { variables: 4000, rows: 300 },
  /** The sets of tolls that are tried at the root, and at another node. */
  rounds: { root: 30, node: 2 },
  /** The plain search gets this share of the cost of a split. */
  plainShare: 0.5,
  /** Moves start from a point that is not the best only while they have taken less than this share of the work. */
  exchangeShare: 0.15,
  /** An entry outside the relaxation's support has this share of the mean weight in the split. */
  leastWeight: 0.3,
  /** An undecided search starts again, up to this often, if its best point would change a variable's scale by this factor. */
  rescaling: { passes: 4, change: 30 },
};

interface Start {
  states: Int8Array;
  tolls: Float64Array;
}

class QuadraticRelaxation implements Relaxation<Start> {
  readonly root: Start;
  readonly startBytes: number;
  readonly plunges = true;

  constructor(
    private readonly verdict: Verdict,
    private readonly solver: NodeSolver,
    private readonly exchanges: Exchanges,
  ) {
    this.root = { states: new Int8Array(solver.rootStates), tolls: new Float64Array(solver.tolls.length) };
    this.startBytes = solver.states.length + 300;
  }

  bound({ states, tolls }: Start, decision: Decision | undefined): NodeResult<Start> {
    const { solver, verdict } = this;
    solver.states.view.set(states);
    solver.tolls.view.set(tolls);
    if (decision) solver.states.view[decision.entry] = decision.kept ? KEPT : DROPPED;
    const {
      objective,
      rounding,
      bound: rough,
    } = solver.solve(TUNING.rounds[decision ? 'node' : 'root'], verdict.cutoff);
    const before = verdict.cutoff;
    // The true objective has less rounding than the solver's, and so anchors a better bound.
    const accurate = objective - rounding < before ? this.exchanges.offer() : undefined;
    const bound = accurate === undefined ? rough - rounding : accurate - Math.max(0, objective - rough);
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
    const start = { states: new Int8Array(solver.states.view), tolls: solver.tolls.download() };
    return { bound, ruledOut, split: { entry: chosen, start } };
  }
}

/** The entries that the relaxation uses gain most from a large share of the diagonal. */
function tighten(solver: NodeSolver, run: Run): boolean {
  const { n } = solver;
  if (run.interrupted()) return false;
  const [weights, Q] = [vec(n), mat(n, n)];
  solver.states.view.set(solver.rootStates);
  solver.solve();
  absolute(solver.x.slice(0, n), weights);
  addScalar((TUNING.leastWeight * sum(weights)) / n || 1, weights);
  for (let i = 0; i < n; i++) copy(solver.matrix.row(i).slice(0, n), Q.row(i));
  const diagonal = splitDiagonal(Q, weights, () => run.interrupted());
  if (diagonal) solver.split(diagonal);
  return diagonal !== undefined;
}

function searchWith(solve: OuterSolve, solver: NodeSolver, isSplittable: boolean): void {
  const { verdict, run } = solve;
  const budget = new Budget(solve, () => solver.work, solver.n);
  const exchanges = new Exchanges(solve, solver, () => budget.affordsMoves);
  const relaxation = new QuadraticRelaxation(verdict, solver, exchanges);
  const price = splitCost(solver.n);
  const maySplit = isSplittable && budget.covers(price);
  const isPlain = (): boolean => !maySplit || solver.work <= TUNING.plainShare * price;
  if (verdict.upperBound < Infinity) exchanges.improve(verdict.point as Vec);
  exchanges.dive(isPlain);
  const first = searchTree(solve, relaxation, (nodes) => isPlain() && budget.affords(nodes, !maySplit));
  if (!isPlain() && !verdict.isDecided) {
    if (tighten(solver, run)) solver.work += price;
    // Even a run that is cut short should have a point.
    exchanges.dive(() => verdict.upperBound === Infinity || !run.interrupted());
    searchTree(solve, relaxation, (nodes) => budget.affords(first + nodes, true));
  }
}

/** Returns nothing if it finds no point. */
export function searchSupports(solve: OuterSolve): Stop | undefined {
  const { model, verdict, run, g, current } = solve;
  const n = current.x.length;
  const objective = nodeObjective(g.quadratic?.gram as Gram, n, (flops) => affordsFactor(run, flops));
  if (!objective) return undefined;
  const rules = model.definition.supportRules?.(n) as SupportRule[];
  const rows = denseRowsOf(model.stack, current.x);
  const scalesFor = (sizes: number[], level: number): Vec =>
    variableScales(g.curvatures as Vec, rows, sizes, Math.abs(level));
  // The first scales rest on the objective at the start, which may be far above the optimum.
  let roots = scalesFor(boundedSizes(rules), current.value);
  for (let pass = 0; pass < TUNING.rescaling.passes; pass++) {
    scoped(() => searchWith(solve, new NodeSolver(solve, objective, rows, rules, roots), 'Q' in objective));
    if (verdict.isDecided || run.interrupted()) break;
    const [before, changes] = [roots, vec(n)];
    roots = scalesFor(impliedSizes(rules, rows), verdict.upperBound < Infinity ? verdict.upperBound : current.value);
    divide(roots, before, changes);
    if (Math.max(greatest(changes), 1 / least(changes)) < TUNING.rescaling.change) break;
  }
  if (!verdict.point) solve.offer(solve.current, 'branch-and-bound', { outside: true });
  return solve.hasUsablePoint ? 'converged' : undefined;
}

export const hasSupports = ({ g, model: { definition, stack }, current }: OuterSolve): boolean =>
  definition.supportRules !== undefined &&
  g.quadratic?.gram !== undefined &&
  current.x.length <= TUNING.most.variables &&
  stack.count <= TUNING.most.rows;

export const isWorthSearching = (solve: OuterSolve): boolean =>
  solve.run.fallback &&
  hasSupports(solve) &&
  isWorthSetting(solve.run, solve.g.quadratic?.gram as Gram, solve.current.x.length);
