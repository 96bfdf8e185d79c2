// Coordinates from noisy or incomplete distances.

import { readWeights } from '../../api/problem.js';
import { listNames, report } from '../../api/report.js';
import { collectLimits, type EntryLimits } from '../../constraints/entry-limits.js';
import {
  type Dense,
  describePosition,
  matrixShape,
  readArray,
  readIndices,
  requireBelow,
  requireShape,
  requireSquare,
  type Shape,
  vectorShape,
} from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { Matrix, type MatrixInput, type VectorInput } from '../../input/matrix.js';
import { readBoolean, readChoice, readNumber, readOptions } from '../../input/options.js';
import { isSparseInput, readSparse, type SparseMatrixInput } from '../../input/sparse.js';
import type { Anchors } from '../../methods/burer-monteiro/network.js';
import { countKnown, Pairs } from '../../methods/burer-monteiro/pairs.js';
import { DUAL_OPTIONS, NO_DUAL, type Options, Run } from '../../solve/run.js';
import type { Result } from '../../verdict/result.js';
import { isUsable, type Outcome } from '../../verdict/verdict.js';
import { requireRoom } from '../../wasm/engine.js';
import { filled, Ints, kernel, type Mat, NONE, scoped, upload, uploadMatrix, type Vec, vec } from '../../wasm/index.js';
import { type Mask, readMask, readSquare, splitOptions } from '../options.js';
import { SYMMETRISED } from '../symmetric.js';
import { type DistanceMatrix, embedMatrix } from './matrix.js';
import { embedPairs, measurementsOf, mergeListing, type PairModel, type Placed } from './pairs.js';

/** Options of `embedDistances`, beside the solver's. */
export interface EmbeddingOptions extends Options {
  /** Default 2. */
  dimension?: number;
  /** Marks distances to keep as they are. */
  exact?: Mask;
  /** Nonnegative weights on the errors. */
  weights?: MatrixInput;
  /** Default false. Whether the input holds squared distances; the output never does. */
  squared?: boolean;
  /**
   * Whether an error is that of the squared distance (the default) or of the distance itself. 'robust' is the second,
   * without the gross errors.
   */
  loss?: 'squared' | 'distance' | 'robust';
  /**
   * Coordinates to descend from, with a row for each point. Without anchors, the result is turned and moved to lie
   * nearest to them.
   */
  start?: MatrixInput;
  /** Points whose coordinates are known, with a row for each. */
  anchors?: { indices: VectorInput; coordinates: MatrixInput };
}

/** Options of `embedDistances` for a sparse matrix, where `exact` and `weights` have an entry for each listed one. */
export interface PairEmbeddingOptions extends Omit<EmbeddingOptions, 'exact' | 'weights'> {
  exact?: VectorInput | readonly boolean[];
  weights?: VectorInput;
}

/** The result of `embedDistances`. `x` holds the fitted distances: all of them, or those that a sparse matrix lists. */
export interface EmbeddingResult<X = Matrix> extends Result<X> {
  /** A row for each point. Without anchors or a start they are centred and on principal axes. */
  coordinates: Matrix;
  /** The distances between those points: the same as `x`. */
  distances: X;
  /** How many pairs had no distance. */
  missing: number;
  /** Whether the input was asymmetric, and was replaced by its symmetric part. */
  symmetrised: boolean;
  /** The root mean square error of the known distances, in their own units. */
  rmsError: number;
  /** The points with too few distances to fix their place. */
  loose: number[];
  /** The pairs, as [lower, higher], that the robust loss has left out of the fit, the objective and `rmsError`. */
  outliers: [number, number][];
}

type Given = EmbeddingOptions | PairEmbeddingOptions;
type Embedding<X> = Omit<EmbeddingResult<X>, 'distances'>;

const KEYS = ['dimension', 'exact', 'weights', 'squared', 'loss', 'anchors', 'start'] as const;

interface Request {
  given: Given;
  run: Run;
  /** Set if the loss is on the distances themselves. */
  roots: boolean;
}

/** The distances on the loss's scale, newly allocated. */
function onLossScale(given: Float64Array, request: Request, place: (k: number) => string): Vec {
  const values = upload(given);
  const k = kernel.firstNegative(values.length, values.at);
  if (k >= 0) throw new InputError(`D${place(k)} must not be negative, but is ${given[k]}`);
  const isSquared = readBoolean(request.given.squared, 'squared', false);
  if (isSquared && request.roots) values.sqrt(values);
  if (!isSquared && !request.roots) values.multiply(values);
  return values;
}

/** A distance given on one side only stands for the pair. The matrices live in the caller's scope. */
function readDistances(D: Dense, request: Request): DistanceMatrix & { missing: number; symmetrised: boolean } {
  const n = D.rows;
  const z = onLossScale(D.data, request, (k) => describePosition(D, k)).asMatrix(n, n);
  const weights =
    request.given.weights === undefined ? undefined : upload(readWeights(request.given.weights, D)).asMatrix(n, n);
  const missing = kernel.mirrorUnknown(n, 0, z.at);
  return { z, weights, missing, symmetrised: Boolean(kernel.mergeMirrors(n, z.at, weights?.at ?? NONE)) };
}

const readDimension = ({ dimension }: Given, n: number): number =>
  readNumber(dimension ?? 2, 'dimension', { integer: true, atLeast: 1, atMost: Math.max(n, 100) });

/** They live in the caller's scope. */
function readAnchors({ anchors }: Given, n: number, dimension: number): Anchors | undefined {
  if (anchors === undefined) return undefined;
  const given = readOptions(anchors, 'anchors', ['indices', 'coordinates']);
  const indices = readIndices(given.indices, 'anchors.indices');
  requireBelow(indices, n, 'anchors.indices');
  const repeated = indices.toSorted().find((index, k, all) => index === all[k - 1]);
  if (repeated !== undefined) throw new InputError(`anchors.indices lists point ${repeated} twice`);
  if (indices.length === 0) return undefined;
  const coordinates = readArray(given.coordinates, 'anchors.coordinates');
  requireShape(coordinates, matrixShape(indices.length, dimension), 'anchors.coordinates');
  return { indices, coordinates: uploadMatrix(coordinates) };
}

/** In the caller's scope. */
function readModel(given: Given, n: number): PairModel {
  const dimension = readDimension(given, n);
  const start = given.start === undefined ? undefined : readArray(given.start, 'start');
  if (start) requireShape(start, matrixShape(n, dimension), 'start');
  const [anchors, isRobust] = [readAnchors(given, n, dimension), given.loss === 'robust'];
  return { n, dimension, anchors, offset: 0, start: start && uploadMatrix(start), isRobust };
}

function readExact({ exact }: Given, D: Dense, z: Mat): EntryLimits {
  const n = D.rows;
  const marks = exact === undefined ? undefined : readMask(exact, 'exact', D);
  const { view } = z;
  return collectLimits(marks ? n : 0, (i, j) => {
    if (!marks?.[i * n + j] && !marks?.[j * n + i]) return undefined;
    if (Number.isNaN(view[i * n + j])) throw new InputError(`exact[${i}][${j}] marks a distance that is missing`);
    return [view[i * n + j], view[i * n + j]];
  });
}

function warnOfInput(run: Run, symmetrised: boolean, { loose, outliers }: Pick<Placed, 'loose' | 'outliers'>): void {
  if (outliers.length > 0) run.warn(`Distances left out as gross errors: ${outliers.length}.`);
  if (symmetrised) run.warn(SYMMETRISED);
  if (loose.length > 0) run.warn(`Too few distances fix the place of ${listNames('point', loose)}.`);
}

function embedDense(input: unknown, request: Request): Embedding<Matrix> {
  const { given, run, roots } = request;
  const D = readSquare(input, 'D', true);
  const n = D.rows;
  const { missing, symmetrised, ...data } = readDistances(D, request);
  const limits = readExact(given, D, data.z);
  const model = readModel(given, n);
  const { dimension } = model;
  const hasDual = !roots && !model.anchors && !model.start;
  const finish = (
    outcome: Outcome,
    squares: Vec,
    own: Pick<Placed, 'rmsError' | 'loose' | 'outliers'> & { coordinates: Matrix },
  ) => {
    squares.sqrt(squares);
    warnOfInput(run, symmetrised, own);
    return { ...report<Matrix>(outcome, D, run, squares.download()), ...own, missing, symmetrised };
  };

  let loose: number[] = [];
  // The dual can merge points that coincide only if nothing tells them apart.
  const twins = new Set([limits.rows, limits.cols].flatMap((ends) => ends.filter((_, k) => limits.upper[k] === 0)));
  const pinsTwin = limits.upper.some(
    (length, k) => length > 0 && (twins.has(limits.rows[k]) || twins.has(limits.cols[k])),
  );
  if (!hasDual || pinsTwin || countKnown(data.z, data.weights, true) < (n * (n - 1)) / 2) {
    const own = data.z.diagonal();
    if (data.weights) own.multiply(data.weights.diagonal());
    const placed = embedPairs(measurementsOf(data, limits, roots), { ...model, offset: own.dot(own) / 2 }, run);
    const [fitted, coordinates] = [vec(n * n), new Matrix(n, dimension, placed.x.download())];
    kernel.squaredDistances(n, dimension, placed.x.at, fitted.at);
    loose = placed.loose;
    if (isUsable(placed) || !hasDual || run.interrupted()) {
      run.ignore(DUAL_OPTIONS, NO_DUAL);
      const y = new Float64Array(n + limits.rows.length);
      return finish({ ...placed, y }, fitted, {
        coordinates,
        rmsError: placed.rmsError,
        loose,
        outliers: placed.outliers,
      });
    }
    // The dual may be able to show that the exact distances cannot hold.
    data.weights ??= filled(n * n, 1).asMatrix(n, n);
    kernel.mergeMirrors(n, data.z.at, data.weights.at);
  }
  const { coordinates, ...outcome } = embedMatrix(data, limits, dimension, run);
  const rmsError = kernel.rootError(n, outcome.x.at, data.z.at, data.weights?.at ?? NONE);
  return finish(outcome, outcome.x, { coordinates, rmsError, loose, outliers: [] });
}

function embedSparse(input: SparseMatrixInput, request: Request): Embedding<Float64Array> {
  const { given, run, roots } = request;
  const check = (shape: Shape): void => {
    requireSquare(shape, 'D');
    requireRoom(100 * shape.rows);
  };
  const { rows: n, triplets } = readSparse(input, 'D', check, true);
  const { rows, cols } = triplets;
  const listed = vectorShape(rows.length);
  const values = onLossScale(triplets.values, request, (k) => `.values[${k}]`).download();
  const own = values.findIndex((value, k) => value > 0 && rows[k] === cols[k]);
  if (own >= 0)
    throw new InputError(`D.values[${own}] is the distance of point ${rows[own]} from itself, so it must be 0`);
  const exact = given.exact === undefined ? undefined : readMask(given.exact, 'exact', listed);
  const unknown = exact?.findIndex((mark, k) => mark === 1 && Number.isNaN(values[k])) ?? -1;
  if (unknown >= 0) throw new InputError(`exact[${unknown}] marks a distance that is missing`);
  const weights =
    given.weights === undefined ? new Float64Array(rows.length).fill(1) : readWeights(given.weights, listed);
  const { differs, ...measurements } = mergeListing(n, { rows, cols, values, weights, exact }, roots);
  const model = readModel(given, n);
  const { dimension } = model;
  const { rmsError, loose, outliers, ...outcome } = embedPairs(measurements, model, run);
  const fitted = new Pairs(Ints.from(rows), Ints.from(cols), true).entries(outcome.x.asMatrix(n, dimension));
  fitted.sqrt(fitted);
  run.ignore(DUAL_OPTIONS, NO_DUAL);
  warnOfInput(run, differs, { loose, outliers });
  return {
    ...report<Float64Array>(outcome, listed, run, fitted.download()),
    coordinates: new Matrix(n, dimension, outcome.x.download()),
    missing: (n * (n - 1)) / 2 - measurements.pairs.count,
    symmetrised: differs,
    rmsError,
    loose,
    outliers,
  };
}

/** Places points so that their distances are nearest to those of D, in which NaN means missing. */
export function embedDistances(D: MatrixInput, options?: EmbeddingOptions): EmbeddingResult;
/** The same for a list of pairs, each given once or twice. Time and memory follow their number. */
export function embedDistances(D: SparseMatrixInput, options?: PairEmbeddingOptions): EmbeddingResult<Float64Array>;
export function embedDistances(D: object, options?: Given): EmbeddingResult<Matrix | Float64Array> {
  const [given, solver] = splitOptions(options, 'embedDistances', KEYS);
  const roots = readChoice(given.loss ?? 'squared', 'loss', ['squared', 'distance', 'robust']) !== 'squared';
  const request = { given, run: new Run(solver), roots };
  const result = scoped(() => (isSparseInput(D) ? embedSparse(D, request) : embedDense(D, request)));
  return { ...result, distances: result.x };
}
