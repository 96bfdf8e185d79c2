// The state of one prox, and the phases that work on its dual.

import { findContradiction } from '../dual/contradiction.js';
import type { Dual, DualPoint } from '../dual/dual.js';
import { StopTest } from '../dual/goal.js';
import { minimise, type Plan } from '../dual/minimise.js';
import type { Evaluation } from '../functions/function.js';
import { copy, EPSILON, filled, norm, sum } from '../linalg/vector.js';
import { type Criteria, distanceRounding, type Offer, standardCriteria } from '../verdict/criteria.js';
import type { MethodUsed, Stop } from '../verdict/result.js';
import { RowTest } from '../verdict/rows.js';
import { Verdict } from '../verdict/verdict.js';
import { scoped, type Vec } from '../wasm/arena.js';
import type { Phase, Proceedings } from './driver.js';
import type { Run } from './run.js';

const TUNING = {
  /** The steps of a dual solve, unless `maxIterations` is given, and its test for a gap. */
  plan: { maxSteps: 1000, window: 10, flat: 3e-5 },
  /** A solve that has converged without satisfying the verdict goes on, with a tolerance this much tighter. */
  tightening: 1e-2,
  /** Below this share of the objective, a gap is narrow. */
  narrow: { gap: 1e-4, plan: { method: 'lbfgs' as const, window: 10, flat: 0, closing: 0.2 } },
  /** A uniform shift below this share of the total is rounding, and would spoil a z that is already the answer. */
  negligibleShift: 1e-9,
};

export class ProxSolve implements Proceedings {
  readonly run: Run;
  readonly rows: RowTest;
  readonly verdict: Verdict;
  stop: Stop = 'iteration-limit';
  /** Set if `y` solves the problem in closed form. */
  closedForm: boolean;
  /** Set if the solve was given no multiplier to start from. */
  readonly isCold: boolean;
  /** Set if Newton has given way to the interior-point method. */
  hasCrawled = false;
  /** Set once a solve on the factors, or on the pieces of f, has given a usable x, and has sought its proof. */
  isFitted = false;
  /** Set once a multiplier has given a usable x. Any gap that is left is then rounding. */
  private hasMultiplier = false;

  /** `y` is the scaled multiplier to start from. Phases that improve on it overwrite it. */
  constructor(
    readonly dual: Dual,
    readonly y: Vec,
    adapt: (standard: Criteria) => Criteria = (standard) => standard,
  ) {
    const { run, z, model } = dual;
    const { stack, definition, metric } = model;
    this.run = run;
    this.isCold = norm(y) === 0;
    this.rows = new RowTest(stack, definition, z, run.scaling);
    this.closedForm = dual.dimension === 0;
    const rounding = (x: Vec): number => distanceRounding(x, z, metric?.weights, definition.mixing);
    const standards = { stack, definition, rows: this.rows, tolerance: run.tolerance, nonnegative: true, rounding };
    this.verdict = new Verdict(adapt(standardCriteria(standards)), run);
  }

  get start(): Vec {
    return this.dual.z;
  }

  /** Whether the methods for a duality gap are called for. */
  get needsFallback(): boolean {
    return this.run.fallback && !this.dual.model.definition.convex && !this.hasMultiplier && !this.isFitted;
  }

  stopTest(dual = this.dual, tolerance = this.run.tolerance): StopTest {
    return new StopTest(dual, this.rows, tolerance);
  }

  /** Describes all of an x that this evaluation gave, for the problem as a whole. */
  describe(x: Vec, { penalty: charged, outside, choice }: Evaluation, method: MethodUsed, slack = 0): Offer {
    const penalty = charged - (choice?.overcharge() ?? 0);
    const { objective, moved } = this.dual.measure(x, penalty);
    return { method, objective, penalty, moved, slack, outside, converged: false, y: undefined };
  }

  /** Offers the x of a confirmed point of some other dual, such as that of a piece of f. */
  offerPoint({ evaluation, complementarity }: DualPoint, method: MethodUsed, slack = complementarity): boolean {
    return this.verdict.offerPoint((x) => {
      evaluation.form(x);
      return this.describe(x, evaluation, method, slack);
    });
  }

  /** Offers the x and the bound of a confirmed point of the whole problem's dual. */
  offerWithBound(point: DualPoint, method: MethodUsed, converged = false): void {
    const { verdict, dual, rows } = this;
    const write = (x: Vec): Offer => {
      point.evaluation.form(x);
      const offer = this.describe(x, point.evaluation, method);
      const bound = dual.boundAt(point, rows, offer);
      verdict.offerBound(bound);
      return Object.assign(offer, { slack: bound.slack, converged, y: converged ? bound.y.download() : undefined });
    };
    if (verdict.offerPoint(write, converged) && converged) this.hasMultiplier = true;
  }

  /**
   * Minimises the dual from `y`, which it overwrites, until the verdict is satisfied or no more can be done. Its
   * point is credited to `credit`, if that is given.
   */
  minimise(y: Vec, asked: Pick<Plan, 'method'> & Partial<Plan>, credit?: MethodUsed): Stop {
    const { dual, run, verdict } = this;
    const plan = { ...TUNING.plan, ...asked, maxSteps: asked.maxSteps ?? run.cap(TUNING.plan.maxSteps) };
    let stop: Stop = 'converged';
    for (let tolerance = run.tolerance; stop === 'converged' && !verdict.isDecided; tolerance *= TUNING.tightening) {
      if (tolerance < Math.min(run.tolerance, EPSILON)) return 'stalled';
      stop = scoped(() => {
        const ending = minimise(dual, y, this.stopTest(dual, tolerance).goal, plan);
        const { point, steps, separation } = ending;
        const converged = ending.stop === 'converged';
        this.offerWithBound(
          point,
          credit ?? (this.closedForm && steps === 0 ? 'closed-form' : ending.method),
          converged,
        );
        copy(point.y, y);
        plan.maxSteps -= steps;
        plan.single = false;
        this.hasCrawled ||= ending.stop === 'crawling';
        if (ending.stop === 'crawling') return 'stalled';
        verdict.offerSeparation(separation);
        if (verdict.upperBound === Infinity && !converged && !separation?.rows)
          verdict.offerSeparation(findContradiction(dual, point.evaluation.x));
        return ending.stop as Stop;
      });
    }
    return stop;
  }

  /** A narrow gap may be no more than what a brief dual solve left undone. This goes on from its `y` while the gap closes. */
  closeNarrowGap(y: Vec, maxSteps?: number): void {
    const { lowerBound, upperBound, isDecided } = this.verdict;
    const { gap, plan } = TUNING.narrow;
    if (isDecided || !(lowerBound > (1 - gap) * upperBound) || this.run.interrupted()) return;
    this.minimise(y, { ...plan, ceiling: upperBound, maxSteps });
  }
}

/** Rows that are known to depend on each other may contradict each other, and then no step is worth taking. */
export const checkRows: Phase<ProxSolve> = {
  applies: ({ dual }) => dual.constraints.hasDependentRows,
  run(solve) {
    const { dual, y, verdict } = solve;
    const contradiction = findContradiction(dual, dual.constraints.pattern.sample(dual.z));
    if (contradiction) solve.minimise(y, { method: 'lbfgs', maxSteps: 0 });
    verdict.offerSeparation(contradiction);
    return undefined;
  },
};

/** Starts at the best multiplier with equal entries. For a simplex or a spectrahedron, that is the solution. */
export const startUniformly: Phase<ProxSolve> = {
  applies: ({ run, dual: { model } }) =>
    run.method === 'auto' && model.rows.length === 1 && Boolean(model.rows[0].uniform) && !model.stack.hasInequalities,
  run(solve) {
    const { constraints, prox, model, dimension } = solve.dual;
    const decisive = dimension === 1;
    const total = sum(model.stack.bounds.lower);
    const along = model.rows[0].uniform as 'sum' | 'trace';
    const shift =
      total > 0 && (decisive || norm(solve.y) === 0) ? prox.uniformShift?.(along, total, decisive) : undefined;
    if (shift === undefined || (!decisive && Math.abs(shift) <= TUNING.negligibleShift * total)) return undefined;
    constraints.fromUser(filled(dimension, shift), solve.y);
    solve.closedForm = decisive;
    return undefined;
  },
};

export const solveDual: Phase<ProxSolve> = {
  applies: ({ run, dual, isFitted }) => !isFitted && (run.method !== 'admm' || dual.dimension === 0),
  run(solve) {
    const { method, fallback } = solve.run;
    return solve.minimise(solve.y, {
      method: method === 'admm' ? 'auto' : method,
      impatient: fallback && method === 'auto',
      single: solve.isCold && !solve.closedForm,
    });
  },
};

/** A single method can jam at a kink short of the best bound, or crawl along a ray that Newton would follow. */
export const solveDualAnyhow: Phase<ProxSolve> = {
  applies: ({ run }) => run.fallback && run.method !== 'auto',
  run: (solve) => solve.minimise(solve.y, { method: 'auto', impatient: true }),
};

/** The method that took over has failed too, so Newton gets the steps that it was denied. */
export const solveDualPatiently: Phase<ProxSolve> = {
  applies: ({ hasCrawled, isFitted }) => hasCrawled && !isFitted,
  run: (solve) => solve.minimise(solve.y, { method: 'auto' }),
};
