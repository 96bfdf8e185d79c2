// Inequalities and weights, against Dykstra's method and the optimality conditions.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import {
  add,
  distance,
  dot,
  dykstra,
  flat,
  invalidCorrelation,
  norm,
  projectPsd,
  random,
  range,
  reshape,
  table,
  total,
  withUnitDiagonal,
} from '../support/naive.js';

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const unitDiagonal = lib.diagonal({ value: 1 });

describe('inequalities', () => {
  const z = invalidCorrelation(6, 2);
  const pairs = [
    [0, 1],
    [0, 4],
    [1, 3],
    [2, 5],
    [4, 5],
  ];
  const bounded = (x) =>
    x.map((value, k) => (pairs.some(([i, j]) => k === 6 * i + j || k === 6 * j + i) ? clamp(value, 0.1, 0.3) : value));
  const expected = dykstra(flat(z), [projectPsd, (x) => withUnitDiagonal(bounded(x))], 1500);

  test.each(['auto', 'ssn', 'lbfgs', 'gd', 'admm'])('%s bounds entries of a correlation matrix', (method) => {
    const constraints = [
      unitDiagonal,
      lib.entries({ rows: pairs.map(([i]) => i), cols: pairs.map(([, j]) => j), lower: 0.1, upper: 0.3 }),
    ];
    const { status, x, y } = lib.project({ set: lib.psd(), z, constraints }, { method, tolerance: 1e-9 });
    expect(status).toBe('optimal');
    expect(distance(x, expected)).toBeLessThan(1e-7);
    for (const [k, [i, j]] of pairs.entries()) {
      if (y[6 + k] !== 0) expect(x.get(i, j)).toBeCloseTo(y[6 + k] > 0 ? 0.1 : 0.3, 7);
    }
  });

  const unit = (test) => flat(table(3, 3, (i, j) => Number(test(i, j))));
  test.each([
    ['sum', [unit(() => true)]],
    ['trace', [unit((i, j) => i === j)]],
    ['diagonal', range(3).map((k) => unit((i, j) => i === k && j === k))],
    ['rowSums', range(3).map((k) => unit((i) => i === k))],
    ['columnSums', range(3).map((k) => unit((_, j) => j === k))],
  ])('%s takes either bound', (name, rows) => {
    const point = random(7).matrix(3, 3);
    for (const bounds of [{ lower: 1 }, { upper: 0.3 }, { lower: rows.map((_, k) => k / 2), upper: 1.2 }]) {
      const slabs = rows.map(
        (a, k) => (x) =>
          add(
            x,
            (clamp(dot(a, x), bounds.lower?.[k] ?? bounds.lower ?? -Infinity, bounds.upper ?? Infinity) - dot(a, x)) /
              total(a),
            a,
          ),
      );
      const result = lib.project(
        { set: lib.nonnegative(), z: point, constraints: [lib[name](bounds)] },
        { tolerance: 1e-9 },
      );
      expect(result.status).toBe('optimal');
      expect(
        distance(result.x, dykstra(flat(point), [(x) => x.map((value) => Math.max(value, 0)), ...slabs], 500)),
      ).toBeLessThan(1e-7);
    }
  });

  test('carry over to the fallback', () => {
    const constraints = [unitDiagonal, lib.entries({ rows: [0, 1], cols: [1, 2], lower: 0.7 })];
    const result = lib.project({ set: lib.psd({ rank: 2 }), z: invalidCorrelation(14, 1), constraints });
    expect(result.status).toBe('feasible');
    expect(Math.min(result.x.get(0, 1), result.x.get(1, 2))).toBeGreaterThan(0.7 - 1e-5);
    expect(result.gap / result.objective).toBeLessThan(0.1);
  });
});

describe('weights', () => {
  const n = 7;
  const z = invalidCorrelation(n, 3);

  /** x is optimal when a projected gradient step on the Lagrangian leaves it where it is. */
  function stationarity({ x, y }, weights, data = z) {
    const gradient = flat(
      table(
        n,
        n,
        (i, j) => (weights[i][j] ? weights[i][j] ** 2 * (x.get(i, j) - data[i][j]) : 0) - (i === j ? y[i] : 0),
      ),
    );
    return distance(projectPsd(add(flat(x), -1 / norm(gradient), gradient)), x);
  }

  test.each([
    ['from 1 to 100', (i, j) => 100 ** (((i * j + i + j) % 5) / 4)],
    ['all equal', () => 3],
    ['asymmetric', (i) => 1 + i],
  ])('%s on a convex set are proved optimal', (_, weight) => {
    const weights = table(n, n, weight);
    const result = lib.project({ set: lib.psd(), z, weights, constraints: [unitDiagonal] }, { tolerance: 1e-9 });
    expect(result.status).toBe('optimal');
    expect(stationarity(result, weights)).toBeLessThan(1e-7);
    expect(
      result.objective / (norm(flat(result.x).map((value, k) => flat(weights)[k] * (value - flat(z)[k]))) ** 2 / 2),
    ).toBeCloseTo(1, 10);
    expect(result.gap / result.objective).toBeLessThan(1e-8);
  });

  test('a zero weight allows NaN, and the value there is ignored', () => {
    const weights = table(n, n, (i, j) => Number((i + j) % 5 !== 1));
    const holes = table(n, n, (i, j) => (weights[i][j] ? z[i][j] : Number.NaN));
    const result = lib.project({ set: lib.psd(), z: holes, weights, constraints: [unitDiagonal] }, { tolerance: 1e-9 });
    expect(result.status).toBe('optimal');
    expect(stationarity(result, weights, holes)).toBeLessThan(1e-7);
    expect(() => lib.project({ set: lib.psd(), z: holes, weights: table(n, n, () => 1) })).toThrow(/z\[0\]\[1\]/);
  });

  test('a separable penalty is solved exactly', () => {
    const [v, weights] = [
      [3, -1, 0.2, 2],
      [1, 2, 10, 0.5],
    ];
    const { x, y, status, method } = lib.prox(
      { f: lib.l1(), z: v, weights, constraints: [lib.sum({ value: 1 })] },
      { tolerance: 1e-10 },
    );
    expect([status, method]).toEqual(['optimal', 'ssn']);
    const shifted = v.map((value, i) => value + y[0] / weights[i] ** 2);
    expect(
      distance(
        x,
        shifted.map((value, i) => Math.sign(value) * Math.max(Math.abs(value) - 1 / weights[i] ** 2, 0)),
      ),
    ).toBeLessThan(1e-12);
    expect(total(x)).toBeCloseTo(1, 9);
  });

  test('a nonconvex set is optimal only with a bound that meets the objective', () => {
    const rankOne = reshape(flat(table(4, 4, (i, j) => (i + 1) * (j + 2) + Math.sin(i + 3 * j))), 4);
    const uneven = lib.project({ set: lib.rank({ r: 1 }), z: rankOne, weights: table(4, 4, (i) => 1 + 3 * i) });
    expect(uneven).toMatchObject({ status: 'feasible', stop: 'converged' });
    // With weights that depend on the row alone, the answer is a plain truncation of the scaled rows.
    const optimum = lib.project({
      set: lib.rank({ r: 1 }),
      z: rankOne.map((row, i) => row.map((value) => value * (1 + 3 * i))),
    }).objective;
    expect(uneven.objective / optimum).toBeCloseTo(1, 5);
    expect(uneven.lowerBound).toBeLessThanOrEqual(optimum);
    expect(lib.project({ set: lib.rank({ r: 1 }), z: rankOne, weights: table(4, 4, () => 2) }).status).toBe('optimal');
  });
});
