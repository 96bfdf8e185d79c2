// A convex quadratic with a choice of support, in the form that assembly/search solves: every variable scaled to unit
// curvature, every row to unit norm, and a slack for each inequality.

import { DROPPED, FREE, KEPT, type SupportRule } from '../../functions/function.js';
import type { OuterSolve } from '../../solve/outer-solve.js';
import type { Offer } from '../../verdict/criteria.js';
import { type Address, EPSILON, Ints, kernel, type Mat, mat, upload, type Vec, vec, zeros } from '../../wasm/index.js';
import type { NodeObjective, Presolved } from './node-problem.js';

/** What a node costs in JavaScript, in flops. */
const OVERHEAD = 4000;

/** What is known of a node once it is solved. */
export interface Solved {
  /** Infinity if the node has no point. */
  bound: number;
  /** At its x, or Infinity if that is not a point of the problem. */
  objective: number;
  /** That of either figure. They share it, so their difference has none. */
  rounding: number;
}

/** The objective's matrix for variables that are divided by `factors`, and followed by slacks up to `size`. */
function scaledMatrix(objective: NodeObjective, factors: Vec, size: number): Mat {
  const n = factors.length;
  if ('columns' in objective) {
    const { columns } = objective;
    const matrix = zeros((size + 1) * columns.cols).asMatrix(size + 1, columns.cols);
    matrix.rowRange(0, n).scaleRows(factors, columns.rowRange(0, n));
    matrix.row(size).set(columns.row(n));
    return matrix;
  }
  const matrix = mat(size, size).fill(0);
  for (let i = 0; i < n; i++) {
    objective.Q.row(i).times(factors, matrix.row(i));
    matrix.row(i).scale(factors.view[i]);
  }
  return matrix;
}

export class NodeSolver {
  /** The variables, without the slacks. */
  readonly n: number;
  /** Those of all the entries at the root. */
  readonly rootStates: Int32Array;
  readonly states: Ints;
  readonly limitMultipliers: Vec;
  /** In the solver's units. */
  readonly x: Vec;
  /** The flops so far. */
  work = 0;
  /** Q with its variables scaled, less the part of its diagonal that has gone to the entries' own costs. Or else G and t. */
  readonly matrix: Mat;
  private readonly costs: Vec;
  private readonly table: Mat;
  private readonly columns: Mat;
  private readonly right: Vec;
  private readonly y: Vec;
  private readonly rowScales: Vec;
  private readonly limits: Vec;
  private readonly groups: Ints;
  /** For each entry that is a copy, the entry whose value it has. */
  private readonly originals = new Map<number, number>();
  private readonly figures = vec(5);
  private address: Address;

  /** The variables are multiplied by `roots`. */
  constructor(
    private readonly owner: OuterSolve,
    private readonly objective: NodeObjective,
    private readonly given: Presolved,
    readonly parts: readonly SupportRule[],
    private readonly roots: Vec,
  ) {
    const { lower: low, upper: high } = given;
    const count = low.length;
    const ranged = [...low.keys()].filter((j) => low[j] < high[j]);
    const n = roots.length;
    this.n = n;
    const size = n + ranged.length;
    this.table = mat(6, size).fill(0);
    const [linear, , lower, upper, price, x] = [0, 1, 2, 3, 4, 5].map((k) => this.table.row(k));
    this.x = x;
    const groups = new Int32Array(2 * size).fill(parts.length).fill(-1, size);
    this.rootStates = new Int32Array(size).fill(KEPT);
    let start = 0;
    for (const [k, part] of parts.entries()) {
      const end = start + part.lower.length;
      lower.view.set(part.lower, start);
      upper.view.set(part.upper, start);
      price.view.set(part.prices, start);
      groups.fill(k, start, end);
      this.rootStates.set(part.states, start);
      start = end;
    }
    for (const { original: i, copy } of given.copies) {
      const [low, high] = [Math.max(lower.view[i], lower.view[copy]), Math.min(upper.view[i], upper.view[copy])];
      if (low <= high) [lower.view[i], upper.view[i]] = [low, high];
      else this.rootStates[i] = DROPPED;
      this.originals.set(copy, i);
      price.view[i] += price.view[copy];
      [groups[size + i], this.rootStates[copy]] = [groups[copy], DROPPED];
    }
    const factors = this.roots.reciprocal();
    this.matrix = scaledMatrix(objective, factors, size);
    price.scale(owner.lambda);
    objective.c.times(factors, linear);
    for (const side of [lower, upper]) side.multiply(this.roots);
    this.limits = upload(Float64Array.from([...parts.map(({ limit }) => Math.min(limit, size)), size]));
    this.limitMultipliers = zeros(this.limits.length);

    const rows = mat(count, size).fill(0);
    [this.rowScales, this.right, this.y] = [vec(count), zeros(count), zeros(count)];
    for (let j = 0; j < count; j++) {
      const [row, slack] = [rows.row(j), n + ranged.indexOf(j)];
      factors.times(given.matrix.row(j), row);
      const factor = 1 / (row.norm() || 1);
      row.scale(factor);
      this.rowScales.view[j] = factor;
      if (slack < n) this.right.view[j] = factor * low[j];
      else [row.view[slack], lower.view[slack], upper.view[slack]] = [-1, factor * low[j], factor * high[j]];
    }
    this.columns = rows.transposed();
    this.groups = Ints.from(groups);
    this.states = Ints.from(this.rootStates);
    this.costs = vec(size);
    this.address = this.open();
  }

  /** Moves this diagonal from the matrix to the entries' own costs, where it tightens the relaxation. */
  split(diagonal: Vec): void {
    this.table.row(1).set(diagonal);
    this.matrix.setDiagonal(this.matrix.diagonal().subtract(diagonal));
    this.address = this.open();
  }

  /**
   * Solves the node that `states` and `limitMultipliers` describe. It may drop entries, and tries up to `rounds` such
   * multipliers.
   */
  solve(rounds = 1, cutoff = Infinity): Solved {
    const { objective, figures } = this;
    const { constant } = objective;
    const before = figures.view[3];
    kernel.boundNode(this.address, this.limits.at, rounds, cutoff - constant, this.costs.at, figures.at);
    const { view } = figures;
    const work = view[3] - before + OVERHEAD;
    this.work += work;
    this.owner.run.work += work;
    const rounding = view[2] + 4 * EPSILON * Math.abs(constant);
    return { bound: view[0] + constant, objective: view[1] + constant, rounding };
  }

  /** For each entry, about what keeping it would add to the bound of the node that was last solved. */
  allCosts(): Vec {
    kernel.priceDropped(this.address, this.costs.at);
    return this.costs;
  }

  /** Decides the entries whose other choice would add `margin` to the bound. Returns the least that one would add. */
  fix(margin: number): number {
    return kernel.fixEntries(this.address, this.costs.at, margin);
  }

  /** The free entry to branch on, if there is one. */
  branchingEntry(): number | undefined {
    const entry = kernel.branchingEntry(this.address, this.costs.at);
    return entry < 0 ? undefined : entry;
  }

  /** Writes x in the user's units, exactly within its bounds, and describes it. Entries up to `roundoffFloor` become 0. */
  write(out: Vec, roundoffFloor: number): Pick<Offer, 'penalty' | 'y' | 'stationarity'> {
    const [own, roots, x] = [this.x.view, this.roots.view, out.view];
    let [i, penalty] = [0, 0];
    for (const { lower, upper, prices, states } of this.parts) {
      for (let k = 0; k < lower.length; k++, i++) {
        const isRoundoff = Math.abs(own[i]) <= roundoffFloor && states[k] === FREE;
        const original = this.originals.get(i);
        const value = original === undefined ? own[i] / roots[i] : x[original];
        x[i] = (original === undefined ? isRoundoff : value === 0) ? 0 : Math.min(upper[k], Math.max(lower[k], value));
        if (x[i] !== 0) penalty += prices[k];
      }
    }
    penalty += this.owner.model.shift?.restore(out) ?? 0;
    const y = zeros(this.given.count).scatter(this.given.kept, this.rowScales.times(this.y));
    return { penalty, y: y.download(), stationarity: this.figures.view[4] * this.roots.max() };
  }

  private open(): Address {
    const { x, right, limits, matrix, columns, table, groups, states, limitMultipliers, y } = this;
    const [height, curvature] = 'Q' in this.objective ? [0, this.objective.leastCurvature] : [matrix.cols, 0];
    this.figures.fill(0);
    // biome-ignore format: the sizes, the problem, the node
    return kernel.openNodes(x.length, right.length, limits.length, height, curvature, this.owner.run.tolerance,
      matrix.at, columns.at, right.at, table.at, groups.at, states.at, limitMultipliers.at, y.at);
  }
}
