// Penalised least squares by coordinate descent on a working set: the columns that are in use or near to entering. Sweeps
// crawl on correlated columns, so once they have cost as much as a Newton step on the nonzeros, one is taken.

import type { CoordinateRule } from '../../functions/function.js';
import type { Design } from '../../linalg/columns.js';
import { cholesky, gemm, solveCholesky, symmetricGemm, vecmat } from '../../linalg/dense.js';
import type { Run } from '../../solve/run.js';
import { ROUNDING } from '../../verdict/limits.js';
import {
  type Address,
  concatenated,
  filled,
  Ints,
  kernel,
  type Mat,
  mat,
  NONE,
  scoped,
  upload,
  type Vec,
  vec,
  zeros,
} from '../../wasm/index.js';

/** A column is near to entering if it would at this share of the level. */
export const SCREENING = 0.85;

const TUNING = {
  /** How often a descent is repeated for columns that were screened out wrongly. */
  repeats: 20,
  /** The flops of a Newton step run `speed` times as fast as those of a sweep, which has `overhead` more for each entry. */
  cost: { speed: 3, overhead: 60, setup: 1e5 },
  /** The most memory for its matrices, the share added to their diagonal, and the most steps on one Hessian. */
  newton: { doubles: 2e7, ridge: 1e-12, steps: 5 },
  /** The sweeps between looks at the clock take at most these flops. */
  batch: 2e8,
};

/** A descent ends once a sweep moves the fit by the share `accuracy` of the residual, or after so many `sweeps`. */
export interface Demand {
  accuracy: number;
  sweeps: number;
}

/** It lives in the caller's scope, and changes its x. */
export class CoordinateDescent {
  /** b − A x − c·unit for the best c, also on the rows of weight 0. */
  readonly residual: Vec;
  /** Aᵀ(weights ∘ residual), as of the last `updatePulls`. */
  readonly pull: Vec;
  /** For each column: its centred square, which holds its entry still if it is 0, and the factor on φ's argument. */
  readonly squares: Vec;
  readonly scales: Vec;
  readonly working: Ints;
  private readonly table: Mat;
  private mass = 0;

  /** The penalty is that of the rule, plus ⟨linear, x⟩. The columns' `squares` save a pass where there is no intercept. */
  constructor(
    readonly run: Run,
    readonly design: Design,
    private readonly rule: CoordinateRule,
    readonly x: Vec,
    linear = zeros(x.length),
    squares?: Vec,
  ) {
    const n = x.length;
    const rows = [zeros(2 * n), upload(rule.weights), linear, upload(rule.lower), upload(rule.upper), filled(n, 1)];
    this.table = concatenated(rows).asMatrix(7, n);
    [this.squares, this.scales] = [this.table.row(0), this.table.row(6)];
    [this.residual, this.pull, this.working] = [design.b.clone(), vec(n), new Ints(n)];
    if (squares && !design.unit) this.squares.set(squares);
    else scoped(() => this.measure(filled(n, 1).nonzeros()));
    this.place(x);
  }

  /** Moves to these coefficients, which the intercept follows. */
  moveTo(point: Vec): void {
    this.place(point);
  }

  /** The objective at this level. */
  objective(level: number): number {
    return this.misfit() + this.penalty(level);
  }

  penalty(level: number): number {
    return scoped(() => kernel.coordinatePenalty(this.at(level)));
  }

  /** The loss on the held-out rows of these weights. */
  heldOutLoss(weights: Vec): number {
    return this.misfit(weights);
  }

  /** A x + c·unit, newly allocated. */
  scores(): Vec {
    return this.design.b.minus(this.residual);
  }

  /** Lists the working set for this level, and returns its size. */
  list(level: number): number {
    return scoped(() => kernel.listWorking(this.at(level), this.pull.at, this.working.at));
  }

  /** Whether some entry at 0 would leave it. */
  hasNewcomers(level: number): boolean {
    return this.list(level) > scoped(() => this.x.nonzeros().length);
  }

  /** Minimises over the first `count` of the working set. */
  descend(count: number, level: number, { accuracy, sweeps }: Demand): void {
    const [{ speed, overhead, setup }, { doubles }] = [TUNING.cost, TUNING.newton];
    const { columns } = this.design;
    scoped(() => {
      const problem = this.at(level);
      for (let [left, spent] = [sweeps, 0]; left > 0 && !this.run.interrupted(); ) {
        const k = Math.max(
          1,
          scoped(() => this.x.nonzeros().length),
        );
        const sweep = k * ((4 * columns.size) / columns.count + overhead);
        const price = k * (columns.rows + k) > doubles ? Infinity : (k * k * (columns.rows + k / 3)) / speed + setup;
        const batch = Math.min(left, 2 + Math.ceil(Math.min(Math.max(0, price - spent), TUNING.batch) / sweep));
        const settled = 2 * accuracy ** 2 * this.misfit();
        const isSettled = kernel.sweepCoordinates(problem, count, this.working.at, batch, settled, this.residual.at);
        this.centre();
        if (isSettled) break;
        [left, spent] = [left - batch, spent + batch * sweep];
        if (spent < price) continue;
        scoped(() => this.takeNewtonSteps(level));
        spent = 0;
      }
    });
  }

  /** The listed columns as dense rows, centred and newly allocated. */
  centredColumns(list: Ints): Mat {
    const { columns, unit } = this.design;
    const [rows, means] = [columns.gathered(list), this.table.row(1).gathered(list)];
    return unit ? gemm(-1, means.asMatrix(list.length, 1), unit.asMatrix(1, unit.length), 'NN', 1, rows) : rows;
  }

  /** Brings the intercept and the listed columns' squares up to date with the rows' weights. */
  protected measure(list: Ints): void {
    const { unit, weights } = this.design;
    this.mass = !unit ? 0 : weights ? unit.weightedSquares(weights) : unit.dot(unit);
    scoped(() => kernel.measureColumns(this.at(1), list.length, list.at, unit?.at ?? NONE));
    this.centre();
  }

  private place(x: Vec): void {
    scoped(() => this.design.columns.addProduct(this.x.set(x).scaled(-1), this.residual.set(this.design.b)));
    this.centre();
  }

  private misfit(weights = this.design.weights): number {
    return (weights ? this.residual.weightedSquares(weights) : this.residual.dot(this.residual)) / 2;
  }

  private centre(): void {
    const { unit, weights } = this.design;
    if (unit)
      scoped(() => this.residual.add(unit, -this.residual.dot(weights ? unit.times(weights) : unit) / this.mass));
  }

  /** The problem at a level as the kernels take it, in the caller's scope. */
  private at(level: number): Address {
    const { columns, weights } = this.design;
    const [first = 0, second = 0] = this.rule.parameters;
    return kernel.openCoordinates(
      columns.open(weights),
      this.rule.kind,
      first,
      second,
      level,
      this.mass,
      this.table.at,
      this.x.at,
    );
  }

  /** An entry that blocks a step is held where it is for the next. The steps are undone unless the objective falls. */
  private takeNewtonSteps(level: number): void {
    const { x, residual } = this;
    const { weights } = this.design;
    const problem = this.at(level);
    const list = x.nonzeros();
    const before = this.objective(level);
    const kept = [x.clone(), residual.clone()];
    const [slopes, curvatures] = [vec(list.length), vec(list.length)];
    const k = kernel.openFace(problem, list.length, list.at, residual.at, slopes.at, curvatures.at);
    if (k === 0) return;
    const [rows, hessian, total] = [this.centredColumns(list.first(k)), mat(k, k), zeros(k)];
    symmetricGemm(1, rows, weights ? rows.clone().scaleColumns(weights) : rows, 'NT', 0, hessian);
    const diagonal = hessian
      .diagonal()
      .scale(1 + TUNING.newton.ridge)
      .add(curvatures);
    for (let steps = 0, blocked = 0; blocked >= 0 && steps < TUNING.newton.steps; steps++)
      scoped(() => {
        const factor = hessian.setDiagonal(diagonal).clone();
        blocked = -1;
        if (cholesky(factor) > 0) return;
        const step = solveCholesky(factor, slopes.slice(0, k).clone());
        blocked = kernel.stepOnFace(problem, k, list.at, step.at);
        total.add(step);
        if (blocked < 0) return;
        vecmat(-1, hessian, step, 1, slopes);
        slopes.view[blocked] = 0;
        kernel.copyStrided(k, hessian.row(blocked).fill(0).at, 1, hessian.slice(blocked).at, k);
      });
    vecmat(-1, rows, total, 1, residual);
    if (this.objective(level) <= before * (1 + Math.sign(before) * ROUNDING)) return;
    x.set(kept[0]);
    residual.set(kept[1]);
  }
}

/** Those that share their columns do so in one pass over them. */
export function updatePulls(descents: readonly CoordinateDescent[]): void {
  for (const columns of new Set(descents.map(({ design }) => design.columns)))
    scoped(() => {
      const own = descents.filter(({ design }) => design.columns === columns);
      const forces = concatenated(
        own.map(({ residual, design }) => (design.weights ? residual.times(design.weights) : residual)),
      );
      const pulls = columns.correlate(forces.asMatrix(own.length, columns.rows));
      for (const [k, { pull }] of own.entries()) pull.set(pulls.row(k));
      own[0].run.evaluations++;
    });
}

/** Descends on the working sets of this level, until no column that was screened out would enter. */
export function descendTogether(
  descents: readonly CoordinateDescent[],
  level: number,
  demand: Demand,
  repeats = TUNING.repeats,
): void {
  for (let open = descents; repeats > 0 && open.length > 0 && !open[0].run.interrupted(); repeats--) {
    for (const descent of open) descent.descend(descent.list(SCREENING * level), level, demand);
    updatePulls(open);
    if (repeats > 1) open = open.filter((descent) => descent.hasNewcomers(level));
  }
}
