// The nearest series of low rank. Nothing of the size of its trajectory matrix is formed, unless the dual is worth solving on it.

import { readWeights } from '../../api/problem.js';
import { brief, report } from '../../api/report.js';
import { readVector, requireLength, requireMagnitude, vectorShape } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import { asListInJson, type Vector, type VectorInput } from '../../input/matrix.js';
import { readNumber } from '../../input/options.js';
import { bandLengths } from '../../linalg/hankel.js';
import { type Component, componentsOf, sumOfComponents } from '../../methods/variable-projection/components.js';
import type { SeriesData } from '../../methods/variable-projection/projection.js';
import { PoleSearch } from '../../methods/variable-projection/search.js';
import { drive, SolveState } from '../../solve/driver.js';
import { routeSeries } from '../../solve/routes/series.js';
import { type Options, Run } from '../../solve/run.js';
import { type Criteria, fitCriteria, squaresRounding } from '../../verdict/criteria.js';
import { ROUNDING } from '../../verdict/limits.js';
import type { Result } from '../../verdict/result.js';
import { requireRoom } from '../../wasm/engine.js';
import { filled, kernel, scoped, upload, type Vec, zeros } from '../../wasm/index.js';
import { splitOptions } from '../options.js';
import { chooseRank, type RankPoint } from './order.js';

/** Options of `denoiseSeries`, beside the solver's. */
export interface DenoisingOptions extends Options {
  /**
   * Of the trajectory matrix: one for each exponential, two for each sinusoid or linear trend. By default it is chosen
   * from the data.
   */
  rank?: number;
  /** The number of samples to forecast; default 0. */
  forecast?: number;
  /** Its number of rows. The default is half the series, but no more than 50 or four times the rank. */
  window?: number;
  /** Nonnegative, one for each sample. A sample of weight 0 is a gap. */
  weights?: VectorInput;
}

/** The result of `denoiseSeries`. `x` is the series; the objective is on its trajectory matrix. */
export interface DenoisingResult extends Result<Vector> {
  /** As given or chosen. */
  rank: number;
  window: number;
  /** The components, continued after the last sample. */
  forecast: Vector;
  /**
   * Where the rank was chosen: the root mean square error of samples that were held out, and the ranks tried. Otherwise
   * NaN and none.
   */
  heldOutError: number;
  path: RankPoint[];
  /** The damped waves that x is the sum of. There are none if the rank is too high to limit x. */
  components: Component[];
}

const TUNING = {
  /** A pole's rounding grows with each sample, so an exact fit may be off by that many roundings, up to this. */
  drift: 100,
  /** There is a warning if the fit leaves more than this share of the variation. */
  unexplained: 0.5,
  /**
   * There is one too if a forecast lies outside the data's range by its width, and by `slope` times what a straight
   * line would add.
   */
  slope: 2,
};

/** x is valid if its trajectory matrix has the rank, to a share of the distance moved. */
function seriesCriteria({ values, weights }: SeriesData, rankViolation: (x: Vec) => number): Criteria {
  const n = values.length;
  const judge = (x: Vec) => ({ objective: x.distanceSquared(values, weights) / 2, violation: rankViolation(x) });
  function rounding(x: Vec): number {
    const squares = x.distanceSquared(values, weights);
    if (squares <= (Math.min(n, TUNING.drift) * ROUNDING) ** 2 * x.weightedSquares(weights)) return squares;
    const residual = x.minus(values);
    return squaresRounding(residual, x, x.typicalEntry(), weights);
  }
  return fitCriteria(n, judge, rounding);
}

/** The samples with 0 in each gap, and their squared weights. They live in the caller's scope. */
function readSamples(series: Float64Array, weights: VectorInput | undefined): SeriesData {
  const n = series.length;
  const given =
    weights === undefined ? new Float64Array(n).fill(1) : readWeights(readVector(weights, 'weights'), vectorShape(n));
  const squares = given.map((weight, t) => (Number.isNaN(series[t]) ? 0 : weight * weight));
  if (squares.every((square) => square === 0)) throw new InputError('no sample of the series is known');
  const data = { values: upload(series), weights: upload(squares) };
  kernel.bridgeGaps(n, data.weights.at, data.values.at);
  return data;
}

function warnOfPoorFit({ values, weights }: SeriesData, objective: number, rank: number, run: Run): void {
  const mean = filled(values.length, values.dot(weights) / weights.sum());
  const share = (2 * objective) / values.distanceSquared(mean, weights);
  const isRounding = objective <= (ROUNDING * values.length) ** 2 * values.weightedSquares(weights);
  if (share > TUNING.unexplained && !isRounding)
    run.warn(
      `Rank ${rank} leaves ${Math.min(100, Math.round(100 * share))}% of the variation unexplained: the rest is noise, or needs a higher rank.`,
    );
}

function warnOfRunaway(forecast: Float64Array, { values }: SeriesData, run: Run): void {
  const [low, high, n] = [values.min(), values.max(), values.length];
  const width = Math.max(high - low, Math.sqrt(ROUNDING) * values.maxAbs());
  const k = forecast.findIndex(
    (value, step) => !(Math.max(low - value, value - high) <= width * (1 + (TUNING.slope * step) / n)),
  );
  if (k >= 0)
    run.warn(
      `From step ${k + 1} the forecast leaves the data's range, ${brief(low)} to ${brief(high)}, far behind: a component grows. A lower rank may forecast better.`,
    );
}

/** The nearest series whose trajectory (Hankel) matrix has low rank. NaN is a gap, which the answer fills. */
export function denoiseSeries(series: VectorInput, options?: DenoisingOptions): DenoisingResult {
  const [given, solver] = splitOptions(options, 'denoiseSeries', ['rank', 'window', 'weights', 'forecast']);
  const run = new Run(solver);
  const samples = readVector(series, 'series', { allowNaN: true });
  const n = samples.length;
  if (n === 0) throw new InputError('series is empty');
  const steps = readNumber(given.forecast ?? 0, 'forecast', { integer: true, atLeast: 0, atMost: 1e7 });
  const windowFor = (rank: number): number =>
    readNumber(given.window ?? Math.min(Math.ceil(n / 2), Math.max(50, 4 * rank)), 'window', {
      integer: true,
      atLeast: 1,
      atMost: n,
    });
  const { best, path } =
    given.rank === undefined
      ? scoped(() => {
          const data = readSamples(samples, given.weights);
          requireMagnitude(data.values.maxAbs() * Math.sqrt(data.weights.max()), 'the series has');
          return chooseRank(data, Math.min(windowFor(n), n + 1 - windowFor(n)) - 1, run);
        })
      : { best: { rank: readNumber(given.rank, 'rank', { integer: true, atLeast: 1 }), error: Number.NaN }, path: [] };
  const { rank, error: heldOutError } = best;
  const window = windowFor(rank);
  const cols = n - window + 1;
  const isLimited = rank < Math.min(window, cols);
  if (steps > 0 && !isLimited)
    throw new InputError(
      `forecast needs a rank below both sides of the ${window}×${cols} trajectory matrix, not ${rank}`,
    );
  if (run.y0) requireLength(run.y0, window * cols, 'options.y0');
  if (isLimited) requireRoom(n * (40 + 12 * rank));
  return scoped(() => {
    const data = readSamples(samples, given.weights);
    const isWeighted = data.weights.min() !== 1 || data.weights.max() !== 1;
    data.weights.multiply(bandLengths(window, cols));
    requireMagnitude(data.values.maxAbs() * Math.sqrt(data.weights.max()), 'the series has');
    const criteria = seriesCriteria(data, (x): number => search?.rankViolation(x) ?? 0);
    const solve = new SolveState(run, criteria, zeros(n));
    run.ignore(['method', 'maxNodes', 'fallback'], 'a series is solved on its poles');
    const search = isLimited ? new PoleSearch(data, rank, window, solve) : undefined;
    let y: Float64Array = new Float64Array(0);
    const outcome = drive(solve, () => {
      if (!search) solve.verdict.offerFit(data.values, true, 'closed-form');
      y = search ? routeSeries(search, solve, isWeighted) : new Float64Array(window * cols);
      return 'duality-gap';
    });
    warnOfPoorFit(data, outcome.objective, rank, run);
    const components = search ? componentsOf(search.best.poles, outcome.x) : [];
    const forecast = asListInJson(sumOfComponents(components, n, steps));
    warnOfRunaway(forecast, data, run);
    const result = report<Float64Array>({ ...outcome, y }, vectorShape(n), run);
    return { ...result, rank, window, components, forecast, heldOutError, path };
  });
}
