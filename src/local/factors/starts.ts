// Ways out of a local minimum. The best is a detour through more columns, where the rows can pass each other: the extra
// columns are then squeezed out by a rising penalty. Small problems also start at random.

import { centreRows, gemm, transpose } from '../../linalg/dense.js';
import { denseOperand, leadingTriplets } from '../../linalg/subspace.js';
import { axpy, clone, copy, fill, filled, greatest, least, norm, scale, zeros } from '../../linalg/vector.js';
import { type Mat, mat, scoped } from '../../wasm/arena.js';
import { ridge } from './fit.js';
import { type FactorSolver, type Found, ROUGH } from './solver.js';

const TUNING = {
  /** The extra columns start at this share of the others' size. */
  lifting: { columns: 3, share: 0.3 },
  /** The penalty starts at `first` of what the columns gained, and grows until `left` of their squares remain. */
  squeezing: { first: 0.2, growth: 3, stages: 8, left: 0.05, leastGain: 1e-3, steps: 80, products: 30 },
  /** Where the first solve took more than `flops`, a detour's descents are accurate only to this share of the gap. */
  roughness: { share: 2e-3, flops: 5e8 },
  /** How firmly the rows pull at first, from one start to the next. */
  firmness: [10, 1, 1000, 0.1, 100],
  /** Some starts are the best point, moved by this share of its size. */
  shake: 0.5,
  /** A point counts as feasible for comparing starts at this miss. */
  feasible: 1e-9,
  /** Further starts get these flops, `hard` with rows or a `wide` gap, and `unmet` until those hold. A detour costs about `detour` first solves. */
  flops: { usual: 5e7, hard: 3e9, unmet: 1e10, detour: 5 },
  wide: 1e-2,
  /** Beyond that, a gap earns one detour if the first solve took no more than so many flops. */
  earned: [
    { gap: 5e-4, flops: 7e7 },
    { gap: 1e-2, flops: 1e10 },
  ],
  /** The starts end once `repeats` of them have found the best value again, to `same` of it. */
  starts: { most: 40, repeats: 4, same: 10 * ROUGH },
};

/** The root mean square of F's entries, or a guess if they are all 0. */
const spreadOf = (F: Mat, { problem }: FactorSolver): number =>
  norm(F) / Math.sqrt(F.length) || Math.sqrt(problem.typical.entry);

function scatter(solver: FactorSolver, spread: number, out: Mat): Mat {
  solver.randomise(out);
  scale(Math.sqrt(3) * spread, out);
  return out;
}

/** Moves each row by a random share of the factor's size, off any saddle that symmetry holds it on. */
export function jitter(solver: FactorSolver, F: Mat, share: number): void {
  scoped(() => axpy(1, scatter(solver, share * spreadOf(F, solver), mat(F.rows, F.cols)), F));
}

/** Turns F, in place, so that its columns are orthogonal and fall in norm, each with its largest entry positive. */
export function toPrincipalAxes(F: Mat, centred: boolean): void {
  scoped(() => {
    const [columns, turned] = [transpose(F), zeros(F.length).asMatrix(F.cols, F.rows)];
    if (centred) centreRows(columns);
    const { left } = leadingTriplets(denseOperand(columns), F.cols, 1);
    gemm(1, left, columns, 'NN', 0, turned.rowRange(0, left.rows));
    for (let k = 0; k < left.rows; k++) if (greatest(turned.row(k)) < -least(turned.row(k))) scale(-1, turned.row(k));
    transpose(turned, F);
  });
}

/** Overwrites F with a new start. */
function detour(solver: FactorSolver, F: Mat, firmness: number, accuracy = ROUGH): void {
  const { first, growth, stages, left, leastGain, steps, products } = TUNING.squeezing;
  scoped(() => {
    const effort = { maxSteps: steps, maxProducts: products, accuracy };
    const value = solver.relax(F, [], firmness, effort);
    const columns = mat(F.cols + TUNING.lifting.columns, F.rows);
    transpose(F, scatter(solver, TUNING.lifting.share * spreadOf(F, solver), columns).rowRange(0, F.cols));
    const lifted = transpose(columns);
    const extraSquares = (): number => scoped(() => norm(transpose(lifted).rowRange(F.cols, lifted.cols)) ** 2);
    const reached = solver.relax(lifted, [], firmness, effort);
    toPrincipalAxes(lifted, Boolean(solver.problem.translates));
    const squares = extraSquares();
    const weights = filled(lifted.cols, (2 * first * Math.max(value - reached, leastGain * reached)) / squares);
    fill(0, weights.slice(0, F.cols));
    for (let stage = 0; stage < stages && extraSquares() > left * squares; stage++) {
      solver.relax(lifted, [ridge(weights)], firmness, effort);
      scale(growth, weights);
    }
    transpose(transpose(lifted).rowRange(0, F.cols), F);
  });
}

type Candidate = Pick<Found, 'value' | 'miss' | 'state'>;

export interface Exploring {
  /** The share of the objective that a better point could save. */
  gap: number;
  /** Writes a start of the caller's own. */
  suggest?(F: Mat): void;
}

/** Looks for a better point than `found`, which is at F. If there is one, it is written there and returned. */
export function explore(solver: FactorSolver, F: Mat, found: Found, { gap, suggest }: Exploring): Found | undefined {
  const { most, repeats, same } = TUNING.starts;
  const isMet = ({ miss }: Candidate): boolean => miss <= TUNING.feasible;
  const [spread, first] = [spreadOf(F, solver), solver.work];
  const mayLift = !solver.problem.isRigid;
  const detourAccuracy = Math.max(ROUGH, first > TUNING.roughness.flops ? TUNING.roughness.share * gap : 0);
  let [best, seen]: [Candidate, number] = [found, 0];

  function affords(k: number): boolean {
    if (k === 0 && mayLift && TUNING.earned.some((rule) => gap > rule.gap && first <= rule.flops)) return true;
    const expected = k === 0 ? first * (mayLift ? TUNING.flops.detour : 1) : ((solver.work - first) * (k + 1)) / k;
    const isHard = gap > TUNING.wide || solver.problem.rows?.lower.length;
    return expected <= TUNING.flops[!isMet(best) ? 'unmet' : isHard ? 'hard' : 'usual'];
  }

  function consider(trial: Mat, reached: Candidate): void {
    const areMet = isMet(best) && isMet(reached);
    const gain = areMet ? 1 - reached.value / best.value : 1 - reached.miss / best.miss;
    if (areMet && !(Math.abs(gain) > same)) seen++;
    if (!(gain > ROUGH / 10)) return;
    if (gain > same) seen = 0;
    best = reached;
    copy(trial, F);
  }

  function attempt(k: number): void {
    const trial = clone(F).asMatrix(F.rows, F.cols);
    const firmness = TUNING.firmness[k % TUNING.firmness.length];
    if (k === 1 && suggest) suggest(trial);
    else if (k % 4 === 2) jitter(solver, trial, TUNING.shake);
    else if (k > 0 || !mayLift) scatter(solver, spread, trial);
    if (!isMet(best) && k % 3 !== 1) {
      // Any feasible point comes first, whatever its objective.
      if (mayLift) detour(solver, trial, Infinity);
      const restored = solver.restore(trial);
      consider(trial, restored);
      if (!isMet(restored)) return;
    } else if (k % 2 === 0 && mayLift) detour(solver, trial, firmness, detourAccuracy);
    consider(trial, solver.solve(trial, ROUGH, { firmness }));
  }

  solver.aside(found.value, (run) => {
    for (let k = 0; k < most * (isMet(best) ? 1 : 5) && seen < repeats && affords(k) && !run.interrupted(); k++)
      scoped(() => attempt(k));
  });
  if (best === found) return undefined;
  return scoped(() => {
    const before = clone(F);
    const polished = solver.solve(F, found.accuracy, { state: best.state, firmness: Math.max(...TUNING.firmness) });
    if (polished.miss <= Math.max(best.miss, TUNING.feasible)) return polished;
    copy(before, F);
    return { ...polished, value: best.value, miss: best.miss, converged: false };
  });
}
