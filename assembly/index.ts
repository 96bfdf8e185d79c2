// The module's exports. The build derives their TypeScript types from this list.
export { bandMeans, subtractBandMeans } from './blas/bands';
export { gemm } from './blas/gemm';
export {
  addBroadcast,
  addDiagonal,
  centreRows,
  columnSquares,
  mirrorUpper,
  reverseRows,
  rowSquares,
  rowSums,
  scaleColumns,
  scaleRows,
  symmetrise,
} from './blas/matrix';
export {
  addSampledProduct,
  cooAddProduct,
  csrAddAdjoint,
  csrApply,
  listExpired,
  listNonzeros,
  renewExpiry,
} from './blas/sparse';
export { combineRows, dotRows } from './blas/thin';
export { transpose } from './blas/transpose';
export {
  addScalar,
  axpy,
  combine,
  distanceSquared,
  dot,
  fill,
  gather,
  maxAbs,
  multiply,
  norm,
  reciprocal,
  scale,
  scatterAdd,
  sum,
  unitFactor,
} from './blas/vector';
export { eigh } from './eigen/eigh';
export { cholesky, solveLower, solveLowerTransposed } from './factor/cholesky';
export { orthonormaliseRows } from './factor/qr';
export { mark, release, reserve } from './memory';
export { boundValue, freeMask, intervalGradient, moveInOrthant, multiplierStep } from './prox/intervals';
export { radialJacobian, radialProx } from './prox/radial';
export { clampProx, mcpJump, mcpProx, scadJump, scadProx, softThreshold } from './prox/scalar';
export { selectProx, simplexShift } from './prox/select';
export { dividedDifferences } from './prox/spectral';
export { probeMadd } from './simd';
export { svd } from './svd/svd';
export { runTile } from './tiles';
