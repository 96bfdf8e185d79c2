// A local solve of a problem in factors. Constraints that the factors do not meet by construction go through an
// augmented Lagrangian, and a last descent on their miss alone makes them exact.

import type { Step } from '../../dual/monitor.js';
import { least, randomFiller, zeros } from '../../linalg/vector.js';
import type { SolveState } from '../../solve/driver.js';
import { effortFor } from '../../solve/local-model.js';
import type { Run } from '../../solve/run.js';
import { type Arrival, descend, type Effort } from '../../solvers/trust-region.js';
import { type Mat, scoped, type Vec, vec } from '../../wasm/arena.js';
import { Store } from '../../wasm/store.js';
import { Lagrangian, type LagrangianState, type PairRows } from './augmented-lagrangian.js';
import type { PairData } from './pairs.js';
import { ANYWHERE, type Correction, Fit, type Term } from './riemannian.js';

export interface FactorProblem {
  /** Those of the objective. */
  terms: readonly Term[];
  /** Set if the objective is a misfit over pairs of rows: their number, and a way to list them in the caller's scope. */
  pairwise?: { count: number; list(): PairData };
  /** One for each row of the factor. */
  radii: Vec;
  rows?: PairRows;
  /** A typical entry of the matrix, and a typical squared weight. */
  typical: { entry: number; weight: number };
  /** Set if moving all rows alike changes nothing, or if some rows or columns have a role of their own. */
  translates?: boolean;
  isRigid?: boolean;
  /** Of the blocks, and of the descent. */
  damping?: number;
  caution: number;
  correction?: Correction;
}

export interface Found extends Arrival {
  /** The largest miss of a row, as a share of its size. */
  miss: number;
  /** What the solve aimed at. */
  accuracy: number;
  /** Where to resume. */
  state?: LagrangianState;
  /** The multipliers of the rows, and of each ‖fᵢ‖² = radiusᵢ². They are left out of a rough solve. */
  multipliers?: { rows: Float64Array; spheres: Float64Array };
}

/** The accuracy that serves to compare starts. */
export const ROUGH = 1e-5;

const TUNING = {
  maxSteps: 500,
  /** A solve aims at this share of the tolerance. */
  accuracy: 0.1,
  /** The penalty starts at `first` times a typical weight, and grows unless a round cuts the miss to `progress`. */
  penalty: { first: 3, growth: 10, progress: 0.2, most: 1e14 },
  /** The rounds of multipliers, the steps of each, and the share of the last miss's cost to which each is solved. */
  rounds: { most: 40, steps: 60, share: 1e-4 },
  /** The rows are out of reach from here once this many raises of the penalty have not halved their miss. */
  stuck: 4,
  /** The caution of a descent on the rows alone, whose value should fall to 0. */
  restoring: 1e-2,
};

export class FactorSolver {
  /** About the flops so far. */
  work = 0;
  /** What the tolerance asks of a solve. */
  readonly accuracy: number;
  readonly randomise = randomFiller(7);
  private readonly lagrangian: Lagrangian | undefined;

  /** The verdict gives the history its bound. */
  constructor(
    readonly problem: FactorProblem,
    private readonly state: SolveState,
  ) {
    const { rows, typical } = problem;
    this.accuracy = Math.min(ROUGH / 10, TUNING.accuracy * state.run.tolerance);
    this.lagrangian = rows?.lower.length ? new Lagrangian(rows, typical.entry) : undefined;
  }

  /** Solves from F, which it overwrites, and from the multiplier in `state`. `firmness` multiplies the first penalty. */
  solve(
    F: Mat,
    accuracy = this.accuracy,
    { firmness = 1, state }: { firmness?: number; state?: LagrangianState } = {},
  ): Found {
    const { lagrangian, problem } = this;
    const whole = lagrangian ? [...problem.terms, lagrangian] : problem.terms;
    return scoped(() => {
      lagrangian?.reset(state ?? { rho: firmness * TUNING.penalty.first * problem.typical.weight });
      const arrival = lagrangian ? this.meetRows(lagrangian, whole, F, accuracy) : this.descend(whole, F, accuracy);
      const reached = lagrangian?.state;
      const multipliers = accuracy < ROUGH ? this.multipliersAt(whole, F) : undefined;
      return { ...arrival, ...(lagrangian ? this.restore(F) : { miss: 0 }), accuracy, multipliers, state: reached };
    });
  }

  /** Moves F onto the rows, as far as it can. Returns the objective there, and the miss. */
  restore(F: Mat): Pick<Found, 'value' | 'miss'> {
    const { problem, lagrangian } = this;
    this.relax(F, [], Infinity);
    const value = scoped(() => new Fit(problem.terms, problem.radii).evaluate(F, new Store()).value);
    return { value, miss: lagrangian?.miss(F) ?? 0 };
  }

  /**
   * One rough descent with `extra` terms, in which the rows only pull, as firmly as this. Infinity leaves out the
   * objective. Returns the value of the whole.
   */
  relax(F: Mat, extra: Term[], firmness = 1, asked: Partial<Effort> = {}): number {
    const { lagrangian, problem } = this;
    if (!lagrangian) return this.descend([...problem.terms, ...extra], F, ROUGH, asked).value;
    const isAlone = firmness === Infinity;
    lagrangian.reset({ rho: (isAlone ? 1 : firmness * TUNING.penalty.first) * problem.typical.weight });
    const effort = { maxSteps: TUNING.rounds.steps, caution: isAlone ? TUNING.restoring : problem.caution };
    return this.descend([...(isAlone ? [] : problem.terms), lagrangian, ...extra], F, ROUGH, { ...effort, ...asked })
      .value;
  }

  /** Whether its point is an answer, and not one step of an outer loop. */
  get isOutermost(): boolean {
    return this.state.run.isOutermost;
  }

  /** Runs side work, of whose steps only some count in the history. */
  aside<T>(objective: number, work: (run: Run) => T): T {
    const { run } = this.state;
    return run.nested(
      () => this.describe(objective),
      () => work(run),
    );
  }

  private multipliersAt(terms: readonly Term[], F: Mat): Found['multipliers'] {
    const { radii } = this.problem;
    const spheres = least(radii) < ANYWHERE ? new Fit(terms, radii).sphereMultipliers(F) : zeros(radii.length);
    this.lagrangian?.advance(F);
    return { spheres: spheres.download(), rows: (this.lagrangian?.multiplier() ?? vec(0)).download() };
  }

  private describe(objective: number): Step {
    return { method: 'trust-region', residual: 0, objective, lowerBound: this.state.verdict.lowerBound };
  }

  private descend(terms: readonly Term[], F: Mat, accuracy: number, effort?: Partial<Effort>): Arrival {
    const { radii, damping, caution, correction } = this.problem;
    const fit = new Fit(terms, radii, damping, this.lagrangian ? undefined : correction);
    const usual = effortFor(this.state.run, (value) => this.describe(value), accuracy, TUNING.maxSteps, caution);
    const arrival = descend(fit, F, { ...usual, ...effort });
    this.work += fit.work;
    return arrival;
  }

  /** Leaves the multiplier one step behind F, so that the terms are stationary there. */
  private meetRows(lagrangian: Lagrangian, terms: readonly Term[], F: Mat, accuracy: number): Arrival {
    const { growth, progress, most } = TUNING.penalty;
    let [before, gain, idle, halved] = [Infinity, Infinity, 0, Infinity];
    for (let round = 0; ; round++) {
      const effort = { gain, maxSteps: TUNING.rounds.steps };
      const arrival = this.descend(terms, F, ROUGH, effort);
      const isLast =
        round === TUNING.rounds.most ||
        idle === TUNING.stuck ||
        this.state.run.interrupted() ||
        lagrangian.penalty > most * this.problem.typical.weight;
      const { change, cost } = lagrangian.lag(F);
      if (isLast || (change <= accuracy && gain <= accuracy * arrival.value))
        return { ...arrival, converged: arrival.converged && !isLast };
      lagrangian.advance(F);
      if (change < halved / 2) [halved, idle] = [change, 0];
      if (change > Math.max(accuracy, progress * before)) {
        if (arrival.converged) lagrangian.penalty *= growth;
        idle++;
      }
      [before, gain] = [change, TUNING.rounds.share * cost];
    }
  }
}
