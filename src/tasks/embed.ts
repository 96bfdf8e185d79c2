// Coordinates from noisy or incomplete distances.

import { readProblem, readWeights } from '../api/problem.js';
import { solveProblem } from '../api/prox.js';
import { report } from '../api/report.js';
import { diagonal } from '../constraints/diagonal.js';
import { type Options, Run } from '../dual/run.js';
import { doublyCentred, edm } from '../functions/edm.js';
import { type Dense, describePosition } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { Matrix, type MatrixInput } from '../input/matrix.js';
import { readBoolean, readNumber } from '../input/options.js';
import { distanceSquared, greatest, maxAbs, replaceZeros, scale, squareRoot, subtract } from '../linalg/vector.js';
import { type Criteria, type Distance, squaresRounding } from '../verdict/criteria.js';
import { ROUNDING } from '../verdict/limits.js';
import type { Result } from '../verdict/result.js';
import { typicalEntry } from '../verdict/rows.js';
import { kernel, scoped, upload, type Vec, vec } from '../wasm/arena.js';
import { collectLimits, type EntryLimits, LimitedEntries, limitConstraints } from './limits.js';
import { type Mask, readMask, readSquare, splitOptions } from './options.js';
import { leadingFactor, makeSymmetric, SYMMETRISED_NOTE, type SymmetricData } from './symmetric.js';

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

const TUNING = {
  /** Paths through this many points, spread over the input, are short enough for a starting guess. */
  enoughPivots: 200,
  /** The square of an exact distance may be missed by this multiple of the tolerance. */
  exactMiss: 4,
};

/** Gives each unknown entry of z the squared length of a short path. */
function fillByPaths(z: Float64Array, n: number, run: Run): void {
  scoped(() => {
    const [squares, paths] = [upload(z), vec(z.length)];
    kernel.startPaths(z.length, squares.at, paths.at);
    const stride = Math.ceil(n / TUNING.enoughPivots);
    for (let offset = 0; offset < stride && greatest(paths) === Infinity && !run.interrupted(); offset++) {
      for (let pivot = offset; pivot < n; pivot += stride) kernel.relaxThrough(n, pivot, paths.at);
    }
    const cut = paths.view.indexOf(Infinity);
    if (cut >= 0 && !run.stop)
      throw new InputError(`D: no chain of known distances joins points ${Math.floor(cut / n)} and ${cut % n}`);
    kernel.adoptPaths(z.length, paths.at, squares.at);
    z.set(squares.view);
  });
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

/**
 * x becomes the squared distances of actual points, by classical scaling, and `placed` keeps those for each x.
 * It is valid if each exact distance holds to its own size.
 */
function embeddingCriteria(
  standard: Criteria,
  { z, squares }: Distance,
  { n, dimension, limits }: { n: number; dimension: number; limits: EntryLimits },
  run: Run,
  placed: Map<Vec, Matrix>,
): Criteria {
  const exact = new LimitedEntries(limits, n);
  return {
    ...standard,
    assess(x, offer) {
      const passesPapersTest = !run.scaling && standard.assess(x, offer).usable;
      const coordinates = leadingFactor(doublyCentred(x.asMatrix(n, n)).gram, n, dimension, 1 / 2);
      placed.set(x, coordinates);
      kernel.squaredDistances(n, dimension, upload(coordinates.data).at, x.at);
      const sizes = vec(exact.count);
      replaceZeros(typicalEntry(x), exact.bounds.lower, sizes);
      const miss = exact.worstMiss(x, sizes);
      return {
        objective: distanceSquared(x, z, squares) / 2,
        usable: passesPapersTest || miss <= TUNING.exactMiss * Math.max(run.tolerance, n * ROUNDING),
        violation: miss,
        residual: standard.residual(x),
        exact: exact.count === 0,
      };
    },
    rounding(x, objective) {
      // The rounding in a coordinate is that of the whole configuration.
      const [residual, sizes] = [vec(x.length), vec(x.length)];
      subtract(x, z, residual);
      squareRoot(x, sizes);
      scale(Math.sqrt(n) * maxAbs(sizes), sizes);
      return squaresRounding(residual, sizes, 0, squares) + ROUNDING * objective;
    },
  };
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
  const { n, z, weights, symmetrised } = readSquaredDistances(dense, given);
  const exact = given.exact === undefined ? undefined : readMask(given.exact, 'exact', dense);
  const limits = collectLimits(exact ? n : 0, (i, j) => {
    if (!exact?.[i * n + j] && !exact?.[j * n + i]) return undefined;
    if (Number.isNaN(z[i * n + j])) throw new InputError(`exact[${i}][${j}] marks a distance that is missing`);
    return [z[i * n + j], z[i * n + j]];
  });
  const missing = z.reduce((count, square) => count + Number(Number.isNaN(square)), 0) / 2;
  if (missing > 0) fillByPaths(z, n, run);

  const constraints = [diagonal({ value: 0 }), ...limitConstraints(limits)];
  const problem = readProblem({
    f: edm({ dimension }),
    z: new Matrix(n, n, z),
    constraints,
    weights: weights && new Matrix(n, n, weights),
  });
  return scoped(() => {
    const placed = new Map<Vec, Matrix>();
    const outcome = solveProblem(problem, run, (distance) => ({
      adapt: (standard) => embeddingCriteria(standard, distance, { n, dimension, limits }, run, placed),
    }));
    squareRoot(outcome.x, outcome.x);
    const result = report<Matrix>(outcome, dense, run);
    if (symmetrised) result.message += SYMMETRISED_NOTE;
    return { ...result, coordinates: placed.get(outcome.x) as Matrix, distances: result.x, missing, symmetrised };
  });
}
