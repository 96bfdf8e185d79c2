import { describe, expect, test } from 'vitest';
import { helixPoints } from '../examples/problems.mjs';
import * as lib from '../src/index.js';
import {
  add,
  distance,
  dot,
  dykstra,
  flat,
  halfResidual,
  identity,
  invalidCorrelation,
  jacobi,
  mapSingularValues,
  multiply,
  norm,
  projectAffine,
  projectPsd,
  random,
  range,
  subsets,
  table,
  times,
  total,
  transpose,
  withUnitDiagonal,
} from './support/naive.js';

const leastEigenvalue = (x) => jacobi(x.toArray()).at(-1).value;

function expectCorrelation({ x }) {
  expect(x.toArray()).toEqual(transpose(x.toArray()));
  expect(flat(x)).toEqual(withUnitDiagonal(flat(x)));
  expect(leastEigenvalue(x)).toBeGreaterThan(-1e-8);
}

describe('nearestCorrelation', () => {
  const C = invalidCorrelation(7, 1);

  test('agrees with Dykstra', () => {
    const result = lib.nearestCorrelation(C);
    expect(result).toMatchObject({
      status: 'optimal',
      symmetrised: false,
      distance: expect.closeTo(distance(result.x, C), 12),
    });
    expect(distance(result.x, dykstra(flat(C), [projectPsd, withUnitDiagonal], 500))).toBeLessThan(1e-8);
    expectCorrelation(result);
  });

  test.each([{}, { rank: 2 }, { minEigenvalue: 0 }])('returns a valid matrix unchanged, with %o', (options) => {
    const valid = table(6, 6, (i, j) => Math.cos(i - j));
    expect(lib.nearestCorrelation(valid, options)).toMatchObject({
      status: 'optimal',
      distance: 0,
      x: { data: Float64Array.from(flat(valid)) },
    });
  });

  test('applies a floor to valid input too', () => {
    const result = lib.nearestCorrelation(
      [
        [1, 0.95],
        [0.95, 1],
      ],
      { minEigenvalue: 0.1 },
    );
    expect(result.x.get(0, 1)).toBeCloseTo(0.9, 9);
    expect(leastEigenvalue(lib.nearestCorrelation(C, { minEigenvalue: 1e-10 }).x)).toBeGreaterThan(0.99e-10);
    expect(lib.nearestCorrelation(C, { minEigenvalue: 1 }).x.toArray().flat().map(Math.abs)).toEqual(flat(identity(7)));
  });

  test('keeps fixed entries and bounds exactly', () => {
    const input = C.map((row, i) => row.map((value, j) => (i + j === 1 ? 0.8 : value)));
    const result = lib.nearestCorrelation(input, {
      fixed: table(7, 7, (i, j) => i === 0 && j === 1),
      lower: -0.3,
      upper: 0.4,
      minEigenvalue: 0.01,
    });
    expect([result.status, result.x.get(1, 0)]).toEqual(['optimal', 0.8]);
    expect(flat(result.x).filter((value) => value < -0.3 || value > 0.4)).toHaveLength(7 + 2);
    expectCorrelation(result);
    expect(lib.nearestCorrelation(C, { upper: -0.5 }).status).toBe('infeasible');
  });

  test('gives loadings with a rank', () => {
    const result = lib.nearestCorrelation(invalidCorrelation(14, 1), { rank: 2 });
    const L = result.loadings.toArray();
    expect([result.status, L[0].length]).toEqual(['feasible', 2]);
    expect(distance(multiply(L, transpose(L)), result.x)).toBeLessThan(1e-12);
    expectCorrelation(result);
  });

  test('symmetrises, and says so', () => {
    const result = lib.nearestCorrelation([
      [1, 0.2],
      [0.6, 1],
    ]);
    expect(result).toMatchObject({ symmetrised: true, message: expect.stringMatching(/symmetrised/) });
    expect(result.x.get(0, 1)).toBeCloseTo(0.4, 14);
  });

  test('fills unknown entries, and is a correlation matrix even when cut short', () => {
    const holes = C.map((row, i) => row.map((value, j) => (i + j === 5 ? Number.NaN : value)));
    expectCorrelation(
      lib.nearestCorrelation(holes, { weights: holes.map((row) => row.map((value) => Number(!Number.isNaN(value)))) }),
    );
    const hurried = lib.nearestCorrelation(C, { maxIterations: 1 });
    expect(hurried).toMatchObject({ status: 'feasible', stop: 'iteration-limit' });
    expectCorrelation(hurried);
  });
});

describe('nearestCovariance', () => {
  const C = [
    [4, 1, 3],
    [1, 0, 1],
    [3, 1, 1],
  ];

  test('keeps the variances, a zero one included', () => {
    const result = lib.nearestCovariance(C);
    expect(result).toMatchObject({
      status: 'optimal',
      objective: expect.closeTo(3, 8),
      lowerBound: expect.closeTo(3, 7),
    });
    expect(distance(result.x, [4, 0, 2, 0, 0, 0, 2, 0, 1])).toBeLessThan(1e-8);
  });

  test('raises variances to the floor, or lets them move', () => {
    expect(leastEigenvalue(lib.nearestCovariance(C, { minEigenvalue: 0.01 }).x)).toBeCloseTo(0.01, 10);
    expect(distance(lib.nearestCovariance(C, { keepVariances: false }).x, projectPsd(flat(C)))).toBeLessThan(1e-12);
  });
});

describe('embedDistances', () => {
  const points = helixPoints(40);
  const truth = table(40, 40, (i, j) => distance(points[i], points[j]));

  test('recovers exact distances, with some missing and some on one side only', () => {
    const D = truth.map((row, i) =>
      row.map((value, j) => (i > j || (i < j && (i * j + i + j) % 4 === 1) ? Number.NaN : value)),
    );
    const result = lib.embedDistances(D, { dimension: 3 });
    expect(result.missing).toBe(flat(D).filter(Number.isNaN).length - 780);
    expect(distance(result.x, truth)).toBeLessThan(1e-5 * norm(truth));
    const placed = result.coordinates.toArray();
    expect(distance(placed[3], placed[17])).toBeCloseTo(result.distances.get(3, 17), 12);
  });

  test('keeps exact distances among noisy ones', () => {
    const noise = random(1).symmetric(40);
    const D = truth.map((row, i) => row.map((value, j) => (i + j === 39 ? value : value * (1 + 0.05 * noise[i][j]))));
    const result = lib.embedDistances(D, { dimension: 3, exact: table(40, 40, (i, j) => i + j === 39 && i < 5) });
    expect(result.status).toBe('optimal');
    for (const i of range(5)) expect(result.x.get(i, 39 - i)).toBeCloseTo(truth[i][39 - i], 4);
    expect(distance(result.x, truth)).toBeLessThan(distance(D, truth));
  });

  test('gives finite coordinates for distances that break the triangle inequality', () => {
    const { coordinates, x, status } = lib.embedDistances(
      [
        [0, 1, 3],
        [1, 0, 1],
        [3, 1, 0],
      ],
      { dimension: 2 },
    );
    expect(status).toBe('optimal');
    expect(flat(coordinates).every(Number.isFinite)).toBe(true);
    // On a line at spacing d, the cost 2(d² − 1)² + (4d² − 9)² is least at d² = 19/9.
    expect(x.get(0, 1) ** 2).toBeCloseTo(19 / 9, 4);
  });
});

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

test.each([1, 2, 3])('denoiseSeries is no worse than Cadzow (seed %i)', (seed) => {
  const clean = range(40).map((t) => Math.sin(t / 2) * 0.98 ** t);
  const noisy = add(clean, 0.2 * seed, random(seed).vector(40));
  const hankel = (series) => table(8, 33, (i, j) => series[i + j]);
  let cadzow = noisy;
  for (const _ of range(400)) {
    const cut = mapSingularValues(
      hankel(cadzow).map((row, i) => row.with(i, row[i] + 1e-6)),
      (s, k) => (k < 2 ? s : 0),
    );
    cadzow = range(40)
      .map((t) =>
        range(8)
          .map((i) => cut[i][t - i])
          .filter((value) => value !== undefined),
      )
      .map((band) => total(band) / band.length);
  }
  const result = lib.denoiseSeries(noisy, { rank: 2, window: 8 });
  expect(result.objective).toBeCloseTo(distance(hankel(result.x), hankel(noisy)) ** 2 / 2, 10);
  expect(result.objective).toBeLessThanOrEqual((distance(hankel(cadzow), hankel(noisy)) ** 2 / 2) * (1 + 1e-4));
  expect(distance(result.x, clean)).toBeLessThan(distance(noisy, clean));
  const trajectory = hankel(result.x);
  expect(jacobi(multiply(trajectory, transpose(trajectory)))[2].value).toBeLessThan(1e-8);
});

describe('sparseRegression', () => {
  const rng = random(9);
  const A = rng.matrix(60, 7).map((row) => row.map((value, j) => (value + 0.8 * row[0]) * 3 ** j + 5));
  const b = A.map((row) => 10 + row[1] - 0.1 * row[4] + 0.002 * row[6] + rng.normal());

  test.each([0.3, 3, 300])('with ℓ0 at weight %f finds the best subset', (weight) => {
    const result = lib.sparseRegression({ A, b, penalty: lib.l0({ weight }), intercept: true });
    const best = Math.min(
      ...subsets(7).map(
        (kept) => weight * kept.length + halfResidual([b.map(() => 1), ...kept.map((j) => transpose(A)[j])], b),
      ),
    );
    expect(result.status).toBe('optimal');
    expect(result.objective / best).toBeCloseTo(1, 6);
    expect(
      distance(
        times(A, result.x).map((value) => value + result.intercept),
        b,
      ) **
        2 /
        2 +
        weight * result.support.length,
    ).toBeCloseTo(best, 4);
  });

  test.each([lib.scad({ mu: 4 }), lib.mcp({ mu: 4 })])(
    'with $type finds a planted support among more columns than rows',
    (penalty) => {
      const wide = random(1).matrix(40, 60);
      const result = lib.sparseRegression({
        A: wide,
        b: wide.map((row, i) => 30 * row[3] - 20 * row[50] + 0.1 * Math.sin(i)),
        penalty,
      });
      expect(result.support).toEqual([3, 50]);
      expect(result.x[3]).toBeCloseTo(30, 1);
    },
  );
});
