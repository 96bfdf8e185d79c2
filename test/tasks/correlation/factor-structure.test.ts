// The nearest matrix with a k-factor structure.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import {
  distance,
  dot,
  invalidCorrelation,
  multiply,
  norm,
  random,
  range,
  table,
  transpose,
} from '../../support/naive.js';

const product = (L, R) => multiply(L, transpose(R));
const unitRows = (L, length = 1) => L.map((row) => row.map((value) => (length * value) / norm(row)));

describe('factors', () => {
  const structured = (L) => product(L, L).map((row, i) => row.map((value, j) => (i === j ? 1 : value)));

  test('a planted structure comes back, with unknown entries and variances in any units', () => {
    const L = unitRows(random(1).matrix(12, 2), 0.9);
    const units = range(12).map((i) => 10 ** ((i % 5) - 2));
    const X = structured(L).map((row, i) => row.map((value, j) => value * units[i] * units[j]));
    const C = X.map((row, i) => row.map((value, j) => (i + j === 7 ? Number.NaN : value)));
    const result = lib.nearestCovariance(C, { factors: 2, scale: 'correlation' });
    const found = result.loadings.toArray().map((row, i) => row.map((value) => value / units[i]));
    expect(result.status).toBe('optimal');
    expect(distance(product(found, found), product(L, L))).toBeLessThan(1e-9);
  });

  test.each([1, 2, 5])('%i of them meet the optimality conditions, with loadings within the floor', (factors) => {
    const C = invalidCorrelation(20, factors);
    const result = lib.nearestCorrelation(C, { factors, minEigenvalue: 0.19 });
    const L = result.loadings.toArray();
    expect(distance(result.x, structured(L))).toBeLessThan(1e-13);
    expect(result.lowerBound).toBeGreaterThan(0);
    const gradient = multiply(
      structured(L).map((row, i) => row.map((value, j) => value - C[i][j])),
      L,
    );
    const stepped = L.map((row, i) => row.map((value, k) => value - gradient[i][k]));
    const projected = stepped.map((row) => row.map((value) => value * Math.min(1, 0.9 / norm(row))));
    expect(distance(projected, L)).toBeLessThan(1e-5);
  });

  test('fixed entries hold, free variances fit, and impossible entries are proved so', () => {
    const C = invalidCorrelation(8, 1).map((row, i) => row.map((value, j) => (i === j ? 1 : Math.tanh(value))));
    const fixed = table(8, 8, (i, j) => i === 0 && j < 3);
    const kept = lib.nearestCorrelation(C, { factors: 2, fixed });
    expect(dot(kept.loadings.toArray()[0], kept.loadings.toArray()[2])).toBeCloseTo(C[0][2], 9);
    expect(lib.nearestCovariance(C, { factors: 2, keepVariances: false }).objective).toBeLessThanOrEqual(
      lib.nearestCorrelation(C, { factors: 2 }).objective,
    );
    const impossible = [
      [1, 0.9, 0.9],
      [0.9, 1, -0.9],
      [0.9, -0.9, 1],
    ];
    expect(lib.nearestCorrelation(impossible, { factors: 1, fixed: table(3, 3, () => 1) }).status).toBe('infeasible');
    expect(() => lib.nearestCorrelation(C, { factors: 1, rank: 1 })).toThrow('either rank or factors');
  });
});
