/**
 * The solves and tasks as promises, off the calling thread.
 * Build functions and constraints with the factories of `dualprox`. Those that hold callbacks cannot be sent.
 * @module dualprox/worker
 */

import type * as lib from '../index.js';
import type { ArrayInput, MatrixInput, ShapedLike, VectorInput } from '../input/matrix.js';
import { callInWorker, type Remote } from './client.js';

export type { Remote } from './client.js';

/** The options `T` as the worker takes them. */
export type RemoteOptions<T = lib.Options> = Omit<T, 'onIteration'> & Remote;

/** `prox`, in a worker. */
export function prox<Z extends ArrayInput>(
  problem: lib.Problem<Z>,
  options?: RemoteOptions,
): Promise<lib.Result<ShapedLike<Z>>> {
  return callInWorker('prox', [problem, options], 1);
}

/** `project`, in a worker. */
export function project<Z extends ArrayInput>(
  projection: lib.Projection<Z>,
  options?: RemoteOptions,
): Promise<lib.Result<ShapedLike<Z>>> {
  return callInWorker('project', [projection, options], 1);
}

/** `proxBatch`, in a worker. */
export function proxBatch(problem: lib.BatchProblem, options?: RemoteOptions): Promise<lib.BatchResult> {
  return callInWorker('proxBatch', [problem, options], 1);
}

/** `compositeProx`, in a worker. */
export function compositeProx<Z extends ArrayInput>(
  problem: lib.CompositeProblem<Z>,
  options?: RemoteOptions,
): Promise<lib.CompositeResult<ShapedLike<Z>>> {
  return callInWorker('compositeProx', [problem, options], 1);
}

/** `proximalGradient`, in a worker. g must not be your own. */
export function proximalGradient<X extends ArrayInput>(
  problem: lib.CompositeObjective<X>,
  options?: RemoteOptions,
): Promise<lib.StationaryResult<ShapedLike<X>>> {
  return callInWorker('proximalGradient', [problem, options], 1);
}

/** `minimize`, in a worker. No term may be your own. */
export function minimize<X extends ArrayInput>(
  problem: lib.SumOfTerms<X>,
  options?: RemoteOptions,
): Promise<lib.MinimizeResult<ShapedLike<X>>> {
  return callInWorker('minimize', [problem, options], 1);
}

/** `nearestCorrelation`, in a worker. */
export function nearestCorrelation(
  C: MatrixInput,
  options?: RemoteOptions<lib.CorrelationOptions>,
): Promise<lib.NearestResult> {
  return callInWorker('nearestCorrelation', [C, options], 1);
}

/** `nearestCovariance`, in a worker. */
export function nearestCovariance(
  C: MatrixInput,
  options?: RemoteOptions<lib.CovarianceOptions>,
): Promise<lib.NearestResult> {
  return callInWorker('nearestCovariance', [C, options], 1);
}

/** `embedDistances`, in a worker. */
export function embedDistances(
  D: MatrixInput,
  options?: RemoteOptions<lib.EmbeddingOptions>,
): Promise<lib.EmbeddingResult>;
export function embedDistances(
  D: lib.SparseMatrixInput,
  options?: RemoteOptions<lib.PairEmbeddingOptions>,
): Promise<lib.EmbeddingResult<Float64Array>>;
export function embedDistances(D: object, options?: object): Promise<object> {
  return callInWorker('embedDistances', [D, options], 1);
}

/** `completeMatrix`, in a worker. */
export function completeMatrix(
  M: MatrixInput,
  options?: RemoteOptions<lib.CompletionOptions>,
): Promise<lib.CompletionResult>;
export function completeMatrix(
  M: lib.SparseMatrixInput,
  options?: RemoteOptions<lib.CompletionOptions>,
): Promise<lib.CompletionResult<Float64Array>>;
export function completeMatrix(M: object, options?: object): Promise<object> {
  return callInWorker('completeMatrix', [M, options], 1);
}

/** `denoiseSeries`, in a worker. */
export function denoiseSeries(
  series: VectorInput,
  options?: RemoteOptions<lib.DenoisingOptions>,
): Promise<lib.DenoisingResult> {
  return callInWorker('denoiseSeries', [series, options], 1);
}

/** `sparsePortfolio`, in a worker. */
export function sparsePortfolio(options: RemoteOptions<lib.PortfolioOptions>): Promise<lib.PortfolioResult> {
  return callInWorker('sparsePortfolio', [options], 0);
}

/** `estimateCovariance`, in a worker. */
export function estimateCovariance(options: RemoteOptions<lib.EstimationOptions>): Promise<lib.CovarianceEstimate> {
  return callInWorker('estimateCovariance', [options], 0);
}

/** `fitRegression`, in a worker. */
export function fitRegression(options: RemoteOptions<lib.FitOptions>): Promise<lib.FitResult> {
  return callInWorker('fitRegression', [options], 0);
}

/** `regressionPath`, in a worker. */
export function regressionPath(options: RemoteOptions<lib.PathOptions>): Promise<lib.PathResult[]> {
  return callInWorker('regressionPath', [options], 0);
}

/** `sparseRegression`, in a worker. */
export function sparseRegression(options: RemoteOptions<lib.RegressionOptions>): Promise<lib.RegressionResult> {
  return callInWorker('sparseRegression', [options], 0);
}
