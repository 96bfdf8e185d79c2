// Factors for the known entries of a matrix. They follow the path of a falling penalty (λ/2)(‖L‖² + ‖R‖²), which is λ
// times the nuclear norm: a direction joins once the residual's singular value along it is above λ. Large directions
// are thus fitted before their sampling noise can pass for small ones, and what the entries leave open stays small.

import { leadingTriplets } from '../../linalg/subspace.js';
import type { SolveState } from '../../solve/driver.js';
import { ROUNDING } from '../../verdict/limits.js';
import { EPSILON, filled, type Ints, type Mat, mat, scoped, type Vec, vec, zeros } from '../../wasm/index.js';
import { balance, type KnownEntries, sparseOperand, writeDirection } from './known-entries.js';
import { searchFactors } from './local-search.js';
import { pairMisfit } from './pairs.js';
import { ANYWHERE, ridge } from './riemannian.js';
import { BurerMonteiro } from './solver.js';

const TUNING = {
  /** λ starts at `first` of the largest singular value, and is divided by `fall` at each of at most `stages`. */
  penalty: { first: 0.4, fall: 5, stages: 30 },
  /** A direction joins above this multiple of λ. */
  entry: 1.1,
  /** The path ends once the penalty is this share of the misfit. */
  negligible: 1e-5,
  /** A stage is solved to `share` of the penalty, or to `least` of the whole, within `steps`. */
  accuracy: { share: 0.1, least: 1e-3, steps: 20 },
  /** The fit is running away if an entry could be `reach`·√rank times the largest known, and the misfit hardly falls. */
  runaway: { reach: 3, misfit: 0.5 },
  /** For the path, a row or column is scaled down to this multiple of a typical one. */
  largest: 3,
  /** It is skipped if all directions join at once, and there are this many entries for each degree of freedom. */
  plenty: 3,
  /** Of subspace iteration, for each decade of the matrix's side. */
  passes: 0.8,
  exactHessianBelow: 1e-1,
};

/**
 * Writes, as rows, new columns of the factor for the directions that are above λ. Returns their number, and λ, which it
 * chooses if that is 0.
 */
function findDirections(known: KnownEntries, F: Mat, penalty: number, out: Mat): [number, number] {
  const { rows, cols, pairs, targets } = known;
  const passes = Math.ceil(TUNING.passes * Math.log10(1 + Math.min(rows, cols)));
  const { values, left, right } = leadingTriplets(
    sparseOperand(known, targets.minus(pairs.entries(F))),
    out.rows,
    passes,
  );
  const sizes = values.download();
  const lambda = penalty || TUNING.penalty.first * sizes[0];
  const count = sizes.filter((size) => size > TUNING.entry * lambda).length;
  for (let k = 0; k < count; k++) writeDirection(known, left.row(k), right.row(k), sizes[k], out.row(k));
  return [count, lambda];
}

/** Whether some unknown entry may be far beyond the known ones, for a balanced factor. */
function isInflated({ rows, targets }: KnownEntries, F: Mat): boolean {
  const longest = (part: Mat): number => scoped(() => Math.sqrt(part.rowSquares().max()));
  const largest = longest(F.rowRange(0, rows)) * longest(F.rowRange(rows));
  return largest > TUNING.runaway.reach * Math.sqrt(F.cols) * targets.maxAbs();
}

function solverFor(known: KnownEntries, columns: number, state: SolveState): BurerMonteiro {
  const typical = { entry: known.targets.typicalEntry() || 1, weight: 1 };
  const radii = filled(known.rows + known.cols, ANYWHERE);
  const { exactHessianBelow } = TUNING;
  return new BurerMonteiro({ terms: [pairMisfit(known)], radii, columns, typical, exactHessianBelow }, state);
}

/**
 * Writes where the path ends. Returns false if that is short of λ = 0, because the unknown entries would run away.
 * `isLoose` is set if some row or column has too few entries.
 */
function followPath(known: KnownEntries, isLoose: boolean, state: SolveState, out: Mat): boolean {
  const { penalty, runaway, accuracy } = TUNING;
  const [rank, solver, columns] = [out.cols, solverFor(known, out.cols, state), mat(out.cols, out.rows).fill(0)];
  const hasPlenty = !isLoose && known.pairs.count >= TUNING.plenty * rank * (out.rows - rank);
  const factorOf = (width: number): Mat => columns.rowRange(0, width).transposed(out.asMatrix(out.rows, width));
  let [width, lambda, share, misfit, isBounded] = [0, 0, 1, Infinity, true];
  for (let stage = 0; stage < penalty.stages && (stage === 0 || !state.run.interrupted()); stage++) {
    let joined = 0;
    if (width < rank)
      [joined, lambda] = scoped(() => findDirections(known, factorOf(width), lambda, columns.rowRange(width, rank)));
    width += joined;
    if (width === 0 || (joined === rank && hasPlenty)) break;
    const F = factorOf(width);
    const rough = { accuracy: Math.min(accuracy.least, accuracy.share * share), maxSteps: accuracy.steps };
    const value = scoped(() => solver.relax(F, [ridge(filled(width, lambda))], 1, rough));
    const charge = (lambda * F.dot(F)) / 2;
    isBounded = value - charge < runaway.misfit * misfit || !isInflated(known, F);
    if (!isBounded) break;
    F.transposed(columns.rowRange(0, width));
    [share, misfit, lambda] = [charge / value, value - charge, lambda / penalty.fall];
    if (share <= TUNING.negligible || value <= EPSILON * ROUNDING * known.targets.dot(known.targets)) break;
  }
  factorOf(rank);
  return isBounded;
}

/** The same entries with outsize columns and rows scaled down, and by how much. They are newly allocated. */
function equilibrated(known: KnownEntries): { scaled: KnownEntries; sizes: Vec } {
  const { rows, cols, pairs, weights } = known;
  const [targets, sizes] = [known.targets.clone(), vec(rows + cols)];
  function shrink(ends: Ints, from: number, to: number): void {
    const totalOf = (values: Vec): Vec => zeros(to).scatterAdd(ends, values).slice(from);
    const own = totalOf(targets.times(targets)).divide(totalOf(weights)).sqrt(sizes.slice(from, to));
    own.scale(1 / (TUNING.largest * own.typicalEntry() || 1)).clamp(1, Infinity);
    targets.divide(sizes.gathered(ends));
  }
  scoped(() => shrink(pairs.second, rows, rows + cols));
  scoped(() => shrink(pairs.first, 0, rows));
  return { scaled: { ...known, targets }, sizes };
}

/** Offers the verdict the best factor that it finds, with L above R. Unless `isBounded`, a penalty has held it back. */
export function fitEntries(
  known: KnownEntries,
  rank: number,
  isLoose: boolean,
  state: SolveState,
): { converged: boolean; isBounded: boolean } {
  const start = mat(known.rows + known.cols, rank);
  function offer(F: Mat, { converged }: { converged: boolean }): void {
    balance(known.rows, F);
    state.verdict.offerFit(F, converged);
  }
  const isBounded = scoped(() => {
    const { scaled, sizes } = equilibrated(known);
    const reachesEnd = followPath(scaled, isLoose, state, start);
    start.scaleRows(sizes);
    return reachesEnd;
  });
  if (!isBounded) {
    offer(start, { converged: false });
    return { converged: false, isBounded };
  }
  // A random start would leave its marks in what the entries do not determine.
  const task = { start: (F: Mat) => F.set(start), offer, isSingle: isLoose };
  return { converged: searchFactors(solverFor(known, rank, state), task).converged, isBounded };
}
