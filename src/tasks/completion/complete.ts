// A matrix of low rank through the known entries.

import { brief, listNames, report } from '../../api/report.js';
import { type Dense, readMatrix, requireMagnitude, sizeOf, vectorShape } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { asListInJson, Matrix, type MatrixInput, type Vector } from '../../input/matrix.js';
import { readBoolean, readChoice, readNumber } from '../../input/options.js';
import { isSparseInput, readSparse, type Sparse, type SparseMatrixInput } from '../../input/sparse.js';
import { gemm, matvec } from '../../linalg/dense.js';
import { cacheOrder, entriesOf, type KnownEntries } from '../../methods/burer-monteiro/known-entries.js';
import { pathsFromHub } from '../../methods/burer-monteiro/landmarks.js';
import { listKnown, listLoose, Pairs } from '../../methods/burer-monteiro/pairs.js';
import { NO_DUAL, type Options, Run } from '../../solve/run.js';
import type { Result } from '../../verdict/result.js';
import { requireRoom } from '../../wasm/engine.js';
import { type Address, filled, Ints, mat, scoped, upload, uploadMatrix, type Vec } from '../../wasm/index.js';
import { splitOptions } from '../options.js';
import type { ShrinkagePoint } from './held-out.js';
import { type Completed, type CompletionModel, completeAtRank, completeWithShrinkage } from './models.js';

/** Options of `completeMatrix`, beside the solver's. */
export interface CompletionOptions extends Options {
  /** The greatest rank. Without it, the rank is whatever the shrinkage leaves. */
  rank?: number;
  /** Adds this multiple of the nuclear norm. `'auto'`, the default without `rank`, chooses it on held-out entries. */
  shrinkage?: number | 'auto';
  /** Fits an offset for each row and each column. The default is true if neither `rank` nor `shrinkage` is given. */
  offsets?: boolean;
}

/** The result of `completeMatrix`. `x` is the completed matrix, or the fitted values of the entries that a sparse one lists. */
export interface CompletionResult<X = Matrix> extends Result<X> {
  /** The completed matrix is left · rightᵀ, plus any offsets. Their columns are orthogonal, and fall in norm. */
  left: Matrix;
  right: Matrix;
  /** Entry (i, j) has rowOffsets[i] + colOffsets[j] added to it. They are 0 without `offsets`. */
  rowOffsets: Vector;
  colOffsets: Vector;
  /** The number of columns of `left` and `right`. */
  rank: number;
  shrinkage: number;
  /**
   * If the shrinkage was chosen: its root mean square error on held-out entries, and each value that was tried.
   * Otherwise NaN, and empty.
   */
  heldOutError: number;
  path: ShrinkagePoint[];
  /** The root mean square error of the known entries. */
  rmsError: number;
  /** The rows and columns with too few known entries to determine the others, or that no known entries join to the rest. */
  loose: { rows: number[]; cols: number[] };
}

/** Arrays that a solve holds for each known entry, and for each entry of the factors beyond their blocks. */
const COPIES = { entries: 10, factors: 20 };

/** An entry is far outside the known ones if it is beyond them by this multiple of their range. */
const FAR = 1;

function readModel(given: CompletionOptions, { rows, cols }: Dense | Sparse): CompletionModel {
  const rank =
    given.rank === undefined
      ? undefined
      : readNumber(given.rank, 'rank', { integer: true, atLeast: 1, atMost: Math.min(rows, cols) });
  const { shrinkage = rank ? 0 : 'auto' } = given;
  const hasOffsets = readBoolean(given.offsets, 'offsets', !rank && given.shrinkage === undefined);
  if (typeof shrinkage === 'string')
    return { rank, hasOffsets, shrinkage: readChoice(shrinkage, 'shrinkage', ['auto'] as const) };
  if (shrinkage === 0 && !rank) throw new InputError('completeMatrix needs a rank if the shrinkage is 0');
  return { rank, hasOffsets, shrinkage: readNumber(shrinkage, 'shrinkage', { atLeast: 0 }) };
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

/** They live in the caller's scope. */
function sortedEntries(M: Dense | Sparse, { listed, values, known }: ReturnType<typeof listEntries>): KnownEntries {
  const { rows, cols } = M;
  const own = listed.count === known.length ? listed : listed.select(known);
  const order = cacheOrder(M, own);
  const [pairs, weights] = [own.select(order), filled(own.count, 1)];
  const targets = values.gathered(known.gathered(order));
  return { rows, cols, pairs, targets, weights, graph: pairs.link(rows + cols, weights) };
}

/** The rows and columns with fewer known entries than they need, and those outside the best connected group. */
function looseLines({ rows, cols, graph }: KnownEntries, need: number): { lines: number[]; hasGroups: boolean } {
  const [needs, paths] = [filled(rows + cols, need), pathsFromHub(rows + cols, graph as Address).download()];
  const empty = listLoose(graph as Address, filled(rows + cols, 1));
  const strays = [...paths.keys()].filter((i) => paths[i] === Infinity);
  needs.scatter(Ints.from(strays), filled(strays.length, 2 ** 30));
  return { lines: listLoose(graph as Address, needs), hasGroups: strays.length > empty.length };
}

function warnOfLoose(
  { rows, cols }: CompletionResult['loose'],
  hasGroups: boolean,
  { rank, shrinkage }: CompletionModel,
  run: Run,
): void {
  const names = [rows.length > 0 && listNames('row', rows), cols.length > 0 && listNames('column', cols)].filter(
    Boolean,
  );
  if (names.length === 0) return;
  const where = names.join(', and in ');
  if (hasGroups)
    run.warn(
      `Some groups of rows and columns share no known entry, so nothing determines the entries between them, and shrinkage only keeps those small: see the entries in ${where}.`,
    );
  else if (shrinkage === 0)
    run.warn(`Too few entries are known in ${where} for rank ${rank}, so the others there are guesses.`);
  else run.warn(`No entry is known in ${where}, so those there are guesses.`);
}

/** Where the whole matrix is not formed, its longest row and its longest column stand for the entries that are not listed. */
function warnOfFar({ rows, targets }: KnownEntries, { F, offsets }: Completed, x: Vec, run: Run): void {
  const sides = [
    [0, rows],
    [rows, F.rows],
  ];
  const lines = sides.map(([start, end], k) => {
    const squares = F.rowRange(start, end).rowSquares();
    const [i, [from, to]] = [start + squares.view.indexOf(squares.max()), sides[1 - k]];
    return matvec(1, F.rowRange(from, to), F.row(i), 1, offsets.slice(from, to).clone()).addScalar(offsets.view[i]);
  });
  const least = Math.min(...[x, ...lines].map((v) => v.min()));
  const most = Math.max(...[x, ...lines].map((v) => v.max()));
  const [low, high] = [targets.min(), targets.max()];
  if (Math.max(low - least, most - high) > FAR * (high - low || Math.abs(high)))
    run.warn(
      `The fit has entries from ${brief(least, 3)} to ${brief(most, 3)}, where the known ones go from ${brief(low, 3)} to ${brief(high, 3)}; if that is implausible, set shrinkage to "auto".`,
    );
}

/**
 * Fills in the unknown entries of M, which are NaN. It minimises half the squared error over the known ones, plus
 * `shrinkage` times the nuclear norm. With no options, there are offsets and the shrinkage is chosen on held-out entries.
 */
export function completeMatrix(M: MatrixInput, options?: CompletionOptions): CompletionResult;
/** The same for a list of entries, with nothing dense formed. To predict an entry, list it as NaN. */
export function completeMatrix(M: SparseMatrixInput, options?: CompletionOptions): CompletionResult<Float64Array>;
export function completeMatrix(input: object, options?: CompletionOptions): CompletionResult<Matrix | Float64Array> {
  const [given, solver] = splitOptions(options, 'completeMatrix', ['rank', 'shrinkage', 'offsets']);
  const run = new Run(solver);
  if (run.y0?.length) throw new InputError('completeMatrix has no constraints, so it takes no y0');
  const M = isSparseInput(input)
    ? readSparse(input, 'M', ({ rows, cols }) => requireRoom(COPIES.factors * (rows + cols)), true)
    : readMatrix(input, 'M', { allowNaN: true, onShape: (shape) => requireRoom(3 * sizeOf(shape)) });
  const [{ rows, cols }, model] = [M, readModel(given, M)];
  const plainRank = model.shrinkage === 0 && !model.hasOffsets ? model.rank : undefined;
  return scoped(() => {
    const whole = plainRank && 'data' in M && !M.data.includes(Number.NaN) ? M : undefined;
    const entries = listEntries(M);
    if (entries.known.length === 0) throw new InputError('no entry of M is known');
    const width = plainRank ?? 0;
    requireRoom(COPIES.entries * entries.known.length + (rows + cols) * width * (COPIES.factors + (whole ? 0 : width)));
    const known = sortedEntries(M, entries);
    requireMagnitude(known.targets.maxAbs(), 'the entries of M have');
    if (!whole) run.ignore(['method', 'maxNodes', 'fallback', 'scaling'], NO_DUAL);
    const { lines, hasGroups } = scoped(() => looseLines(known, model.shrinkage === 0 ? (model.rank as number) : 1));
    const fit = plainRank
      ? completeAtRank(known, plainRank, lines.length > 0, whole, run)
      : completeWithShrinkage(known, model, run);

    const { outcome, F, offsets, ...choice } = fit;
    const left = F.rowRange(0, rows);
    const right = F.rowRange(rows);
    const down = offsets.slice(0, rows);
    const across = offsets.slice(rows);
    const x =
      'data' in M
        ? gemm(1, left, right, 'NT', 1, mat(rows, cols).fill(0).addBroadcast(down, across))
        : entriesOf(entries.listed, F, offsets);
    const squares = x.gathered(entries.known).distanceSquared(entries.values.gathered(entries.known));
    const loose = { rows: lines.filter((i) => i < rows), cols: lines.filter((i) => i >= rows).map((i) => i - rows) };
    warnOfLoose(loose, hasGroups, model, run);
    // An exact fit that the entries determine is right however far it reaches.
    if (!(plainRank && outcome.status === 'optimal' && lines.length === 0)) warnOfFar(known, fit, x, run);
    return {
      ...report<Matrix | Float64Array>(outcome, 'data' in M ? M : vectorShape(x.length), run, x.download()),
      left: new Matrix(rows, F.cols, left.download()),
      right: new Matrix(cols, F.cols, right.download()),
      rowOffsets: asListInJson(down.download()),
      colOffsets: asListInJson(across.download()),
      rank: F.cols,
      ...choice,
      rmsError: Math.sqrt(squares / known.pairs.count),
      loose,
    };
  });
}
