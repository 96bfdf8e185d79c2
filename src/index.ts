/**
 * The solves, the tasks, and the functions and constraints that they take. Every export is a promise to users.
 * @module dualprox
 */

export { type BatchProblem, type BatchResult, proxBatch } from './api/batch.js';
export { certify, type Diagnosis, diagnose } from './api/certify.js';
export type { ComposedTerm, Term } from './api/compose.js';
export { type CompositeProblem, type CompositeResult, compositeProx } from './api/composite.js';
export { type Change, type Derivative, differentiate, type Gradients } from './api/differentiate.js';
export * from './api/factories.js';
export { type MinimizeResult, minimize, type SumOfTerms } from './api/minimize.js';
export { type PreparedProx, prepareProx } from './api/prepare.js';
export type { Problem } from './api/problem.js';
export { type Projection, project, prox } from './api/prox.js';
export { type CompositeObjective, proximalGradient, type StationaryResult } from './api/proximal-gradient.js';
export type { BuiltInSmooth, SmoothFunction } from './api/smooth.js';
export type { Constraint, ValueOrBounds } from './constraints/constraint.js';
export type { OperatorOptions } from './constraints/operator.js';
export type { BlockPart } from './functions/combinators/combinators.js';
export type { CustomOptions } from './functions/custom.js';
export type { EntrywiseOptions } from './functions/entrywise-options.js';
export type { ProxFunction } from './functions/function.js';
export type { QuadraticCondition } from './functions/quadratic-set.js';
export type { Bounds, PerEntry } from './input/bounds.js';
export { InputError } from './input/errors.js';
export {
  type ArrayInput,
  Matrix,
  type MatrixInput,
  type ShapedLike,
  type Vector,
  type VectorInput,
} from './input/matrix.js';
export type { SparseMatrixInput } from './input/sparse.js';
export type { Component } from './methods/variable-projection/components.js';
export type { Options, Progress } from './solve/run.js';
export { type CompletionOptions, type CompletionResult, completeMatrix } from './tasks/completion/complete.js';
export type { ShrinkagePoint } from './tasks/completion/held-out.js';
export { type CovarianceEstimate, type EstimationOptions, estimateCovariance } from './tasks/correlation/estimate.js';
export {
  type CorrelationOptions,
  type CovarianceOptions,
  type NearestResult,
  nearestCorrelation,
  nearestCovariance,
} from './tasks/correlation/nearest.js';
export {
  type EmbeddingOptions,
  type EmbeddingResult,
  embedDistances,
  type PairEmbeddingOptions,
} from './tasks/embedding/embed.js';
export type { Mask } from './tasks/options.js';
export type { MandateOptions } from './tasks/portfolio/mandate.js';
export { type PortfolioOptions, type PortfolioResult, sparsePortfolio } from './tasks/portfolio/portfolio.js';
export { type FitOptions, type FitResult, fitRegression, predict } from './tasks/regression/fit.js';
export type { RegressionResult } from './tasks/regression/model.js';
export type { PathPoint } from './tasks/regression/path.js';
export {
  type PathOptions,
  type PathResult,
  type RegressionOptions,
  regressionPath,
  sparseRegression,
} from './tasks/regression/regression.js';
export { type DenoisingOptions, type DenoisingResult, denoiseSeries } from './tasks/series/denoise.js';
export type { RankPoint } from './tasks/series/order.js';
export type { Iteration, Method, MethodUsed, Result, Status, Stop } from './verdict/result.js';
export { type Configuration, configure } from './wasm/configure.js';
