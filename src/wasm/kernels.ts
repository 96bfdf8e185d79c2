// The exports of every binary. Their contracts are stated in assembly/.

declare const brand: unique symbol;
/** A place in WASM memory. Outside src/wasm it is only ever passed along. */
export type Address = { readonly [brand]: true };
/** Stands for an optional array that is not given. */
export const NONE = 0 as unknown as Address;

type A = Address;
type N = number;

// biome-ignore format: one kernel a line
export interface Kernels {
  mark(): N;
  release(position: N): void;
  reserve(count: N): N;
  runTile(job: N, tile: N, scratch: N): void;
  probeMadd(a: N, b: N, c: N): N;

  addScalar(n: N, a: N, x: A): void;
  axpy(n: N, a: N, x: A, y: A): void;
  combine(n: N, a: N, x: A, b: N, y: A, out: A): void;
  distanceSquared(n: N, x: A, y: A, weights: A): N;
  dot(n: N, x: A, y: A): N;
  fill(n: N, value: N, x: A): void;
  gather(n: N, index: A, x: A, out: A): void;
  maxAbs(n: N, x: A): N;
  multiply(n: N, x: A, y: A, out: A): void;
  norm(n: N, x: A): N;
  reciprocal(n: N, x: A, shift: N, out: A): void;
  scale(n: N, a: N, x: A, out: A): void;
  scatterAdd(n: N, index: A, x: A, out: A): void;
  sum(n: N, x: A): N;
  unitFactor(magnitude: N): N;

  addBroadcast(rows: N, cols: N, rowTerms: A, columnTerms: A, a: A): void;
  addDiagonal(rows: N, cols: N, value: N, a: A): void;
  bandMeans(rows: N, cols: N, anti: boolean, a: A, means: A): void;
  centreRows(rows: N, cols: N, a: A): void;
  columnSquares(rows: N, cols: N, a: A, weights: A, out: A): void;
  mirrorUpper(n: N, a: A): void;
  reverseRows(rows: N, cols: N, a: A): void;
  rowSquares(rows: N, cols: N, a: A, out: A): void;
  rowSums(rows: N, cols: N, a: A, out: A): void;
  scaleColumns(rows: N, cols: N, factors: A, a: A): void;
  scaleRows(rows: N, cols: N, factors: A, a: A, out: A): void;
  subtractBandMeans(rows: N, cols: N, anti: boolean, a: A, out: A): void;
  symmetrise(n: N, a: A, out: A): N;
  transpose(rows: N, cols: N, a: A, lda: N, out: A, ldo: N): void;

  gemm(m: N, n: N, k: N, alpha: N, a: A, aRow: N, aCol: N, b: A, bRow: N, bCol: N, beta: N, c: A, ldc: N, upper: boolean): void;
  dotRows(vectors: N, lines: N, length: N, alpha: N, x: A, ldx: N, b: A, ldb: N, index: A, beta: N, c: A, cRow: N, cCol: N): void;
  combineRows(vectors: N, length: N, lines: N, alpha: N, x: A, xRow: N, xCol: N, b: A, ldb: N, index: A, beta: N, c: A, ldc: N): void;

  addSampledProduct(count: N, rows: A, cols: A, rank: N, m: N, n: N, left: A, right: A, out: A): void;
  cooAddProduct(count: N, from: A, to: A, values: A, x: A, out: A): void;
  csrAddAdjoint(rows: N, starts: A, columns: A, values: A, y: A, out: A): void;
  csrApply(rows: N, starts: A, columns: A, values: A, squared: boolean, x: A, out: A): void;
  listExpired(n: N, expiry: A, now: N, index: A): N;
  listNonzeros(n: N, x: A, index: A): N;
  renewExpiry(count: N, index: A, z: A, shift: A, rates: A, threshold: N, now: N, expiry: A): void;

  cholesky(n: N, a: A, floor: N): N;
  solveLower(count: N, l: A, ld: N, x: A): void;
  solveLowerTransposed(n: N, l: A, x: A): void;
  orthonormaliseRows(m: N, n: N, a: A, l: A): void;
  eigh(n: N, a: A, wanted: N, values: A, vectors: A): N;
  svd(m: N, n: N, a: A, wanted: N, values: A, u: A, v: A): void;

  softThreshold(n: N, v: A, step: N, stretch: A, x: A, slope: A): N;
  scadProx(n: N, v: A, mu: N, a: N, step: N, stretch: A, x: A, slope: A): N;
  scadJump(mu: N, a: N, step: N): N;
  mcpProx(n: N, v: A, mu: N, gamma: N, step: N, stretch: A, x: A, slope: A): N;
  mcpJump(mu: N, gamma: N, step: N): N;
  clampProx(n: N, v: A, lower: A, upper: A, x: A, slope: A): void;
  selectProx(n: N, v: A, lower: A, upper: A, stretch: A, states: A, limit: N, price: N, x: A, slope: A, gains: A, chosen: A): N;
  simplexShift(n: N, x: A, k: N, total: N): N;
  radialProx(groups: N, starts: A, v: A, shrink: N, lower: N, upper: N, x: A, lengths: A, ratios: A, slopes: A): N;
  radialJacobian(groups: N, starts: A, v: A, lengths: A, ratios: A, slopes: A, h: A, out: A): void;
  dividedDifferences(active: N, known: N, s: A, g: A, slope: N, tail: A, floor: N, direct: A, crossed: A): void;

  boundValue(m: N, y: A, lower: A, upper: A): N;
  freeMask(m: N, y: A, g: A, reach: N, lower: A, upper: A, mask: A): void;
  intervalGradient(m: N, y: A, image: A, lower: A, upper: A, out: A): void;
  moveInOrthant(m: N, y: A, g: A, d: A, t: N, lower: A, upper: A, out: A): void;
  multiplierStep(m: N, y: A, image: A, lower: A, upper: A, out: A): void;
}
