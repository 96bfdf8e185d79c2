// The two models of a completion: a rank alone, and shrinkage or offsets with any limit on the rank.

import { readProblem } from '../../api/problem.js';
import { solveProblem } from '../../api/prox.js';
import { rank as rankSet } from '../../functions/singular-values.js';
import type { Dense } from '../../input/arrays.js';
import { denseOperand, writeFactors } from '../../linalg/subspace.js';
import { fitEntries } from '../../methods/burer-monteiro/completion.js';
import type { KnownEntries } from '../../methods/burer-monteiro/known-entries.js';
import { firstShrinkage, shrinkTo } from '../../methods/burer-monteiro/shrinkage.js';
import { FACTOR_COPIES, SoftImpute } from '../../methods/burer-monteiro/soft-impute.js';
import { drive, SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';
import { fitCriteria, squaresRounding } from '../../verdict/criteria.js';
import type { Outcome } from '../../verdict/verdict.js';
import { requireRoom } from '../../wasm/engine.js';
import { type Mat, mat, scoped, type Vec, zeros } from '../../wasm/index.js';
import { chooseShrinkage, type ShrinkagePoint } from './held-out.js';

/** A fit in the user's units. Entry (i, j) is ⟨fᵢ, fⱼ⟩ + offsetsᵢ + offsetsⱼ, where the columns come after the rows. */
export interface Completed {
  outcome: Outcome;
  F: Mat;
  offsets: Vec;
  shrinkage: number;
  heldOutError: number;
  path: ShrinkagePoint[];
}

export interface CompletionModel {
  rank: number | undefined;
  shrinkage: number | 'auto';
  hasOffsets: boolean;
}

/** The doubles of a factor whose rank the user has not limited. */
const MOST_DOUBLES = 8e6;

const RUNAWAY =
  'A closer fit would send unknown entries far beyond the known ones, so it was not pursued; try a lower rank, or shrinkage.';

function roundingOf({ rows, cols, pairs, targets }: KnownEntries, rank: number, residual: Vec): number {
  // The factors mix all entries.
  return squaresRounding(
    residual,
    targets,
    ((rank * targets.norm()) / Math.sqrt(pairs.count)) * Math.log2(rows + cols),
  );
}

/** With every entry known, the singular value decomposition is the answer and its proof. */
function truncate(M: Dense, rank: number, run: Run): Outcome {
  const outcome = solveProblem(readProblem({ f: rankSet({ r: rank }), z: M }), run);
  const F = mat(M.rows + M.cols, rank);
  writeFactors(denseOperand(outcome.x.asMatrix(M.rows, M.cols)), F);
  return { ...outcome, x: F };
}

function descend(known: KnownEntries, rank: number, isLoose: boolean, run: Run): Outcome {
  const [{ pairs, targets }, lines] = [known, known.rows + known.cols];
  const fitted = (x: Vec): Vec => pairs.entries(x.asMatrix(lines, rank));
  const criteria = fitCriteria(
    lines * rank,
    (x) => ({ objective: fitted(x).distanceSquared(targets) / 2 }),
    (x) => roundingOf(known, rank, fitted(x).subtract(targets)),
  );
  return drive(new SolveState(run, criteria, zeros(criteria.size)), (solve) => {
    const { converged, isBounded } = fitEntries(known, rank, isLoose, solve);
    if (!isBounded) run.warn(RUNAWAY);
    return converged ? 'converged' : 'stalled';
  });
}

/** `whole` is the matrix, if all of it is known. The fit lives in the caller's scope. */
export function completeAtRank(
  known: KnownEntries,
  rank: number,
  isLoose: boolean,
  whole: Dense | undefined,
  run: Run,
): Completed {
  const lines = known.rows + known.cols;
  const outcome = whole ? truncate(whole, rank, run) : descend(known, rank, isLoose, run);
  return {
    outcome,
    F: outcome.x.asMatrix(lines, rank),
    offsets: zeros(lines),
    shrinkage: 0,
    heldOutError: Number.NaN,
    path: [],
  };
}

/** The fit lives in the caller's scope. It is found for entries of size 1, less their mean if there are offsets. */
export function completeWithShrinkage(
  given: KnownEntries,
  { rank, shrinkage, hasOffsets }: CompletionModel,
  run: Run,
): Completed {
  const [{ rows, cols, pairs }, targets] = [given, given.targets.clone()];
  const level = hasOffsets ? targets.sum() / pairs.count : 0;
  const unit = targets.addScalar(-level).norm() / Math.sqrt(pairs.count) || 1;
  const most = rank ?? Math.min(rows, cols, Math.ceil(MOST_DOUBLES / (rows + cols)));
  requireRoom(FACTOR_COPIES * (rows + cols) * (most + 1));
  const fit = new SoftImpute({ ...given, targets: targets.scale(1 / unit) }, { hasOffsets, most }, run);
  const path: ShrinkagePoint[] = [];
  let [tau, heldOutError] = [shrinkage === 'auto' ? 0 : shrinkage / unit, Number.NaN];

  // The point is the fit's own, whose width changes, so the verdict holds no copy of it.
  function objective(): number {
    const { F, offsets } = fit;
    const penalty = tau * F.dot(F) + (hasOffsets ? fit.offsetRidge(tau) * offsets.dot(offsets) : 0);
    return (unit ** 2 * (fit.errorsAt(fit.known).norm() ** 2 + penalty)) / 2;
  }
  const rounding = (): number => roundingOf(given, fit.width + 1, fit.errorsAt(fit.known).scale(unit));
  const record = (value: number): void =>
    run.record(() => ({ method: 'lbfgs', residual: 0, objective: unit ** 2 * value, lowerBound: 0 }));
  const solve = new SolveState(
    run,
    fitCriteria(0, () => ({ objective: objective() }), rounding),
    zeros(0),
  );
  const outcome = drive(solve, ({ verdict }) => {
    let from = firstShrinkage(fit);
    if (shrinkage === 'auto' && from > 0 && pairs.count > 1) {
      const best = scoped(() =>
        chooseShrinkage(fit, from, run, (point) => {
          path.push({ ...point, shrinkage: unit * point.shrinkage, error: unit * point.error });
          record((pairs.count * point.error ** 2) / 2);
        }),
      );
      [tau, from, heldOutError] = [best.shrinkage, best.shrinkage, unit * best.error];
      if (run.stop) run.warn(`The search for the shrinkage was cut short after ${path.length} values.`);
    }
    const { bound, converged } = shrinkTo(fit, from, tau, run, record);
    verdict.offerBound({ value: unit ** 2 * bound });
    verdict.offerFit(zeros(0), converged, 'lbfgs');
    return converged ? 'converged' : 'stalled';
  });
  if (rank === undefined && fit.isCapped)
    run.warn(`Memory has limited the rank to ${most}; a larger shrinkage needs less.`);
  const offsets = fit.offsets.scale(unit);
  offsets.slice(rows).addScalar(level);
  return {
    outcome,
    F: fit.F.scale(Math.sqrt(unit)),
    offsets,
    shrinkage: shrinkage === 'auto' ? unit * tau : shrinkage,
    heldOutError,
    path,
  };
}
