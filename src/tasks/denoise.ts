import { readProblem } from '../api/problem.js';
import { solveProblem } from '../api/prox.js';
import { report } from '../api/report.js';
import { hankel } from '../constraints/bands.js';
import { type Options, Run } from '../dual/run.js';
import { rank } from '../functions/rank.js';
import { readVector, vectorShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { Matrix, type VectorInput } from '../input/matrix.js';
import { readNumber } from '../input/options.js';
import { copy, distanceSquared } from '../linalg/vector.js';
import type { Criteria } from '../verdict/criteria.js';
import type { Result } from '../verdict/result.js';
import { kernel, type Mat, scoped, vec } from '../wasm/arena.js';
import { requireRoom } from '../wasm/engine.js';
import { splitOptions } from './options.js';

/** Options of `denoiseSeries`, beside the solver's. */
export interface DenoisingOptions extends Options {
  /** Of the trajectory matrix: one for each exponential, two for each sinusoid or linear trend. */
  rank: number;
  /** Its number of rows. The default is half the series, but no more than 50 or four times the rank. */
  window?: number;
}

/** The result of `denoiseSeries`. `x` is the series; the objective is on its trajectory matrix. */
export interface DenoisingResult extends Result<Float64Array> {
  window: number;
}

function trajectory(series: Float64Array, rows: number): Matrix {
  const matrix = new Matrix(rows, series.length - rows + 1);
  for (let i = 0; i < rows; i++) matrix.data.set(series.subarray(i, i + matrix.cols), i * matrix.cols);
  return matrix;
}

/** x becomes exactly a trajectory matrix. It is usable if it was near enough to one while it had the rank. */
function seriesCriteria(standard: Criteria, z: Mat): Criteria {
  const { rows, cols } = z;
  return {
    ...standard,
    assess(x, offer) {
      const assessment = standard.assess(x, offer);
      const means = vec(rows + cols - 1);
      kernel.bandMeans(rows, cols, true, x.at, means.at);
      for (let i = 0; i < rows; i++) copy(means.slice(i, i + cols), x.slice(i * cols));
      return { ...assessment, objective: distanceSquared(x, z) / 2 };
    },
  };
}

/** The first row of a trajectory matrix, and then the rest of its last column. */
function seriesOf(x: Mat): Float64Array {
  const series = vec(x.rows + x.cols - 1);
  copy(x.row(0), series);
  kernel.copyStrided(x.rows, x.slice(x.cols - 1).at, x.cols, series.slice(x.cols - 1).at, 1);
  return series.download();
}

/** The nearest series whose trajectory (Hankel) matrix has low rank. Cadzow's iteration is one of the candidates. */
export function denoiseSeries(series: VectorInput, options: DenoisingOptions): DenoisingResult {
  const [given, solver] = splitOptions(options, 'denoiseSeries', ['rank', 'window']);
  const run = new Run(solver);
  const values = readVector(series, 'series');
  const n = values.length;
  if (n === 0) throw new InputError('series is empty');
  const r = readNumber(given.rank, 'rank', { integer: true, atLeast: 1 });
  const window = readNumber(given.window ?? Math.min(Math.ceil(n / 2), Math.max(50, 4 * r)), 'window', {
    integer: true,
    atLeast: 1,
    atMost: n,
  });
  requireRoom(60 * window * (n - window + 1));
  const z = trajectory(values, window);
  const problem = readProblem({ f: rank({ r }), z, constraints: [hankel()] });
  return scoped(() => {
    const outcome = solveProblem(problem, run, (distance) => ({
      adapt: (standard) => seriesCriteria(standard, distance.z.asMatrix(z.rows, z.cols)),
    }));
    return {
      ...report<Float64Array>(outcome, vectorShape(n), run, seriesOf(outcome.x.asMatrix(z.rows, z.cols))),
      window,
    };
  });
}
