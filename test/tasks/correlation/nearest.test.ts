// The nearest correlation and covariance matrices.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import {
  distance,
  dykstra,
  flat,
  identity,
  invalidCorrelation,
  jacobi,
  multiply,
  projectPsd,
  table,
  transpose,
  withUnitDiagonal,
} from '../../support/naive.js';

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
