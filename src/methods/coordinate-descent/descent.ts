// Penalised least squares by coordinate descent, along a path of falling penalties that ends at the one asked for.
// Each stage works on the columns that are in use or near to entering, and one pass over A then finds the next.

import { penaltyAt } from '../../dual/model.js';
import type { CoordinateRule } from '../../functions/function.js';
import { matvec, product, vecmat } from '../../linalg/dense.js';
import { axpy, clone, copy, dot, maxAbs, scale } from '../../linalg/vector.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import { Ints, kernel, type Mat, mat, scoped, type Vec, vec } from '../../wasm/arena.js';

const TUNING = {
  /** The level falls by this factor at each stage, or by more if there would be over `most` stages. */
  path: { convex: 2, otherwise: 1.15, most: 60 },
  /** A column is near to entering if it would at this share of the level. */
  screening: 0.85,
  /** A sweep that moves the fit by this share of the residual ends a stage; the last aims at a share of the tolerance. */
  accuracy: { stage: 1e-3, last: 1e-3 },
  /** The sweeps of one stage, and how often the last is repeated for columns that were screened out wrongly. */
  sweeps: { stage: 100, last: 1000 },
  repeats: 20,
  /** Rounds of knocking out each nonzero in turn, the flops that they may take, and the share that one must gain. */
  knockouts: { rounds: 4, flops: 2e9, gain: 1e-6 },
};

const KINDS: CoordinateRule['kind'][] = ['l1', 'l0', 'scad', 'mcp'];

/** A by its columns, and b. */
export interface Design {
  columns: Mat;
  b: Vec;
}

class Descent {
  private readonly x: Vec;
  private readonly squares: Vec;
  private readonly residual: Vec;
  /** Aᵀ(b − A x) */
  private readonly pull: Vec;
  private readonly working: Ints;
  private readonly nonzeros: Ints;

  constructor(
    private readonly solve: OuterSolve,
    private readonly design: Design,
    private readonly rule: CoordinateRule,
  ) {
    const { x, gradient } = solve.current;
    this.x = x;
    this.squares = solve.g.curvatures as Vec;
    this.residual = clone(design.b);
    this.pull = vec(x.length);
    this.working = new Ints(x.length);
    this.nonzeros = new Ints(x.length);
    scale(-1, gradient, this.pull);
    if (maxAbs(x) > 0) vecmat(-1, design.columns, x, 1, this.residual);
  }

  /** Lists the working set for this level, and returns its size. */
  list(level: number): number {
    const { x, pull, squares, rule, solve, working } = this;
    const kind = KINDS.indexOf(rule.kind);
    return kernel.listWorking(x.length, x.at, pull.at, squares.at, kind, level, rule.shape, solve.lambda, working.at);
  }

  /** Whether some entry at 0 would leave it. */
  hasNewcomers(level: number): boolean {
    return this.list(level) > this.listNonzeros();
  }

  /** Sweeps the working set of this level, and then brings `pull` up to date. */
  descend(level: number, accuracy: number, sweeps: number): void {
    const count = this.list(TUNING.screening * level);
    if (count === 0) return;
    this.sweep(count, level, accuracy, sweeps);
    this.updatePull();
  }

  /** Until no column that was screened out would enter. */
  finish(): void {
    const { rule, solve } = this;
    for (let repeat = 0; repeat < TUNING.repeats && !solve.run.interrupted(); repeat++) {
      this.descend(rule.level, TUNING.accuracy.last * solve.run.tolerance, TUNING.sweeps.last);
      if (!this.hasNewcomers(rule.level)) break;
    }
  }

  /**
   * A concave penalty has local minima where a column stands in for a better one. So each nonzero is held at 0 while
   * the others adjust, and the result is kept if it is lower. Returns whether any was.
   */
  knockOut(): boolean {
    const { design, rule, solve, x, residual, pull, working } = this;
    const { accuracy, sweeps, knockouts } = TUNING;
    const size = this.listNonzeros();
    if (size === 0) return false;
    const support = this.nonzeros.view.slice(0, size);
    const [chosen, kept] = [mat(support.length, residual.length), [x, residual, pull].map(clone)];
    for (const [k, j] of support.entries()) copy(design.columns.row(j), chosen.row(k));
    const products = product(chosen, design.columns, 'NT');
    const objective = (): number => dot(residual, residual) / 2 + solve.lambda * penaltyAt(solve.model, x);
    const first = objective();
    let best = first;
    for (const [k, j] of support.entries()) {
      const value = x.view[j];
      if (value === 0 || solve.run.interrupted()) continue;
      x.view[j] = 0;
      axpy(value, chosen.row(k), residual);
      axpy(value, products.row(k), pull);
      pull.view[j] = 0;
      const count = this.list(TUNING.screening * rule.level);
      this.sweep(count, rule.level, accuracy.stage, sweeps.stage);
      working.view[count] = j;
      this.sweep(count + 1, rule.level, accuracy.stage, sweeps.stage);
      const reached = objective();
      const isBetter = reached < best * (1 - knockouts.gain);
      if (isBetter) this.updatePull();
      const [from, to] = isBetter ? [[x, residual, pull], kept] : [kept, [x, residual, pull]];
      for (const [i, own] of from.entries()) copy(own, to[i]);
      best = isBetter ? reached : best;
    }
    return best < first;
  }

  /** About the flops of `knockOut`. */
  get knockOutCost(): number {
    const count = this.listNonzeros();
    return count * this.residual.length * (this.x.length + 100 * count);
  }

  private updatePull(): void {
    matvec(1, this.design.columns, this.residual, 0, this.pull);
    this.solve.run.evaluations++;
  }

  /** Sweeps over the first `count` of the working set, and between those over the nonzeros alone. */
  private sweep(count: number, level: number, accuracy: number, sweeps: number): void {
    const { design, squares, rule, solve, x, residual, working, nonzeros } = this;
    const settles = (size: number, list: Ints): boolean => {
      // biome-ignore format: the columns, the penalty, the point
      const moved = kernel.sweepCoordinates(residual.length, design.columns.at, squares.at, size, list.at,
        KINDS.indexOf(rule.kind), level, rule.shape, solve.lambda, x.at, residual.at);
      return moved <= accuracy ** 2 * dot(residual, residual);
    };
    for (let left = sweeps; left > 0 && !settles(count, working) && !solve.run.interrupted(); left--) {
      const size = this.listNonzeros();
      while (left > 1 && !settles(size, nonzeros)) left--;
    }
  }

  private listNonzeros(): number {
    return kernel.listNonzeros(this.x.length, this.x.at, this.nonzeros.at);
  }
}

/** Moves the solve's current x to a point that no one entry can improve. From 0 it follows the path. */
export function descendCoordinates(solve: OuterSolve, design: Design, rule: CoordinateRule): void {
  const { run, model, current } = solve;
  const { path, accuracy, sweeps, knockouts } = TUNING;
  const descent = new Descent(solve, design, rule);
  let top = rule.level;
  if (maxAbs(current.x) === 0) while (top > 0 && top < Infinity && descent.hasNewcomers(top)) top *= 2;
  const span = Math.log(top / rule.level) || 0;
  const stages = Math.min(
    path.most,
    Math.floor(span / Math.log(model.definition.convex ? path.convex : path.otherwise)),
  );
  for (let stage = stages - 1; stage > 0 && span < Infinity && !run.interrupted(); stage--)
    descent.descend(rule.level * Math.exp((span * stage) / stages), accuracy.stage, sweeps.stage);
  descent.finish();
  if (model.definition.convex || rule.kind === 'l0') return;
  for (let round = 0, flops = knockouts.flops; round < knockouts.rounds; round++) {
    flops -= descent.knockOutCost;
    if (flops < 0 || run.interrupted() || !scoped(() => descent.knockOut())) break;
    descent.finish();
  }
}
