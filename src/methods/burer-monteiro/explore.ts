// The search for a better local minimum: which starts are tried, in what order, and for how long.

import { clone, copy } from '../../linalg/vector.js';
import type { Run } from '../../solve/run.js';
import { type Mat, scoped } from '../../wasm/arena.js';
import { anneal, annealingCost } from './annealing.js';
import { type FactorSolver, type Found, ROUGH } from './solver.js';
import { detour, jitter, scatter, spreadOf } from './starts.js';
import { propagateEntries } from './structure.js';

const TUNING = {
  /** A point counts as feasible for comparing starts at this miss. */
  feasible: 1e-9,
  /** A gap above this share is wide. */
  wide: 1e-2,
  /** Starts end after `most`, or once enough have found the best value again, to `same` of it, and `flops` are spent. */
  ending: { most: 40, repeats: { nearby: 8, other: 4 }, same: 10 * ROUGH, flops: 2e8 },
  /** Above `gap`, annealing gets the flops of a narrow or a wide one, if they pay for `fewest` rounds. The heats take turns. */
  annealing: { gap: 1e-3, narrow: 2e8, wide: 1e9, fewest: 4, heats: [0.1, 0.3, 1, 0.05] },
  /** Other starts get these flops, `hard` with rows or a wide gap, and `unmet` until those hold. A detour costs about `detour` first solves. */
  flops: { usual: 5e7, hard: 3e9, unmet: 1e10, detour: 10 },
  /** Without annealing, a gap also earns a detour and the caller's start, if the first solve took no more than so many flops. */
  earned: [
    { gap: 5e-4, flops: 7e7 },
    { gap: 1e-2, flops: 1e10 },
  ],
  /** Where the first solve took more than `flops`, a detour's descents are accurate only to this share of the gap. */
  roughness: { share: 2e-3, flops: 5e8 },
  /** How firmly the rows pull at first, from one start to the next. */
  firmness: [10, 1, 1000, 0.1, 100],
  /** Some starts are the best point, moved by this share of its size. */
  shake: 0.5,
  /** With rows, a gap above this share earns the two kinds of firm start below. */
  walled: 1e-4,
  /** The best point and the caller's start are moved by `share`, within these flops. */
  firmShaking: { share: 0.3, firmness: [1000, 10, 100], flops: 1.5e9 },
  /** Then come random starts, which the rows hold where they first meet them. */
  firmScattering: { most: 20, firmness: 1000, flops: 5e8 },
};

type Candidate = Pick<Found, 'value' | 'miss' | 'state'>;

export interface Exploring {
  /** The share of the objective that a better point could save. */
  gap: number;
  /** Writes a start of the caller's own. */
  suggest?(F: Mat): void;
}

const isMet = ({ miss }: Candidate): boolean => miss <= TUNING.feasible;

class Exploration {
  /** How many starts have found the best value again. */
  private repeats = 0;
  private readonly spread: number;
  /** The flops of the first solve. */
  private readonly first: number;
  /** An inner step is not annealed, and ends its starts as soon as they repeat. */
  private readonly isThorough: boolean;
  private readonly hasRows: boolean;

  /** F holds the `best` point throughout. */
  constructor(
    private readonly solver: FactorSolver,
    private readonly F: Mat,
    public best: Candidate,
    private readonly asked: Exploring,
  ) {
    this.spread = spreadOf(F, solver);
    this.first = solver.work;
    this.isThorough = solver.isOutermost;
    this.hasRows = Boolean(solver.problem.rows?.lower.length);
  }

  /** Returns whether that was called for, and could be afforded. */
  anneal(run: Run): boolean {
    const { solver, F, spread, first } = this;
    const { gap, suggest } = this.asked;
    const { pairwise } = solver.problem;
    const { heats, fewest, ...rule } = TUNING.annealing;
    const budget = gap > TUNING.wide ? rule.wide : gap > rule.gap ? rule.narrow : 0;
    if (!pairwise || !this.isThorough || fewest * (annealingCost(F, pairwise.count) + first) > budget) return false;
    const misfit = pairwise.list();
    const goesOn = (k: number, spent: number): boolean => k < TUNING.ending.most && spent < budget;
    this.repeat(run, TUNING.ending.repeats.nearby, goesOn, (trial, k) => {
      if (k === 1 && suggest) suggest(trial);
      else anneal(solver, misfit, trial, { spread, value: this.best.value, heat: heats[k % heats.length] });
      this.consider(trial, solver.solve(trial, ROUGH));
    });
    return true;
  }

  /** Detours, shakes and random starts. */
  restart(run: Run, isAnnealed: boolean): void {
    const { first, solver } = this;
    const { gap, suggest } = this.asked;
    const mayLift = !solver.problem.isRigid;
    const hasEarned = mayLift && !isAnnealed && TUNING.earned.some((rule) => gap > rule.gap && first <= rule.flops);
    const isHard = gap > TUNING.wide || this.hasRows;
    const goesOn = (k: number, spent: number): boolean => {
      if (hasEarned && k < (suggest ? 2 : 1)) return true;
      const expected = k === 0 ? first * (mayLift ? TUNING.flops.detour : 1) : (spent * (k + 1)) / k;
      if (!isMet(this.best)) return k < 5 * TUNING.ending.most && expected <= TUNING.flops.unmet;
      return k < TUNING.ending.most && expected <= TUNING.flops[isHard ? 'hard' : 'usual'];
    };
    this.repeat(run, TUNING.ending.repeats.other, goesOn, (trial, k) => this.attempt(trial, k));
  }

  /** Rows wall off minima, and a detour or a slack start steps over them all into the same one. */
  get isWalled(): boolean {
    return this.hasRows && this.isThorough && isMet(this.best) && this.asked.gap > TUNING.walled;
  }

  /** For the walled minima nearby. */
  shakeFirmly(run: Run): void {
    const { solver, first } = this;
    const { suggest } = this.asked;
    const { share, firmness, flops } = TUNING.firmShaking;
    const goesOn = (k: number, spent: number): boolean => k < TUNING.ending.most && spent + first < flops;
    this.repeat(run, TUNING.ending.repeats.nearby, goesOn, (trial, k) => {
      if (k % 3 !== 0) suggest?.(trial);
      jitter(solver, trial, share);
      this.consider(trial, solver.solve(trial, ROUGH, { firmness: firmness[k % firmness.length] }));
    });
  }

  /** For those far off, such as the other sign of a group that fixed entries join. */
  scatterFirmly(run: Run): void {
    const { solver, first, spread } = this;
    const { most, firmness, flops } = TUNING.firmScattering;
    const goesOn = (k: number, spent: number): boolean => k < most && spent + first < flops;
    this.repeat(run, TUNING.ending.repeats.nearby, goesOn, (trial) =>
      this.consider(trial, solver.solve(scatter(solver, spread, trial), ROUGH, { firmness })),
    );
  }

  /** Gives `attempt` a copy of the best point, again and again. `goesOn` hears how many flops the earlier ones took. */
  private repeat(
    run: Run,
    enough: number,
    goesOn: (k: number, spent: number) => boolean,
    attempt: (trial: Mat, k: number) => void,
  ): void {
    const { solver, F } = this;
    const before = solver.work;
    this.repeats = 0;
    for (let k = 0; goesOn(k, solver.work - before) && !run.interrupted(); k++) {
      scoped(() => attempt(clone(F).asMatrix(F.rows, F.cols), k));
      if (this.repeats >= enough && (!this.isThorough || solver.work - before > TUNING.ending.flops)) return;
    }
  }

  private attempt(trial: Mat, k: number): void {
    const { solver } = this;
    const { gap, suggest } = this.asked;
    const { rows, isRigid } = solver.problem;
    const firmness = TUNING.firmness[k % TUNING.firmness.length];
    if (k === 1 && suggest) suggest(trial);
    else if (k % 4 === 2) jitter(solver, trial, TUNING.shake);
    else if (k > 0 || isRigid) scatter(solver, this.spread, trial);
    if (!isMet(this.best) && k % 3 !== 1) {
      // Any feasible point comes first, whatever its objective.
      if (k === 0 && trial.cols === 1 && rows && !rows.pairs.distances) propagateEntries(rows, trial);
      else if (!isRigid) detour(solver, trial, Infinity);
      const restored = solver.restore(trial);
      this.consider(trial, restored);
      if (!isMet(restored)) return;
    } else if (k % 2 === 0 && !isRigid) {
      const { share, flops } = TUNING.roughness;
      detour(solver, trial, firmness, Math.max(ROUGH, this.first > flops ? share * gap : 0));
    }
    this.consider(trial, solver.solve(trial, ROUGH, { firmness }));
  }

  private consider(trial: Mat, reached: Candidate): void {
    const { best } = this;
    const { same } = TUNING.ending;
    const areMet = isMet(best) && isMet(reached);
    const gain = areMet ? 1 - reached.value / best.value : 1 - reached.miss / best.miss;
    if (areMet && !(Math.abs(gain) > same)) this.repeats++;
    if (!(gain > ROUGH / 10)) return;
    if (gain > same) this.repeats = 0;
    this.best = reached;
    copy(trial, this.F);
  }
}

/** Looks for a better point than `found`, which is at F. If there is one, it is written there and returned. */
export function explore(solver: FactorSolver, F: Mat, found: Found, asked: Exploring): Found | undefined {
  const exploration = new Exploration(solver, F, found, asked);
  solver.aside(found.value, (run) => {
    const isAnnealed = scoped(() => exploration.anneal(run));
    exploration.restart(run, isAnnealed);
    if (!exploration.isWalled) return;
    exploration.shakeFirmly(run);
    exploration.scatterFirmly(run);
  });
  const { best } = exploration;
  if (best === found) return undefined;
  return scoped(() => {
    const before = clone(F);
    const polished = solver.solve(F, found.accuracy, { state: best.state, firmness: Math.max(...TUNING.firmness) });
    if (polished.miss <= Math.max(best.miss, TUNING.feasible)) return polished;
    copy(before, F);
    return { ...polished, value: best.value, miss: best.miss, converged: false };
  });
}
