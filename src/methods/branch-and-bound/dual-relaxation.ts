// The prox dual as the relaxation of a search. A node restricts f by its decisions, is bounded by a short dual solve
// from its parent's multiplier, and solves a promising convex piece.

import type { Dual, DualPoint } from '../../dual/dual.js';
import { type Ending, minimise, type Plan } from '../../dual/minimise.js';
import type { Branching, Decision } from '../../functions/function.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import { SECOND } from '../../solve/budget.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import { EPSILON, scoped, upload, type Vec } from '../../wasm/index.js';
import { takeShortStep } from '../proximal/short-step.js';
import { SearchBudget } from './budget.js';
import { type NodeResult, type Relaxation, searchTree } from './tree.js';

const TUNING = {
  /** The dual solve of a node, which expects a gap, and that of a piece that can have none. */
  node: { method: 'auto', maxSteps: 60, window: 4, flat: 1e-4 },
  convex: { method: 'auto', maxSteps: 300, window: 10, flat: 0 },
  /** The default node limit, and the flops of constraint products that it may amount to at one evaluation a node. */
  nodes: { most: 20_000, least: 20, flops: 1e8 },
  /** The keys of the majorants already solved are remembered up to this length in all. */
  rememberedCharacters: 8e6,
  /** The most that are solved one from another. */
  majorisations: 12,
  /** A search that has no point after these flops asks a local method for one. */
  pointless: SECOND / 20,
  /** Where the branching finds its own points, this many entries are searched in full. */
  fewEntries: 24,
  /** Up to this multiple of the last convex λ, the gap is mostly what the dual solve left, and ADMM closes it faster. */
  nearlyConvex: 1.01,
  decisionBytes: 500,
} as const;

interface Start {
  decisions: readonly Decision[];
  y: Float64Array;
}

class DualRelaxation implements Relaxation<Start> {
  readonly root: Start;
  readonly startBytes: number;
  private readonly tried = new Set<string>();
  private remembered = 0;

  constructor(
    private readonly solve: ProxSolve,
    private readonly branching: Branching,
  ) {
    this.root = { decisions: [], y: solve.y.download() };
    this.startBytes = this.root.y.byteLength + TUNING.decisionBytes;
  }

  bound(start: Start, decision: Decision | undefined): NodeResult<Start> {
    const { solve } = this;
    const decisions = decision ? [...start.decisions, decision] : start.decisions;
    const map = this.branching.restrict(decisions);
    if (!map) return { bound: Infinity };
    const dual = solve.dual.restrictedTo(map);
    let ending = this.minimise(dual, upload(start.y), TUNING.node);
    if (ending.stop === 'iteration-limit' && ending.point.evaluation.choice?.fork() === undefined)
      ending = this.minimise(dual, ending.point.y, TUNING.convex);
    if (ending.farkas) return { bound: Infinity };
    const { point, stop } = ending;
    let bound = dual.boundAt(point, solve.rowTest).value;
    if (this.offer(dual, ending) && stop === 'converged') return { bound };
    // At a tie with no gap, the multiplier of a better point proves it.
    const better = bound < solve.verdict.cutoff ? this.solvePromisingPieces(point) : undefined;
    if (better) bound = Math.max(bound, dual.boundAt(dual.at(upload(better), CONFIRMED), solve.rowTest).value);
    const fork = point.evaluation.choice?.fork();
    const y = stop === 'unbounded-dual' ? start.y : point.y.download();
    return { bound, split: fork && { ...fork, start: { decisions, y } } };
  }

  private minimise(dual: Dual, y: Vec, plan: Plan): Ending {
    return minimise(dual, y, this.solve.stopTest(dual).goal, { ...plan, cutoff: this.solve.verdict.cutoff });
  }

  /** Returns whether the solve has led to a usable point. */
  private offer(dual: Dual, { point, stop }: Ending): boolean {
    const { solve } = this;
    if (solve.offerPoint(point, 'branch-and-bound')) return true;
    if (stop === 'converged') {
      // Where x has hardly moved from z, the verdict asks more of the rows than the stop test can tell.
      const tighter = minimise(dual, point.y, solve.stopTest(dual, EPSILON).goal, TUNING.node);
      return solve.offerPoint(tighter.point, 'branch-and-bound');
    }
    return stop === 'stalled' && takeShortStep(solve, dual, point.evaluation.x, point.y, 'branch-and-bound');
  }

  /**
   * Solves convex majorants near the point until one is feasible, and goes on from its answer while that improves on
   * the best point. Returns the last multiplier that did.
   */
  private solvePromisingPieces(near: DualPoint, rounds: number = TUNING.majorisations): Float64Array | undefined {
    const { dual, run, verdict } = this.solve;
    const before = verdict.upperBound;
    for (const { key, bind } of near.evaluation.choice?.majorants() ?? []) {
      if (this.tried.has(key) || run.interrupted()) break;
      this.remembered += key.length;
      if (this.remembered < TUNING.rememberedCharacters) this.tried.add(key);
      const settled = scoped(() => {
        const piece = dual.restrictedTo(bind());
        const ending = this.minimise(piece, near.y, TUNING.convex);
        const { stop, point } = ending;
        const isBeaten = stop === 'cutoff' && before < Infinity && point.gradientNorm < near.gradientNorm;
        if (!isBeaten && (stop === 'cutoff' || !this.offer(piece, ending))) return undefined;
        const gains = before - verdict.upperBound > (run.tolerance / 4) * Math.abs(verdict.upperBound);
        return (gains && rounds > 1 && this.solvePromisingPieces(point, rounds - 1)) || point.y.download();
      });
      if (settled) return verdict.upperBound < before ? settled : undefined;
    }
    return undefined;
  }
}

/** Whether the search may go on after so many nodes. */
function budgetFor(solve: ProxSolve, { findsPoints }: Branching, isNearlyConvex: boolean): (nodes: number) => boolean {
  const { run, dual } = solve;
  const { most, least, flops } = TUNING.nodes;
  const usual = Math.max(least, Math.min(most, Math.floor(flops / dual.model.stack.cost)));
  const budget = new SearchBudget(solve, dual.z.length, 0);
  return (nodes) => {
    if (run.maxNodes !== undefined) return nodes < run.maxNodes;
    if (!solve.hasUsablePoint) return nodes < usual * Math.max(1, run.effort);
    if (!findsPoints || (run.isOutermost && dual.z.length <= TUNING.fewEntries)) return nodes < usual * run.effort;
    // Once there is a point, only the proof is at stake, and an outer loop has no use for that.
    return run.isOutermost && !isNearlyConvex ? budget.affordsNode(nodes) : nodes < least * run.effort;
  };
}

/** `hasGoodPoint` tells that a local method is not expected to improve on the search's point. */
export function branchAndBound(
  solve: ProxSolve,
  branching: Branching,
  findPoint: (solve: ProxSolve) => void,
): { isCutShort: boolean; hasGoodPoint: boolean } {
  const { dual, run } = solve;
  const isNearlyConvex = dual.lambda <= TUNING.nearlyConvex * (branching.convexUpTo ?? 0);
  const affords = budgetFor(solve, branching, isNearlyConvex);
  let pointDue = run.work + TUNING.pointless;
  const { nodes, isCutShort } = searchTree(solve, new DualRelaxation(solve, branching), (done) => {
    if (run.work > pointDue && !solve.hasUsablePoint) {
      pointDue = Infinity;
      solve.attempt(findPoint);
    }
    return affords(done);
  });
  const isGood = run.effort === 0 || (branching.findsPoints && !isNearlyConvex);
  return { isCutShort, hasGoodPoint: Boolean(isGood) && nodes > 0 && solve.hasUsablePoint };
}
