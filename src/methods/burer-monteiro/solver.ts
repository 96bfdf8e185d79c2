// The Burer-Monteiro method: a local solve of a rank-limited problem in its factors. Constraints that the factors do
// not meet by construction go through an augmented Lagrangian, and a last descent on their violation alone makes them
// exact.

import type { SolveState } from '../../solve/driver.js';
import { descentOptions, type LocalSolution, ROUGH } from '../../solve/local-model.js';
import { riemannianLbfgs } from '../../solvers/riemannian-lbfgs.js';
import { type TrustRegionInfo, type TrustRegionOptions, trustRegion } from '../../solvers/trust-region.js';
import { type Mat, randomFiller, Store, scoped, upload, type Vec, vec, zeros } from '../../wasm/index.js';
import { AugmentedLagrangian, type LagrangianState, type PairRows } from './augmented-lagrangian.js';
import type { PairData } from './pairs.js';
import { ANYWHERE, type Correction, RiemannianProblem, type Term } from './riemannian.js';

export interface FactorProblem {
  /** Those of the objective. */
  terms: readonly Term[];
  /** Set if the objective is a misfit in the inner products of rows on spheres. Lists it in the caller's scope. */
  pairwise?(): PairData;
  /** One for each row of the factor. */
  radii: Vec;
  columns: number;
  rows?: PairRows;
  /** A typical entry of the matrix, and a typical squared weight. */
  typical: { entry: number; weight: number };
  /** Set if moving all rows alike changes nothing, or if some rows or columns have a role of their own. */
  translates?: boolean;
  isRigid?: boolean;
  /** Of the blocks, and of the descent. */
  damping?: number;
  exactHessianBelow: number;
  /** Set if a product with the Hessian costs as much as a gradient. Without rows, a solve then starts by L-BFGS. */
  isDense?: boolean;
  correction?: Correction;
}

export interface FactorSolution extends TrustRegionInfo, LocalSolution {
  /** The factor, by rows. */
  factor: Float64Array;
  /** Where to resume. */
  state?: LagrangianState;
  /** The multipliers of the rows, and of each ‖fᵢ‖² = radiusᵢ². */
  multipliers: { rows: Float64Array; spheres: Float64Array };
}

/** How the rows' augmented Lagrangian starts: from a `state`, or with its first penalty multiplied by `initialPenalty`. */
export interface PenaltyStart {
  initialPenalty?: number;
  state?: LagrangianState;
}

type Overrides = Partial<TrustRegionOptions>;

const TUNING = {
  maxSteps: 500,
  /** The rows hold once none is violated by more than this share of its size. */
  feasible: 1e-9,
  /** A solve aims at this share of the tolerance. */
  accuracy: 0.1,
  /** The penalty starts at `first` times a typical weight, and grows unless a round cuts the violation to `progress`. */
  penalty: { first: 3, growth: 10, progress: 0.2, most: 1e14 },
  /** The rounds of multipliers, the steps of each, and the share of the last violation's cost to which each is solved. */
  rounds: { most: 40, steps: 60, share: 1e-4 },
  /** The rows are out of reach from here once this many raises of the penalty have not halved their violation. */
  stuck: 4,
  /** `exactHessianBelow` for a descent on the rows alone, whose value should fall to 0. */
  restoring: 1e-2,
};

export class BurerMonteiro {
  /** What the tolerance asks of a solve. */
  readonly accuracy: number;
  readonly randomise = randomFiller(7);
  private readonly lagrangian: AugmentedLagrangian | undefined;

  /** The verdict gives the history its bound. */
  constructor(
    readonly problem: FactorProblem,
    readonly state: SolveState,
  ) {
    const { rows, typical } = problem;
    this.accuracy = Math.min(ROUGH / 10, TUNING.accuracy * state.run.tolerance);
    this.lagrangian = rows?.lower.length ? new AugmentedLagrangian(rows, typical.entry) : undefined;
  }

  /** Newly allocated. */
  factorOf({ factor }: FactorSolution): Mat {
    return upload(factor).asMatrix(this.problem.radii.length, this.problem.columns);
  }

  /** Solves from F, which it overwrites. */
  solve(F: Mat, accuracy = this.accuracy, { initialPenalty = 1, state }: PenaltyStart = {}): FactorSolution {
    const { lagrangian, problem } = this;
    const whole = lagrangian ? [...problem.terms, lagrangian] : problem.terms;
    return scoped(() => {
      lagrangian?.reset(state ?? { rho: initialPenalty * TUNING.penalty.first * problem.typical.weight });
      const info = lagrangian
        ? this.meetRows(lagrangian, whole, F, accuracy)
        : this.descend(whole, F, accuracy, {}, problem.isDense);
      const reached = lagrangian?.state;
      const multipliers = this.multipliersAt(whole, F);
      const restored = lagrangian ? this.restore(F) : { violation: 0, factor: F.download() };
      return { ...info, ...restored, multipliers, state: reached };
    });
  }

  /** Moves F onto the rows, as far as it can. */
  restore(F: Mat): Pick<FactorSolution, 'value' | 'violation' | 'factor'> {
    const { problem, lagrangian } = this;
    this.relax(F, [], Infinity);
    const value = scoped(() => new RiemannianProblem(problem.terms, problem.radii).evaluate(F, new Store()).value);
    const violation = lagrangian?.violation(F) ?? 0;
    return { value, violation: violation <= TUNING.feasible ? 0 : violation, factor: F.download() };
  }

  /**
   * One rough descent with `extra` terms, in which the rows only pull, with this initial penalty. Infinity leaves out the
   * objective. Returns the value of the whole.
   */
  relax(F: Mat, extra: Term[], initialPenalty = 1, asked: Overrides = {}): number {
    const { lagrangian, problem } = this;
    if (!lagrangian) return this.descend([...problem.terms, ...extra], F, ROUGH, asked).value;
    const isAlone = initialPenalty === Infinity;
    lagrangian.reset({ rho: (isAlone ? 1 : initialPenalty * TUNING.penalty.first) * problem.typical.weight });
    const exactHessianBelow = isAlone ? TUNING.restoring : problem.exactHessianBelow;
    const terms = [...(isAlone ? [] : problem.terms), lagrangian, ...extra];
    return this.descend(terms, F, ROUGH, { maxSteps: TUNING.rounds.steps, exactHessianBelow, ...asked }).value;
  }

  private multipliersAt(terms: readonly Term[], F: Mat): FactorSolution['multipliers'] {
    const { radii } = this.problem;
    const spheres =
      radii.min() < ANYWHERE ? new RiemannianProblem(terms, radii).sphereMultipliers(F) : zeros(radii.length);
    this.lagrangian?.advance(F);
    return { spheres: spheres.download(), rows: (this.lagrangian?.multiplier() ?? vec(0)).download() };
  }

  private descend(
    terms: readonly Term[],
    F: Mat,
    accuracy: number,
    options: Overrides,
    startsByLbfgs = false,
  ): TrustRegionInfo {
    const { radii, damping, exactHessianBelow, correction } = this.problem;
    const fit = new RiemannianProblem(terms, radii, damping, this.lagrangian ? undefined : correction);
    const usual = descentOptions(this.state, { accuracy, maxSteps: TUNING.maxSteps, exactHessianBelow });
    if (startsByLbfgs) riemannianLbfgs(fit, F, usual);
    const info = trustRegion(fit, F, { ...usual, ...options });
    this.state.run.work += fit.work;
    return info;
  }

  /** Leaves the multiplier one step behind F, so that the terms are stationary there. */
  private meetRows(lagrangian: AugmentedLagrangian, terms: readonly Term[], F: Mat, accuracy: number): TrustRegionInfo {
    const { growth, progress, most } = TUNING.penalty;
    let [before, gain, idle, halved] = [Infinity, Infinity, 0, Infinity];
    for (let round = 0; ; round++) {
      const options = { gain, maxSteps: TUNING.rounds.steps };
      const info = this.descend(terms, F, ROUGH, options);
      const isLast =
        round === TUNING.rounds.most ||
        idle === TUNING.stuck ||
        this.state.run.interrupted() ||
        lagrangian.penalty > most * this.problem.typical.weight;
      const { change, cost } = lagrangian.lag(F);
      if (isLast || (change <= accuracy && gain <= accuracy * info.value))
        return { ...info, converged: info.converged && !isLast };
      lagrangian.advance(F);
      if (change < halved / 2) [halved, idle] = [change, 0];
      if (change > Math.max(accuracy, progress * before)) {
        if (info.converged) lagrangian.penalty *= growth;
        idle++;
      }
      [before, gain] = [change, TUNING.rounds.share * cost];
    }
  }
}
