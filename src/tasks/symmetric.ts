// Symmetric matrices as the tasks take and return them.
import type { Dense } from '../input/arrays.js';
import { kernel, NONE, scoped, upload } from '../wasm/index.js';

export const SYMMETRISED = 'The input was not symmetric, and was symmetrised.';

export interface SymmetricData {
  n: number;
  z: Float64Array;
  weights: Float64Array | undefined;
  /** Whether two known mirror entries differed. */
  symmetrised: boolean;
}

/**
 * Replaces each pair of mirror entries by the mean that leaves the nearest symmetric matrix the same. z may be the
 * input itself.
 */
export function makeSymmetric({ rows: n, data }: Dense, given: Float64Array | undefined): SymmetricData {
  return scoped(() => {
    const [z, weights] = [upload(data), given && upload(given)];
    const symmetrised = Boolean(kernel.mergeMirrors(n, z.at, weights?.at ?? NONE));
    return { n, z: symmetrised || given ? z.download() : data, weights: weights?.download(), symmetrised };
  });
}

/** ½‖weights ∘ (x − z)‖² */
export function halfSquaredDistance(x: Float64Array, { z, weights }: Pick<SymmetricData, 'z' | 'weights'>): number {
  const cost = (value: number, k: number): number =>
    weights?.[k] === 0 ? 0 : ((weights?.[k] ?? 1) * (value - z[k])) ** 2;
  return x.reduce((total, value, k) => total + cost(value, k), 0) / 2;
}
