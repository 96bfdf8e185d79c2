import { hankel } from '../constraints/bands.js';
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { rank } from '../functions/rank.js';
import { readVector, vectorShape } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import { Matrix, type VectorInput } from '../input/matrix.js';
import { readNumber } from '../input/options.js';
import { readProblem } from '../methods/problem.js';
import { solveProblem } from '../methods/prox.js';
import { report } from '../methods/report.js';
import { kernel, scoped, upload, vec } from '../wasm/arena.js';
import { requireRoom } from '../wasm/engine.js';
import { halfSquaredDistance, restate, splitOptions } from './shared.js';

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
  const outcome = solveProblem(readProblem({ f: rank({ r }), z, constraints: [hankel()] }), run);
  const x = scoped(() => {
    const means = vec(n);
    kernel.bandMeans(z.rows, z.cols, true, upload(outcome.x).at, means.at);
    return means.download();
  });
  const objective = halfSquaredDistance(trajectory(x, window).data, { z: z.data, weights: undefined });
  return { ...(report(restate(outcome, objective, false), x, vectorShape(n), run) as Result<Float64Array>), window };
}
