// The module's exports. The build derives their TypeScript types from this list.
export { bandMeans, subtractBandMeans } from './blas/bands';
export { compensatedAxpy } from './blas/compensated';
export {
  absolute,
  addProducts,
  addScalar,
  copyStrided,
  divide,
  extreme,
  fillUnknown,
  reciprocal,
  replaceZeros,
  splitKnown,
  squareRoot,
  weightedSquares,
} from './blas/entrywise';
export { gemm, useSinglePrecision } from './blas/gemm';
export {
  addBroadcast,
  addDiagonal,
  addMagnitudeDots,
  centreRows,
  columnSquares,
  combineMagnitudes,
  mirrorUpper,
  reverseRows,
  rowSquares,
  rowSums,
  scaleBothSides,
  scaleColumns,
  scaleRows,
  squaresBothWays,
  symmetrise,
} from './blas/matrix';
export {
  addSampledProduct,
  addSampledSums,
  compressDense,
  cooAddDiagonal,
  cooAddProduct,
  csrAddAdjoint,
  csrApply,
  listExpired,
  listNonzeros,
  raiseLargest,
  renewExpiry,
  scaleLines,
} from './blas/sparse';
export { symv } from './blas/symv';
export { combineRows, dotRows } from './blas/thin';
export { transpose } from './blas/transpose';
export {
  axpy,
  combine,
  distanceSquared,
  dot,
  fill,
  gather,
  maxAbs,
  multiply,
  norm,
  scale,
  scatter,
  scatterAdd,
  sum,
  unitFactor,
} from './blas/vector';
export { keepUnmoved, sweepCompletion } from './completion';
export { formCorrelation, measureCorrelation, openCorrelation, stepCorrelation } from './correlation';
export { firstNegative, fromDifferences, rootError, squaredDistances, toDifferences, writeSquares } from './distances';
export { eigh } from './eigen/eigh';
export { eigenvalues } from './eigen/general';
export { cholesky, pivotedCholesky, solveCholeskyRows, solveLower, solveLowerTransposed } from './factor/cholesky';
export { backTransform } from './factor/householder';
export { factorRows, orthonormaliseRows } from './factor/qr';
export { annealRows } from './factors/annealing';
export { completionResidual, orderByKey, subtractGram } from './factors/completion';
export {
  busiestPoint,
  groupNeighbours,
  keepNearer,
  linkPoints,
  listKnown,
  listLoose,
  mergePairs,
  propagateProducts,
  shortestPaths,
} from './factors/graph';
export {
  addNeighbourBlocks,
  addPairBlocks,
  addPairForces,
  addPairHessian,
  describePairs,
  pairChanges,
  rootLossTerms,
} from './factors/pairs';
export { addGroupRows, applyBlocks, invertBlocks, normaliseRows, projectRows, rowOuters } from './factors/rows';
export {
  addViolations,
  boundAtoms,
  openAtoms,
  pullAtoms,
  settleAtoms,
  startAtoms,
  stepAtoms,
  weighAtoms,
} from './interior/atoms';
export { dropSmall, magnitudeDot, nearestSides, rowAllowances, squaresRounding, typicalEntry, worstRow } from './judge';
export { mark, release, reserve } from './memory';
export { mergeMirrors, mirrorUnknown } from './mirrors';
export { selectLargest } from './order';
export { solveBatch } from './prox/batch';
export { clampAll, clampProx } from './prox/clamp';
export {
  boundMagnitude,
  boundValue,
  freeMask,
  intervalGradient,
  moveInOrthant,
  multiplierStep,
  pinBlocked,
  snapToBounds,
} from './prox/intervals';
export { openLift } from './prox/lift';
export { splitAtMagnitude } from './prox/magnitudes';
export { groupLengths, radialJacobian, radialProx, sumOfLengths } from './prox/radial';
export { averageRuns, isotonic, totalVariationProx } from './prox/runs';
export { nearestTie, rankEntries, selectionSupport, selectProx, simplexShift } from './prox/select';
export { openSeparable, separablePenalty, separableWork, solveSeparable } from './prox/separable';
export { dividedDifferences } from './prox/spectral';
export { addColumns, gatherColumns, openColumns, standardiseColumns } from './regression/columns';
export {
  coordinatePenalty,
  listWorking,
  measureColumns,
  openCoordinates,
  openFace,
  stepOnFace,
  sweepCoordinates,
} from './regression/descent';
export { logisticLoss } from './regression/logistic';
export { swapColumns } from './regression/swaps';
export { boundNode, branchingEntry, fixEntries, openNodes, priceDropped } from './search/entry';
export {
  addConvolvedSpectra,
  correlateSpectra,
  fourier,
  fourierRoots,
  inverseFourier,
  strongestFrequency,
} from './series/fft';
export { filterOnce, filterTwice } from './series/filter';
export { bandLengths, bridgeGaps, multiplyByTime, trajectoryGram } from './series/samples';
export { probeMadd } from './simd';
export { factorNormal, factorQuasidefinite, solveSparse } from './sparse/numeric';
export { analyseNormal, analyseSymmetric } from './sparse/symbolic';
export { svd } from './svd/svd';
export { formatRows } from './text/format';
export { parseNumbers } from './text/parse';
export { runTile } from './tiles';
