// `sparsePortfolio` as its users call it.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import {
  dot,
  jacobi,
  multiply,
  projectAffine,
  random,
  range,
  subsets,
  times,
  total,
  transpose,
} from '../../support/naive.js';

describe('sparsePortfolio', () => {
  const rng = random(8);
  const factors = rng.matrix(8, 12);
  const covariance = multiply(factors, transpose(factors)).map((row) => row.map((value) => (value + 3) * 1e-4));
  const mean = range(8).map((i) => 0.001 * (i + 1));

  /** With Σ = G Gᵀ on a support, the least variance is a least-norm problem in Gᵀx. */
  function leastVariance(k) {
    const variances = subsets(8)
      .filter((kept) => kept.length > 0 && kept.length <= k)
      .map((kept) => {
        const pairs = jacobi(kept.map((i) => kept.map((j) => covariance[i][j])));
        const toWeights = transpose(pairs.map(({ value, vector }) => vector.map((entry) => entry / Math.sqrt(value))));
        const u = projectAffine(
          kept.map(() => 0),
          multiply([kept.map(() => 1), kept.map((i) => mean[i])], toWeights),
          [1, 0.0045],
        );
        return u && times(toWeights, u).every((weight) => weight >= 0) ? dot(u, u) : Infinity;
      });
    return Math.min(...variances);
  }

  test('is proved optimal where the limit is slack', () => {
    const result = lib.sparsePortfolio({ covariance, mean, maxAssets: 8, targetReturn: 0.0045 });
    expect(result.status).toBe('optimal');
    expect(result.variance / leastVariance(8)).toBeCloseTo(1, 7);
  });

  test.each([2, 3, 4])('holds the best %i assets, and proves it', (maxAssets) => {
    const result = lib.sparsePortfolio({ covariance, mean, maxAssets, targetReturn: 0.0045 });
    expect(result).toMatchObject({
      status: 'optimal',
      expectedReturn: expect.closeTo(0.0045, 9),
    });
    expect([result.assets.length, total(result.x)]).toEqual([maxAssets, expect.closeTo(1, 7)]);
    expect(result.lowerBound).toBeLessThanOrEqual(leastVariance(maxAssets) * (1 + 1e-12));
    expect(result.variance / leastVariance(maxAssets)).toBeCloseTo(1, 9);
  });

  test('respects a least holding, and knows an impossible request', () => {
    const { x } = lib.sparsePortfolio({ covariance, maxAssets: 8, lower: 0.2, upper: 0.3 });
    expect([...x].every((weight) => weight === 0 || (weight >= 0.2 && weight <= 0.3))).toBe(true);
    expect(lib.sparsePortfolio({ covariance, mean, maxAssets: 3, targetReturn: 0.1 }).status).toBe('infeasible');
    expect(lib.sparsePortfolio({ covariance, maxAssets: 3, upper: 0.3 }).status).toBe('infeasible');
  });
});
