// Factors for the known entries of a matrix. They follow the path of a falling penalty (λ/2)(‖L‖² + ‖R‖²), which is λ
// times the nuclear norm: a direction joins once the residual's singular value along it is above λ. Large directions
// are thus fitted before their sampling noise can pass for small ones, and what the entries leave open stays small.

import type { Proceedings } from '../../dual/phase.js';
import type { Run } from '../../dual/run.js';
import { orthonormaliseRows, product, scaleColumns, singularDecompose, transpose } from '../../linalg/dense.js';
import { leadingTriplets, type Operand } from '../../linalg/subspace.js';
import { copy, dot, fill, filled, norm, scale, squareRoot, subtract, zeros } from '../../linalg/vector.js';
import { fitOffer } from '../../verdict/criteria.js';
import { typicalEntry } from '../../verdict/rows.js';
import { type Ints, kernel, type Mat, mat, scoped, type Vec, vec } from '../../wasm/arena.js';
import { ANYWHERE, ridge } from './fit.js';
import { type PairData, pairMisfit } from './pairs.js';
import { FactorSolver, type Found } from './solver.js';
import { explore } from './starts.js';

const TUNING = {
  /** λ starts at `first` of the largest singular value, and is divided by `fall` at each of at most `stages`. */
  penalty: { first: 0.4, fall: 5, stages: 20 },
  /** A direction joins above this multiple of λ. */
  entry: 1.1,
  /** The path ends once the penalty is this share of the misfit. */
  negligible: 1e-2,
  /** It is skipped if all directions join at once, and there are this many entries for each degree of freedom. */
  plenty: 3,
  stageAccuracy: 1e-3,
  passes: 2,
  caution: 1e-1,
};

/** The pairs join row i to row `rows` + j of the factor. */
export interface KnownEntries extends PairData {
  rows: number;
  cols: number;
}

/** The matrix that has these values at the known entries, and 0 elsewhere. */
function sparseOperand({ rows, cols, pairs }: KnownEntries, values: Vec): Operand {
  const between =
    (from: Ints, first: number, to: Ints, last: number) =>
    (block: Mat, out: Mat): void => {
      fill(0, out);
      // The offsets turn a row of the factor into a place in these vectors.
      kernel.cooAddProduct(
        pairs.count,
        from.at,
        to.at,
        values.at,
        block.rows,
        block.slice(-first).at,
        block.cols,
        out.slice(-last).at,
        out.cols,
      );
    };
  return {
    rows,
    cols,
    times: between(pairs.second, rows, pairs.first, 0),
    timesTransposed: between(pairs.first, 0, pairs.second, rows),
  };
}

/** Writes, as rows, new columns of the factor for the directions that are above λ. Returns their number, and λ. */
function findDirections(known: KnownEntries, F: Mat, penalty: number | undefined, out: Mat): [number, number] {
  const { rows, cols, pairs, targets } = known;
  const residual = pairs.entries(F);
  subtract(targets, residual, residual);
  const { values, left, right } = leadingTriplets(sparseOperand(known, residual), out.rows, TUNING.passes);
  const sizes = values.download();
  const lambda = penalty ?? TUNING.penalty.first * sizes[0];
  const count = sizes.filter((size) => size > TUNING.entry * lambda).length;
  for (let k = 0; k < count; k++) {
    const column = out.row(k);
    copy(left.row(k), column);
    copy(right.row(k), column.slice(rows, rows + cols));
    // The best length for this direction alone.
    scale(Math.sqrt(sizes[k]) / scoped(() => norm(pairs.entries(column.asMatrix(column.length, 1)))), column);
  }
  return [count, lambda];
}

/** Writes a start for the last solve to `out`. `isLoose` is set if some row or column has too few entries. */
function followPath(known: KnownEntries, solver: FactorSolver, isLoose: boolean, run: Run, out: Mat): void {
  const { fall, stages } = TUNING.penalty;
  const rank = out.cols;
  const columns = zeros(out.length).asMatrix(rank, out.rows);
  const hasPlenty = !isLoose && known.pairs.count >= TUNING.plenty * rank * (out.rows - rank);
  const factorOf = (width: number): Mat => transpose(columns.rowRange(0, width), out.asMatrix(out.rows, width));
  let [width, lambda, isDone]: [number, number | undefined, boolean] = [0, undefined, false];
  for (let stage = 0; stage < stages && !isDone && (stage === 0 || !run.interrupted()); stage++) {
    let joined = 0;
    if (width < rank)
      [joined, lambda] = scoped(() => findDirections(known, factorOf(width), lambda, columns.rowRange(width, rank)));
    width += joined;
    if (width === 0 || (joined === rank && hasPlenty)) break;
    const F = factorOf(width);
    const weight: number = lambda as number;
    const { value } = scoped(() => solver.solve(F, TUNING.stageAccuracy, [ridge(filled(width, weight))]));
    transpose(F, columns.rowRange(0, width));
    isDone = width === rank && (weight * dot(F, F)) / 2 <= TUNING.negligible * value;
    lambda = weight / fall;
  }
  factorOf(rank);
}

/** Turns L Rᵀ, in place, into U √Σ and V √Σ of its singular value decomposition. */
export function balance(rows: number, F: Mat): void {
  scoped(() => {
    const parts = [F.rowRange(0, rows), F.rowRange(rows, F.rows)];
    const bases = parts.map((part) => transpose(part));
    const [first, second] = bases.map((basis) => orthonormaliseRows(basis));
    const [values, turns] = [vec(F.cols), parts.map(() => mat(F.cols, F.cols))];
    singularDecompose(product(first, second, 'TN'), F.cols, values, turns[0], turns[1]);
    squareRoot(values, values);
    for (const [k, part] of parts.entries()) transpose(product(turns[k], bases[k], 'NN'), part);
    scaleColumns(values, F);
  });
}

/** Offers the verdict the best factor that it finds, with L above R. */
export function fitEntries(
  known: KnownEntries,
  rank: number,
  isLoose: boolean,
  proceedings: Pick<Proceedings, 'run' | 'verdict'>,
): Found {
  const { run, verdict } = proceedings;
  const F = mat(known.rows + known.cols, rank);
  const typical = { entry: typicalEntry(known.targets) || 1, weight: 1 };
  const problem = { terms: [pairMisfit(known)], radii: filled(F.rows, ANYWHERE), typical, caution: TUNING.caution };
  const solver = new FactorSolver(problem, proceedings);
  const offer = (found: Found): Found => {
    balance(known.rows, F);
    verdict.offerPoint(fitOffer(F, found.converged));
    return found;
  };
  scoped(() => followPath(known, solver, isLoose, run, F));
  const first = offer(solver.solve(F));
  // A random start would leave its marks in what the entries do not determine.
  const better = verdict.isDecided || isLoose ? undefined : explore(solver, F, first, { gap: 0 });
  return better ? offer(better) : first;
}
