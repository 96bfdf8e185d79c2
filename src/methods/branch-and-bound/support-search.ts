// The search over supports for a convex quadratic. The plain relaxation goes first, as most problems need no more. Once
// it has cost a share of what a diagonal split would, the search starts again with the perspective bound.

import { unshifted } from '../../dual/model.js';
import type { SupportRule } from '../../functions/function.js';
import type { Gram } from '../../smooth/smooth-term.js';
import { Budget, SECOND } from '../../solve/budget.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import type { Run } from '../../solve/run.js';
import type { Stop } from '../../verdict/result.js';
import { filled, mat, scoped, type Vec } from '../../wasm/index.js';
import { SearchBudget } from './budget.js';
import { splitCost, splitDiagonal } from './diagonal-split.js';
import { Exchanges } from './exchange.js';
import {
  boundedSizes,
  denseRowsOf,
  impliedSizes,
  nodeObjective,
  variableScales,
  withoutCopies,
} from './node-problem.js';
import { NodeSolver } from './node-solver.js';
import { QuadraticRelaxation } from './quadratic-relaxation.js';
import { searchTree } from './tree.js';

const TUNING = {
  /** Larger problems are left to the other methods. */
  most: { variables: 4000, rows: 600 },
  /** A singular objective has weak bounds, and gets only these flops for its setup. */
  singularSetup: SECOND / 16,
  /** The flops of a QR factorisation run this many times as fast as those of a search. */
  factorSpeed: 8,
  /** The plain search gets this share of the cost of a split. */
  plainShare: 0.5,
  /** An entry outside the relaxation's support has this share of the mean weight in the split. */
  leastWeight: 0.3,
  /** An undecided search starts again, up to this often, if its best point would change a variable's scale by this factor. */
  rescaling: { passes: 4, change: 30 },
};

/** The entries that the relaxation uses gain most from a large share of the diagonal. */
function tighten(solver: NodeSolver, run: Run): boolean {
  const { n } = solver;
  if (run.interrupted()) return false;
  const Q = mat(n, n);
  solver.states.view.set(solver.rootStates);
  solver.solve();
  const weights = solver.x.slice(0, n).abs();
  weights.addScalar((TUNING.leastWeight * weights.sum()) / n || 1);
  for (let i = 0; i < n; i++) Q.row(i).set(solver.matrix.row(i).slice(0, n));
  // A variable with no curvature, such as the size of a trade, stands apart from the others and gets no share.
  const flat = filled(n, 1).zeroWhere(Q.diagonal());
  const diagonal = splitDiagonal(Q.setDiagonal(Q.diagonal().add(flat)), weights, () => run.interrupted());
  if (diagonal) solver.split(diagonal.zeroWhere(flat));
  return diagonal !== undefined;
}

/** Returns whether the budget has cut the search short. */
function searchWith(solve: OuterSolve, solver: NodeSolver, isSplittable: boolean): boolean {
  const { verdict, run } = solve;
  const budget = new SearchBudget(solve, solver.n);
  const exchanges = new Exchanges(solve, solver, budget);
  const relaxation = new QuadraticRelaxation(verdict, solver, exchanges);
  const price = splitCost(solver.n);
  const maySplit = isSplittable && budget.affords(price);
  const isPlain = (): boolean => !maySplit || budget.spent <= TUNING.plainShare * price;

  if (solve.hasUsablePoint) exchanges.improve(unshifted(solve.model, verdict.point as Vec));
  exchanges.dive(isPlain);
  const plain = searchTree(solve, relaxation, (nodes) => isPlain() && budget.affordsNode(nodes, !maySplit));
  if (isPlain() || verdict.isDecided) return plain.isCutShort;
  if (tighten(solver, run)) run.work += price;
  // Even a run that is cut short should have a point.
  exchanges.dive(() => !solve.hasUsablePoint || !run.interrupted());
  return searchTree(solve, relaxation, (nodes) => budget.affordsNode(plain.nodes + nodes)).isCutShort;
}

/** Returns nothing if it finds no point. */
export function searchSupports(solve: OuterSolve): Stop | undefined {
  const { model, verdict, g, current } = solve;
  const n = current.x.length;
  const objective = nodeObjective(solve, (flops) => new SearchBudget(solve, n).affords(flops / TUNING.factorSpeed));
  if (!objective) return undefined;
  const rules = model.definition.supportRules?.(n) as SupportRule[];
  const isInert = (i: number): boolean => g.curvatures?.view[i] === 0 && objective.c.view[i] === 0;
  const rows = withoutCopies(denseRowsOf(model, current.x), rules, isInert);
  const scalesFor = (sizes: number[], level: number): Vec =>
    variableScales(g.curvatures as Vec, rows, sizes, Math.abs(level));
  // The first scales rest on the objective at the start, which may be far above the optimum.
  let [roots, isCutShort] = [scalesFor(boundedSizes(rules), current.value), false];
  for (let pass = 0; pass < TUNING.rescaling.passes; pass++) {
    isCutShort = scoped(() =>
      searchWith(solve, new NodeSolver(solve, objective, rows, rules, roots), 'Q' in objective),
    );
    if (verdict.isDecided || solve.run.interrupted()) break;
    const before = roots;
    roots = scalesFor(impliedSizes(rules, rows), solve.hasUsablePoint ? verdict.upperBound : current.value);
    const changes = roots.over(before);
    if (Math.max(changes.max(), 1 / changes.min()) < TUNING.rescaling.change) break;
  }
  if (!verdict.point) solve.offer(current, 'branch-and-bound', { outside: true });
  return solve.hasUsablePoint ? (isCutShort ? 'search-limit' : 'stalled') : undefined;
}

export const hasSupports = ({ g, model: { definition, stack }, current }: OuterSolve): boolean =>
  definition.supportRules !== undefined &&
  g.quadratic?.gram !== undefined &&
  current.x.length <= TUNING.most.variables &&
  stack.count <= TUNING.most.rows;

/** Whether the search applies, and its budget covers forming the matrix and solving the root. */
export function isWorthSearching(solve: OuterSolve): boolean {
  const { run, g, current } = solve;
  if (!run.fallback || !hasSupports(solve)) return false;
  if (run.maxNodes !== undefined) return run.maxNodes > 0;
  const [{ rank, cost }, n] = [g.quadratic?.gram as Gram, current.x.length];
  const budget = rank < n ? new Budget(run, TUNING.singularSetup) : new SearchBudget(solve, n);
  return budget.affords(cost + 3 * n * rank ** 2);
}
