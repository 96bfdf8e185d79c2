// A matrix of low rank through the known entries.

import { readProblem } from '../../api/problem.js';
import { solveProblem } from '../../api/prox.js';
import { listNames, report } from '../../api/report.js';
import { rank as rankSet } from '../../functions/singular-values.js';
import { type Dense, readMatrix, requireMagnitude, sizeOf, vectorShape } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { Matrix, type MatrixInput } from '../../input/matrix.js';
import { readNumber } from '../../input/options.js';
import { isSparseInput, readSparse, type Sparse, type SparseMatrixInput } from '../../input/sparse.js';
import { product } from '../../linalg/dense.js';
import { denseOperand, writeFactors } from '../../linalg/subspace.js';
import { fitEntries, type KnownEntries } from '../../methods/burer-monteiro/completion.js';
import { listKnown, listLoose, Pairs } from '../../methods/burer-monteiro/pairs.js';
import { drive, SolveState } from '../../solve/driver.js';
import { NO_DUAL, type Options, Run } from '../../solve/run.js';
import { type Criteria, fitCriteria, squaresRounding } from '../../verdict/criteria.js';
import type { Result } from '../../verdict/result.js';
import type { Outcome } from '../../verdict/verdict.js';
import { requireRoom } from '../../wasm/engine.js';
import { filled, Ints, mat, scoped, upload, uploadMatrix, type Vec, zeros } from '../../wasm/index.js';
import { splitOptions } from '../options.js';

/** Options of `completeMatrix`, beside the solver's. */
export interface CompletionOptions extends Options {
  rank: number;
}

/** The result of `completeMatrix`. `x` is the completed matrix, or the fitted values of the entries that a sparse one lists. */
export interface CompletionResult<X = Matrix> extends Result<X> {
  /** The completed matrix is left · rightᵀ. Their columns are orthogonal, and fall in norm. */
  left: Matrix;
  right: Matrix;
  /** The root mean square error of the known entries. */
  rmsError: number;
  /** The rows and columns with too few known entries to determine the others. */
  loose: { rows: number[]; cols: number[] };
}

/** Arrays that a solve holds for each known entry, and for each entry of the factors beyond their blocks. */
const COPIES = { entries: 10, factors: 20 };

const RUNAWAY =
  'A closer fit would send unknown entries far beyond the known ones, so it was not pursued; try a lower rank.';

function completionCriteria({ rows, cols, pairs, targets }: KnownEntries, rank: number): Criteria {
  const fitted = (x: Vec): Vec => pairs.entries(x.asMatrix(rows + cols, rank));
  // The factors mix all entries.
  const size = ((rank * targets.norm()) / Math.sqrt(pairs.count)) * Math.log2(rows + cols);
  const rounding = (x: Vec): number => squaresRounding(fitted(x).subtract(targets), targets, size);
  return fitCriteria((rows + cols) * rank, (x) => ({ objective: fitted(x).distanceSquared(targets) / 2 }), rounding);
}

/** With every entry known, the singular value decomposition is the answer and its proof. */
function truncate(M: Dense, rank: number, run: Run): Outcome {
  const outcome = solveProblem(readProblem({ f: rankSet({ r: rank }), z: M }), run);
  const F = mat(M.rows + M.cols, rank);
  writeFactors(denseOperand(outcome.x.asMatrix(M.rows, M.cols)), F);
  return { ...outcome, x: F };
}

function fit(known: KnownEntries, rank: number, isLoose: boolean, run: Run): Outcome {
  if (known.pairs.count === 0) throw new InputError('no entry of M is known');
  requireMagnitude(known.targets.maxAbs(), 'the entries of M have');
  run.ignore(['method', 'maxNodes', 'fallback', 'scaling'], NO_DUAL);
  const criteria = completionCriteria(known, rank);
  return drive(new SolveState(run, criteria, zeros(criteria.size)), (solve) => {
    const { converged, isBounded } = fitEntries(known, rank, isLoose, solve);
    if (!isBounded) run.warn(RUNAWAY);
    return converged ? 'converged' : 'stalled';
  });
}

/** The listed entries as pairs of the factor's rows, and which of them are known. They live in the caller's scope. */
function listEntries(M: Dense | Sparse): { listed: Pairs; values: Vec; known: Ints } {
  const pairsOf = (first: Ints, second: Int32Array): Pairs =>
    new Pairs(first, Ints.from(second.map((j) => j + M.rows)), false);
  if ('triplets' in M) {
    const values = upload(M.triplets.values);
    const known = listKnown(values.asMatrix(1, values.length), undefined, false).positions;
    return { listed: pairsOf(Ints.from(M.triplets.rows), M.triplets.cols), values, known };
  }
  const values = uploadMatrix(M);
  const { first, second, positions } = listKnown(values, undefined, false);
  return { listed: pairsOf(first, second.view), values, known: positions };
}

function warnOfLoose({ rows, cols }: CompletionResult['loose'], rank: number, run: Run): void {
  const names = [rows.length > 0 && listNames('row', rows), cols.length > 0 && listNames('column', cols)].filter(
    Boolean,
  );
  if (names.length > 0)
    run.warn(
      `Too few entries are known in ${names.join(', and in ')} for rank ${rank}, so the others there are guesses.`,
    );
}

/** The matrix of that rank with the least squared error over the known entries of M. NaN is unknown. */
export function completeMatrix(M: MatrixInput, options: CompletionOptions): CompletionResult;
/** The same for a list of entries, with nothing dense formed. To predict an entry, list it as NaN. */
export function completeMatrix(M: SparseMatrixInput, options: CompletionOptions): CompletionResult<Float64Array>;
export function completeMatrix(input: object, options: CompletionOptions): CompletionResult<Matrix | Float64Array> {
  const [given, solver] = splitOptions(options, 'completeMatrix', ['rank']);
  const run = new Run(solver);
  if (run.y0?.length) throw new InputError('completeMatrix has no constraints, so it takes no y0');
  const M = isSparseInput(input)
    ? readSparse(input, 'M', ({ rows, cols }) => requireRoom(COPIES.factors * (rows + cols)), true)
    : readMatrix(input, 'M', { allowNaN: true, onShape: (shape) => requireRoom(3 * sizeOf(shape)) });
  const { rows, cols } = M;
  const rank = readNumber(given.rank, 'rank', { integer: true, atLeast: 1, atMost: Math.min(rows, cols) });
  return scoped(() => {
    const isWhole = 'data' in M && !M.data.includes(Number.NaN);
    const { listed, values, known } = listEntries(M);
    requireRoom(COPIES.entries * known.length + (rows + cols) * rank * (COPIES.factors + (isWhole ? 0 : rank)));
    const pairs = listed.count === known.length ? listed : listed.select(known);
    const weights = filled(known.length, 1);
    const entries = {
      rows,
      cols,
      pairs,
      targets: values.gathered(known),
      weights,
      graph: pairs.link(rows + cols, weights),
    };
    const lines = listLoose(entries.graph, filled(rows + cols, rank));
    const loose = { rows: lines.filter((i) => i < rows), cols: lines.filter((i) => i >= rows).map((i) => i - rows) };
    const outcome = isWhole ? truncate(M, rank, run) : fit(entries, rank, lines.length > 0, run);
    const F = outcome.x.asMatrix(rows + cols, rank);
    const [left, right] = [F.rowRange(0, rows), F.rowRange(rows, rows + cols)];
    const [shape, x] = 'data' in M ? [M, product(left, right, 'NT')] : [vectorShape(listed.count), listed.entries(F)];
    warnOfLoose(loose, rank, run);
    const rmsError = Math.sqrt((2 * outcome.objective) / known.length);
    return {
      ...report<Matrix | Float64Array>(outcome, shape, run, x.download()),
      left: new Matrix(rows, rank, left.download()),
      right: new Matrix(cols, rank, right.download()),
      rmsError,
      loose,
    };
  });
}
