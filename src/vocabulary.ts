// The factories that can be named in data: in a problem file, or in a message to a worker.
// biome-ignore format: a list of names
import { ball, binaryRows, blocks, box, columnSums,diagonal, edm, entries, groupL1, 
  hankel, l0, l1, leastSquares, leftProduct, linear, mcp, nonnegative, nuclearNorm, 
  psd, quadratic, quadraticSet, rank,rowNorms, rowSums, scad, sparse, sphere, squaredDistance, stiefel, sum, toeplitz, trace } from './index.js';

/** Every factory checks its own options. */
export type Factory = (options: never) => object;

const tableOf = (factories: Record<string, Factory>): ReadonlyMap<string, Factory> =>
  new Map(Object.entries(factories));

// biome-ignore format: a list of names
export const FUNCTIONS = tableOf({ l1, l0, scad, mcp, groupL1, nuclearNorm, squaredDistance, blocks, nonnegative, box,
  ball, sphere, sparse, rank, psd, edm, stiefel, rowNorms, binaryRows, quadraticSet });

// biome-ignore format: a list of names
export const CONSTRAINTS = tableOf({ linear, sum, trace, diagonal, entries, rowSums, columnSums, hankel, toeplitz,
  leftProduct });

export const SMOOTH_TERMS = tableOf({ leastSquares, quadratic });
