// Coordinates from noisy or incomplete distances.
import { diagonal } from '../constraints/diagonal.js';
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { edm } from '../functions/edm.js';
import { type Dense, describePosition } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { Matrix, type MatrixInput } from '../input/matrix.js';
import { readBoolean, readNumber } from '../input/options.js';
import { readProblem, readWeights } from '../methods/problem.js';
import { solveProblem } from '../methods/prox.js';
import { report } from '../methods/report.js';
import {
  collectLimits,
  halfSquaredDistance,
  leadingFactor,
  limitConstraints,
  type Mask,
  makeSymmetric,
  readMask,
  readSquare,
  restate,
  SYMMETRISED_NOTE,
  type SymmetricData,
  splitOptions,
} from './shared.js';

/** Options of `embedDistances`, beside the solver's. */
export interface EmbeddingOptions extends Options {
  /** Default 2. */
  dimension?: number;
  /** Marks distances to keep as they are. */
  exact?: Mask;
  /** Nonnegative weights on the errors of the squared distances. */
  weights?: MatrixInput;
  /** Default false. Whether the input holds squared distances; the output never does. */
  squared?: boolean;
}

/** The result of `embedDistances`. `x` holds the fitted distances; the objective is on their squares. */
export interface EmbeddingResult extends Result<Matrix> {
  /** A row for each point, centred and on principal axes. */
  coordinates: Matrix;
  /** The distances between those points: the same matrix as `x`. */
  distances: Matrix;
  /** How many pairs had no distance. */
  missing: number;
  /** Whether the input was asymmetric, and was replaced by its symmetric part. */
  symmetrised: boolean;
}

/** Paths through this many points, spread over the input, are short enough for a starting guess. */
const ENOUGH_PIVOTS = 200;

function relaxThrough(paths: Float64Array, n: number, pivot: number): void {
  for (let i = 0; i < n; i++) {
    const toPivot = paths[i * n + pivot];
    if (toPivot === Infinity) continue;
    for (let j = 0; j < n; j++) {
      const through = toPivot + paths[pivot * n + j];
      if (through < paths[i * n + j]) paths[i * n + j] = through;
    }
  }
}

/** Gives each unknown entry of z the squared length of a short path, by Floyd-Warshall. */
function fillByPaths(z: Float64Array, n: number, run: Run): void {
  const paths = z.map((square) => (Number.isNaN(square) ? Infinity : Math.sqrt(square)));
  const stride = Math.ceil(n / ENOUGH_PIVOTS);
  for (let offset = 0; offset < stride && (offset === 0 || paths.includes(Infinity)) && !run.interrupted(); offset++) {
    for (let pivot = offset; pivot < n; pivot += stride) relaxThrough(paths, n, pivot);
  }
  const cut = paths.indexOf(Infinity);
  if (cut >= 0 && !run.stop)
    throw new InputError(`D: no chain of known distances joins points ${Math.floor(cut / n)} and ${cut % n}`);
  for (let k = 0; k < z.length; k++) if (Number.isNaN(z[k]) && paths[k] < Infinity) z[k] = paths[k] ** 2;
}

function readSquaredDistances(D: Dense, given: EmbeddingOptions): SymmetricData {
  const negative = D.data.findIndex((distance) => distance < 0);
  if (negative >= 0)
    throw new InputError(`D${describePosition(D, negative)} must not be negative, but is ${D.data[negative]}`);
  const squared = readBoolean(given.squared, 'squared', false);
  const data = D.data.map((distance, k) =>
    Number.isNaN(distance) && k % (D.rows + 1) === 0 ? 0 : squared ? distance : distance * distance,
  );
  const weights = given.weights === undefined ? undefined : readWeights(given.weights, D);
  // A distance given on one side only stands for the pair.
  const mirrored = data.map((square, k) =>
    Number.isNaN(square) ? data[(k % D.rows) * D.rows + Math.floor(k / D.rows)] : square,
  );
  const known =
    weights || mirrored.some(Number.isNaN)
      ? mirrored.map((square, k) => (Number.isNaN(square) ? 0 : (weights?.[k] ?? 1)))
      : undefined;
  return makeSymmetric({ ...D, data: mirrored }, known);
}

/** Classical scaling, which is exact for a matrix in the set. */
function coordinatesOf(squares: Float64Array, n: number, dimension: number): Matrix {
  const means = new Float64Array(n).map(
    (_, i) => squares.subarray(i * n, (i + 1) * n).reduce((total, value) => total + value) / n,
  );
  const mean = means.reduce((total, value) => total + value) / n;
  return leadingFactor(
    new Matrix(
      n,
      n,
      squares.map((square, k) => (means[Math.floor(k / n)] + means[k % n] - mean - square) / 2),
    ),
    dimension,
  );
}

function squaredDistancesOf({ rows: n, cols, data }: Matrix): Float64Array {
  const squares = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      for (let axis = 0; axis < cols; axis++)
        squares[i * n + j] += (data[i * cols + axis] - data[j * cols + axis]) ** 2;
    }
  }
  return squares;
}

/** Places points so that their squared distances are nearest to those of D, in which NaN means missing. */
export function embedDistances(D: MatrixInput, options?: EmbeddingOptions): EmbeddingResult {
  const [given, solver] = splitOptions(options, 'embedDistances', ['dimension', 'exact', 'weights', 'squared']);
  const run = new Run(solver);
  const dense = readSquare(D, 'D', true);
  const dimension = readNumber(given.dimension ?? 2, 'dimension', {
    integer: true,
    atLeast: 1,
    atMost: Math.max(dense.rows, 100),
  });
  const data = readSquaredDistances(dense, given);
  const { n, z, weights, symmetrised } = data;
  const exact = given.exact === undefined ? undefined : readMask(given.exact, 'exact', dense);
  const limits = collectLimits(exact ? n : 0, (i, j) => {
    if (!exact?.[i * n + j] && !exact?.[j * n + i]) return undefined;
    if (Number.isNaN(z[i * n + j])) throw new InputError(`exact[${i}][${j}] marks a distance that is missing`);
    return [z[i * n + j], z[i * n + j]];
  });
  const missing = z.reduce((count, square) => count + Number(Number.isNaN(square)), 0) / 2;
  if (missing > 0) fillByPaths(z, n, run);

  const constraints = [diagonal({ value: 0 }), ...limitConstraints(limits)];
  const outcome = solveProblem(
    readProblem({
      f: edm({ dimension }),
      z: new Matrix(n, n, z),
      constraints,
      weights: weights && new Matrix(n, n, weights),
    }),
    run,
  );
  const coordinates = coordinatesOf(outcome.x, n, dimension);
  const squares = squaredDistancesOf(coordinates);
  const restated = restate(outcome, halfSquaredDistance(squares, data), limits.rows.length === 0);
  const result = report(restated, squares.map(Math.sqrt), dense, run) as Result<Matrix>;
  if (symmetrised) result.message += SYMMETRISED_NOTE;
  return { ...result, coordinates, distances: result.x, missing, symmetrised };
}
