// Penalised least squares by coordinate descent, along a path of falling penalties that ends at the one asked for.
// Each stage works on the columns that are in use or near to entering, and one pass over A then finds the next.

import { projectOnDomain } from '../../dual/model.js';
import { COORDINATE_KINDS, type CoordinateRule } from '../../functions/function.js';
import { matvec, product, vecmat } from '../../linalg/dense.js';
import { Budget, SECOND } from '../../solve/budget.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import {
  type Address,
  concatenated,
  Ints,
  kernel,
  type Mat,
  mat,
  scoped,
  upload,
  type Vec,
  vec,
  zeros,
} from '../../wasm/index.js';

const TUNING = {
  /** The level falls by this factor at each stage, or by more if there would be over `most` stages. It starts below `top`. */
  path: { convex: 2, otherwise: 1.15, most: 60, top: 2 ** 100 },
  /** A column is near to entering if it would at this share of the level. */
  screening: 0.85,
  /** A sweep that moves the fit by this share of the residual ends a stage; the last aims at a share of the tolerance. */
  accuracy: { stage: 1e-3, last: 1e-3 },
  /** The sweeps of one stage, and how often the last is repeated for columns that were screened out wrongly. */
  sweeps: { stage: 100, last: 1000 },
  repeats: 20,
  /** Rounds of knocking out each nonzero in turn, for each unit of effort, and the share that one must gain. */
  knockouts: { rounds: 4, gain: 1e-6 },
};

/** A by its columns, and b. */
export interface Design {
  columns: Mat;
  b: Vec;
}

/** Rows for each column's square, λ times its weight and its linear term, and then these. It is newly allocated. */
export function columnTable({ g, lambda, model }: OuterSolve, weights: Float64Array, ...more: Float64Array[]): Vec {
  const n = weights.length;
  const table = concatenated([
    g.curvatures as Vec,
    upload(weights),
    model.shift?.slopes ?? zeros(n),
    ...more.map(upload),
  ]);
  table.slice(n, 3 * n).scale(lambda);
  return table;
}

class Descent {
  private readonly residual: Vec;
  /** Aᵀ(b − A x) */
  private readonly pull: Vec;
  private readonly working: Ints;
  private readonly nonzeros: Ints;
  /** The problem at a level as the kernels take it, in the caller's scope. */
  private readonly at: (level: number) => Address;

  constructor(
    private readonly solve: OuterSolve,
    private readonly design: Design,
    { kind, parameters, weights, lower, upper }: CoordinateRule,
    private readonly x: Vec,
  ) {
    const [table, own] = [columnTable(solve, weights, lower, upper), upload([...parameters, 0, 0])];
    this.at = (level) => kernel.openCoordinates(x.length, kind, own.at, level, table.at);
    this.residual = design.b.clone();
    this.pull = vec(x.length);
    this.working = new Ints(x.length);
    this.nonzeros = new Ints(x.length);
    solve.current.gradient.scaled(-1, this.pull);
    if (x.maxAbs() > 0) vecmat(-1, design.columns, x, 1, this.residual);
  }

  /** Lists the working set for this level, and returns its size. */
  list(level: number): number {
    return scoped(() => kernel.listWorking(this.at(level), this.x.at, this.pull.at, this.working.at));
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
    const { solve } = this;
    for (let repeat = 0; repeat < TUNING.repeats && !solve.run.interrupted(); repeat++) {
      this.descend(1, TUNING.accuracy.last * solve.run.tolerance, TUNING.sweeps.last);
      if (!this.hasNewcomers(1)) break;
    }
  }

  /**
   * A concave penalty has local minima where a column stands in for a better one. So each nonzero is held at 0 while
   * the others adjust, and the result is kept if it is lower. Returns whether any was.
   */
  knockOut(): boolean {
    const { design, solve, x, residual, pull, working } = this;
    const { accuracy, sweeps, knockouts } = TUNING;
    const size = this.listNonzeros();
    if (size === 0) return false;
    const support = this.nonzeros.view.slice(0, size);
    const [chosen, kept] = [mat(support.length, residual.length), [x, residual, pull].map((v) => v.clone())];
    for (const [k, j] of support.entries()) chosen.row(k).set(design.columns.row(j));
    const products = product(chosen, design.columns, 'NT');
    const objective = (): number =>
      scoped(() => {
        const point = x.clone();
        solve.model.shift?.restore(point);
        return residual.dot(residual) / 2 + solve.lambda * projectOnDomain(solve.model.map, point);
      });
    const first = objective();
    let best = first;
    for (const [k, j] of support.entries()) {
      const value = x.view[j];
      if (value === 0 || solve.run.interrupted()) continue;
      x.view[j] = 0;
      residual.add(chosen.row(k), value);
      pull.add(products.row(k), value);
      pull.view[j] = 0;
      const count = this.list(TUNING.screening);
      this.sweep(count, 1, accuracy.stage, sweeps.stage);
      working.view[count] = j;
      this.sweep(count + 1, 1, accuracy.stage, sweeps.stage);
      const reached = objective();
      const isBetter = reached < best - knockouts.gain * Math.abs(best);
      if (isBetter) this.updatePull();
      const [from, to] = isBetter ? [[x, residual, pull], kept] : [kept, [x, residual, pull]];
      for (const [i, own] of from.entries()) to[i].set(own);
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
    const { design, solve, x, residual, working, nonzeros } = this;
    const problem = this.at(level);
    const settles = (size: number, list: Ints): boolean =>
      kernel.sweepCoordinates(problem, residual.length, design.columns.at, size, list.at, x.at, residual.at) <=
      accuracy ** 2 * residual.dot(residual);
    for (let left = sweeps; left > 0 && !settles(count, working) && !solve.run.interrupted(); left--) {
      const size = this.listNonzeros();
      while (left > 1 && !settles(size, nonzeros) && !solve.run.interrupted()) left--;
    }
  }

  private listNonzeros(): number {
    return kernel.listNonzeros(this.x.length, this.x.at, this.nonzeros.at);
  }
}

/** Moves x to a point that no one entry can improve. From 0 it follows the path. The solve's gradient must be that at x. */
export function descendCoordinates(solve: OuterSolve, design: Design, rule: CoordinateRule, x: Vec): void {
  const { run, model } = solve;
  const { path, accuracy, sweeps, knockouts } = TUNING;
  const descent = new Descent(solve, design, rule, x);
  let top = 1;
  if (x.maxAbs() === 0) {
    // The entries that no level holds at 0 are fitted first.
    descent.descend(path.top, accuracy.stage, sweeps.stage);
    while (top < path.top && descent.hasNewcomers(top)) top *= 2;
  }
  const fall = model.definition.convex ? path.convex : path.otherwise;
  const stages = top < path.top ? Math.min(path.most, Math.floor(Math.log(top) / Math.log(fall))) : 0;
  for (let stage = stages - 1; stage > 0 && !run.interrupted(); stage--)
    descent.descend(top ** (stage / stages), accuracy.stage, sweeps.stage);
  descent.finish();
  if (model.definition.convex || COORDINATE_KINDS[rule.kind] === 'l0') return;
  const budget = new Budget(run, SECOND);
  for (let round = 0; round < run.effort * knockouts.rounds && !run.interrupted(); round++) {
    run.work += descent.knockOutCost;
    if (!budget.affords() || !scoped(() => descent.knockOut())) break;
    descent.finish();
  }
}
