// Best-first branch and bound on the dual bound, for functions that offer branching. Each node restricts f by some
// decisions, bounds it by a short dual solve from its parent's multiplier, and solves a promising convex piece.
import { DualPoint } from '../dual/dual.js';
import { minimise, type Plan } from '../dual/minimise.js';
import type { Branching, Decision } from '../functions/function.js';
import { copy } from '../linalg/vector.js';
import type { Core } from './core.js';
import type { Findings } from './findings.js';

interface Node {
  decisions: Decision[];
  /** Where its dual solve starts. */
  y: Float64Array;
  bound: number;
}

const NODE_PLAN: Plan = { method: 'auto', maxSteps: 60, window: 4, flat: 1e-4 };
const CONVEX_PLAN: Plan = { method: 'auto', maxSteps: 300, window: 10, flat: 0 };
/** The default node limit, and the flops of constraint products that it may amount to at one evaluation a node. */
const NODES = { most: 20_000, least: 20, flops: 1e8 };
/** Supports already solved are remembered up to this many entries in all. */
const REMEMBERED_ENTRIES = 2e6;

class Search {
  /** Descending by bound, so that the best is last; of equal bounds, the newest. */
  private readonly open: Node[] = [];
  /** The least bound among nodes that were closed without being shown empty. */
  private closedBound = Infinity;
  private readonly tried = new Set<string>();
  private remembered = 0;
  private readonly point: DualPoint;
  private readonly piece: DualPoint;

  constructor(
    private readonly core: Core,
    private readonly branching: Branching,
    private readonly findings: Findings,
  ) {
    this.point = new DualPoint(core.dual.dimension);
    this.piece = new DualPoint(core.dual.dimension);
    this.open.push({ decisions: [], y: core.point.y.download(), bound: findings.lowerBound });
  }

  get bound(): number {
    return Math.min(this.closedBound, this.open.at(-1)?.bound ?? Infinity);
  }

  /** A node whose bound reaches this cannot improve on the best point by more than the tolerance. */
  private get cutoff(): number {
    const { upperBound } = this.findings;
    return upperBound === Infinity ? upperBound : upperBound - this.core.dual.allowance(upperBound) / 2;
  }

  get isFinished(): boolean {
    return (this.open.at(-1)?.bound ?? Infinity) >= this.cutoff;
  }

  private solve(point: DualPoint, plan: Plan) {
    this.core.dual.cutoff = this.cutoff;
    return minimise(this.core.dual, point, plan);
  }

  /** Solves convex pieces near the last evaluation until one is feasible. Returns whether the best point improved. */
  private solvePromisingPieces(): boolean {
    const before = this.findings.upperBound;
    for (const support of this.branching.promisingSupports()) {
      const key = String(support.sort((a, b) => a - b));
      if (this.tried.has(key) || this.core.run.interrupted()) break;
      this.remembered += support.length;
      if (this.remembered < REMEMBERED_ENTRIES) this.tried.add(key);
      this.branching.restrictToSupport(support);
      copy(this.point.y, this.piece.y);
      const { stop } = this.solve(this.piece, CONVEX_PLAN);
      if (stop === 'converged') this.findings.offerPoint(this.piece, 'branch-and-bound');
      if (
        stop === 'converged' ||
        (stop === 'cutoff' && before < Infinity && this.piece.gradientNorm < this.point.gradientNorm)
      )
        break;
    }
    return this.findings.upperBound < before;
  }

  private push(node: Node): void {
    let low = 0;
    let high = this.open.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.open[middle].bound >= node.bound) low = middle + 1;
      else high = middle;
    }
    this.open.splice(low, 0, node);
  }

  /** Bounds the best open node, and closes or splits it. */
  expand(): void {
    const { core, branching, point, piece } = this;
    const node = this.open.pop() as Node;
    if (!branching.restrict(node.decisions)) return;
    point.y.view.set(node.y);
    let ending = this.solve(point, NODE_PLAN);
    if (ending.stop === 'iteration-limit' && branching.tiedEntry() === undefined)
      ending = this.solve(point, CONVEX_PLAN);
    if (ending.separation) return;
    let bound = Math.max(node.bound, point.bound);
    const entry = branching.tiedEntry();
    if (ending.stop === 'converged' || core.dual.isFeasible(point.image))
      this.findings.offerPoint(point, 'branch-and-bound');
    if (ending.stop !== 'converged' && bound < this.cutoff && this.solvePromisingPieces()) {
      // At a tie with no gap, the new point's multiplier proves it.
      branching.restrict(node.decisions);
      core.dual.evaluate(piece);
      core.dual.confirm(piece);
      bound = Math.max(bound, piece.bound);
    }
    if (core.run.stop) this.push({ ...node, bound });
    else if (ending.stop === 'converged' || bound >= this.cutoff || entry === undefined)
      this.closedBound = Math.min(this.closedBound, bound);
    else {
      const y = ending.stop === 'unbounded-dual' ? node.y : point.y.download();
      for (const kept of [false, true]) this.push({ decisions: [...node.decisions, { entry, kept }], y, bound });
    }
  }
}

/** Returns whether the search ran to its end. */
export function branchAndBound(core: Core, branching: Branching, findings: Findings): boolean {
  const { run, dual } = core;
  const search = new Search(core, branching, findings);
  const affordable = Math.max(NODES.least, Math.min(NODES.most, Math.floor(NODES.flops / core.constraints.stack.cost)));
  try {
    for (let nodes = run.maxNodes ?? affordable; nodes > 0 && !search.isFinished && !run.interrupted(); nodes--) {
      run.quietly(() => search.expand());
      findings.lowerBound = Math.max(findings.lowerBound, Math.min(search.bound, findings.upperBound));
      run.record(() => ({
        method: 'branch-and-bound',
        residual: findings.best?.residual ?? Infinity,
        objective: findings.upperBound,
        lowerBound: findings.lowerBound,
      }));
    }
  } finally {
    dual.cutoff = Infinity;
    branching.restrict([]);
  }
  findings.exhausted = search.bound === Infinity && findings.upperBound === Infinity;
  return search.isFinished;
}
