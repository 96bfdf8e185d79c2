// The entry point `dualprox`. Everything exported here is a promise to users.
export { hankel, toeplitz } from './constraints/bands.js';
export type { Constraint, ValueOrBounds } from './constraints/constraint.js';
export { diagonal, trace } from './constraints/diagonal.js';
export { entries } from './constraints/entries.js';
export { leftProduct } from './constraints/left-product.js';
export { linear, type SparseMatrixInput } from './constraints/linear.js';
export { type OperatorOptions, operator } from './constraints/operator.js';
export { columnSums, rowSums, sum } from './constraints/sums.js';
export type { Iteration, Method, MethodUsed, Result, Status, Stop } from './dual/result.js';
export type { Options } from './dual/run.js';
export { binaryRows } from './functions/binary-rows.js';
export { type BlockPart, blocks } from './functions/blocks.js';
export { box, nonnegative } from './functions/box.js';
export { type CustomOptions, custom } from './functions/custom.js';
export { edm } from './functions/edm.js';
export type { ProxFunction } from './functions/function.js';
export { groupL1 } from './functions/group-l1.js';
export { l0 } from './functions/l0.js';
export { l1 } from './functions/l1.js';
export { mcp } from './functions/mcp.js';
export { ball, rowNorms, sphere } from './functions/norm-sets.js';
export { nuclearNorm } from './functions/nuclear-norm.js';
export { psd } from './functions/psd.js';
export { type QuadraticCondition, quadraticSet } from './functions/quadratic-set.js';
export { rank } from './functions/rank.js';
export { scad } from './functions/scad.js';
export { sparse } from './functions/sparse.js';
export { squaredDistance } from './functions/squared-distance.js';
export { stiefel } from './functions/stiefel.js';
export type { Bounds, PerEntry } from './input/bounds.js';
export { InputError } from './input/errors.js';
export { type ArrayInput, Matrix, type MatrixInput, type ShapedLike, type VectorInput } from './input/matrix.js';
export { certify, type Diagnosis, diagnose } from './methods/certify.js';
export { type CompositeProblem, type CompositeResult, compositeProx } from './methods/composite.js';
export { type PreparedProx, prepareProx } from './methods/prepare.js';
export type { Problem } from './methods/problem.js';
export { type Projection, project, prox } from './methods/prox.js';
export { type CompositeObjective, proximalGradient, type StationaryResult } from './methods/proximal-gradient.js';
export { type BuiltInSmooth, leastSquares, quadratic, type SmoothFunction } from './methods/smooth.js';
export { type DenoisingOptions, type DenoisingResult, denoiseSeries } from './tasks/denoise.js';
export { type EmbeddingOptions, type EmbeddingResult, embedDistances } from './tasks/embed.js';
export {
  type CorrelationOptions,
  type CovarianceOptions,
  type NearestResult,
  nearestCorrelation,
  nearestCovariance,
} from './tasks/nearest.js';
export { type PortfolioOptions, type PortfolioResult, sparsePortfolio } from './tasks/portfolio.js';
export { type RegressionOptions, type RegressionResult, sparseRegression } from './tasks/regression.js';
export type { Mask } from './tasks/shared.js';
export { type Configuration, configure } from './wasm/configure.js';
