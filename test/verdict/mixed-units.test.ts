// Inputs in mixed units on which a norm, or a step that is too short to notice, would claim too much.
import { describe, expect, test, vi } from 'vitest';
import * as lib from '../../src/index.js';
import { Spectrum } from '../../src/linalg/spectrum.js';
import {
  distance,
  flat,
  invalidCorrelation,
  jacobi,
  random,
  range,
  table,
  total,
  transpose,
} from '../support/naive.js';

const proves = (result, optimum) => {
  expect(result.status).toBe('optimal');
  expect(result.objective / optimum).toBeCloseTo(1, 5);
  expect(result.lowerBound / optimum).toBeCloseTo(1, 5);
};

describe('stationarity is no proof', () => {
  const stiff = {
    A: [
      [1e6, 0],
      [0, 1],
    ],
    b: [1e6, 3],
  };

  test.each([undefined, 1e-12])('a lasso with columns 1e6 and 1, with the step %s', (step) =>
    proves(lib.proximalGradient({ g: lib.leastSquares(stiff), f: lib.l1({ weight: 0.1 }), x0: [0, 0], step }), 0.395),
  );

  test('your own g is not optimal for being at rest in its stiff direction', () => {
    const g = {
      value: ([a, b]) => (1e12 * (a - 1) ** 2 + (b - 3) ** 2) / 2,
      gradient: ([a, b]) => [1e12 * (a - 1), b - 3],
      convex: true,
    };
    const problem = { g, f: lib.l1({ weight: 0.1 }), x0: [0, 0] };
    const early = lib.proximalGradient({ ...problem, step: 1e-12 }, { maxIterations: 2 });
    expect(early).toMatchObject({ status: 'feasible', stop: 'iteration-limit', objective: expect.closeTo(4.6, 6) });
    expect(lib.proximalGradient(problem)).toMatchObject({ status: 'optimal', objective: expect.closeTo(0.395, 6) });
  });

  test('your own convex g says what was shown', () => {
    // Its gradient is 0 at no double, so that there is no bound.
    const g = {
      value: ([a]) => Math.exp(a) - (2 + 1e-20) * a,
      gradient: ([a]) => [Math.exp(a) - 2 - 1e-20],
      convex: true,
    };
    const result = lib.proximalGradient({ g, f: lib.box({}), x0: [0] });
    expect(result).toMatchObject({
      status: 'optimal',
      lowerBound: -Infinity,
      message: expect.stringMatching(/no bound/),
    });
    expect(result.x[0]).toBeCloseTo(Math.LN2, 9);
  });

  test('a small negative curvature beside a large one is not convex', () => {
    const g = lib.quadratic({
      Q: [
        [1e12, 0],
        [0, -1e-5],
      ],
    });
    expect(lib.proximalGradient({ g, f: lib.box({ lower: -1, upper: 1 }), x0: [0, 0] }).status).toBe('feasible');
  });

  test('one trusted correlation', () => {
    const C = [
      [1, 0.9, 0.9],
      [0.9, 1, -0.9],
      [0.9, -0.9, 1],
    ];
    proves(
      lib.nearestCorrelation(C, {
        weights: [
          [1, 1e6, 1],
          [1e6, 1, 2],
          [1, 2, 1],
        ],
      }),
      1.5478913,
    );
  });

  test('a far point does not excuse a gap', () => {
    const result = lib.embedDistances(
      [
        [0, 1, 3, 1e4],
        [1, 0, 1, 9999],
        [3, 1, 0, 9998],
        [1e4, 9999, 9998, 0],
      ],
      { dimension: 1 },
    );
    expect(result.objective).toBeLessThan(25.001);
    expect(result.status === 'feasible' || result.gap < 1e-4).toBe(true);
  });
});

describe('each row holds on its own scale', () => {
  const beside = (b) =>
    lib.project({
      set: lib.nonnegative(),
      z: [1e7, 0.5, 0.5],
      constraints: [
        lib.linear({
          A: [
            [1, 0, 0],
            [0, 1, 1],
          ],
          b,
        }),
      ],
    });

  test('beside a large one', () => {
    proves(beside([1e7, 2]), 0.25);
    expect(beside([1e7, -1]).status).toBe('infeasible');
  });

  test('beside large entries that are the typical ones', () => {
    const z = [1e8, 2e8, 3e8, 0.5, -0.25];
    const constraints = [lib.entries({ rows: [0], values: 5e8 }), lib.linear({ A: [[0, 0, 0, 1, -1]], b: 0 })];
    expect([...lib.project({ set: lib.box({}), z, constraints }).x.slice(3)]).toEqual([
      expect.closeTo(0.125, 5),
      expect.closeTo(0.125, 5),
    ]);
  });

  test('with a dependent row and a large z', () => {
    const { uniform } = random(1);
    const constraints = [lib.rowSums({ value: 1 }), lib.columnSums({ value: 1 })];
    const { status, x } = lib.project({ set: lib.nonnegative(), z: table(82, 82, () => 1e6 * uniform()), constraints });
    expect(status).toBe('optimal');
    for (const line of [...x.toArray(), ...transpose(x.toArray())]) expect(total(line)).toBeCloseTo(1, 5);
  });

  test('where z + y cannot resolve it', () => {
    const { status, x } = lib.project({
      set: lib.nonnegative(),
      z: [1e13, 1e13 - 0.5, 1e13 - 0.25],
      constraints: [lib.sum({ value: 0.9 })],
    });
    expect([status, total(x)]).toEqual(['optimal', expect.closeTo(0.9, 6)]);
  });

  test('a column in small units does not make rows contradict each other', () => {
    const constraints = [
      lib.linear({
        A: [
          [1, 1e-12],
          [1, 0],
        ],
        b: [2, 1],
      }),
    ];
    expect(lib.project({ set: lib.box({}), z: [0, 0], constraints }).status).not.toBe('infeasible');
  });
});

describe('a covariance matrix is valid if its correlations are', () => {
  const twoScales = (large, s) =>
    table(4, 4, (i, j) => (i * j === 0 ? large * Number(i === j) : s * (i === j ? 1 : i + j === 5 ? -0.9 : 0.9)));
  const leastCorrelationEigenvalue = ({ x }) =>
    jacobi(table(4, 4, (i, j) => x.get(i, j) / Math.sqrt(x.get(i, i) * x.get(j, j)))).at(-1).value;

  test.each([{}, { fixed: table(4, 4, (i, j) => i === 1 && j === 2) }, { keepVariances: false }])(
    'with %o',
    (options) => {
      const result = lib.nearestCovariance(twoScales(1e12, 1e-2), options);
      expect(['optimal', 'feasible']).toContain(result.status);
      expect(leastCorrelationEigenvalue(result)).toBeGreaterThan(-1e-8);
    },
  );

  test('an invalid block that is fixed is infeasible', () => {
    expect(lib.nearestCovariance(twoScales(1e6, 1e-4), { fixed: table(4, 4, (i, j) => i > 0 && j > i) }).status).toBe(
      'infeasible',
    );
  });

  test('a floor is not raised by a large variance', () => {
    const C = [
      [1e12, 0, 0],
      [0, 1e-4, 5e-5],
      [0, 5e-5, 1e-4],
    ];
    const result = lib.nearestCovariance(C, { minEigenvalue: 1e-8 });
    expect([result.status, result.x.toArray()]).toEqual(['optimal', C]);
  });
});

describe('a run that is cut short', () => {
  test('stops within an inner solve', () => {
    const weights = table(40, 40, (i, j) => 1 + ((i * j) % 3));
    const options = { rank: 2, weights, fixed: table(40, 40, (i, j) => j > i && j < i + 3) };
    const C = invalidCorrelation(40, 1).map((row, i) => row.map((value, j) => (i === j ? 1 : Math.tanh(value))));
    const cancelled = lib.nearestCorrelation(C, { ...options, onIteration: () => false });
    const limited = lib.nearestCorrelation(C, { ...options, maxIterations: 2 });
    expect([cancelled.stop, limited.stop]).toEqual(['cancelled', 'iteration-limit']);
    expect(Math.max(cancelled.evaluations, limited.evaluations)).toBeLessThan(250);
  });

  test.each([{ maxIterations: 1 }, { timeLimit: 0 }, { maxIterations: 1, mean: range(30), targetReturn: 12.5 }])(
    'is still a portfolio: %o',
    (options) => {
      const covariance = table(30, 30, (i, j) => Math.sin(i) * Math.sin(j) + 0.3 + (i === j ? 0.2 + i / 30 : 0));
      const { status, x, assets } = lib.sparsePortfolio({ covariance, maxAssets: 5, ...options });
      expect([status, total(x), assets.length <= 5]).toEqual(['feasible', expect.closeTo(1, 8), true]);
    },
  );
});

test('a portfolio may end with one asset', () => {
  const covariance = [
    [1e-4, 5e-4, -3e-4],
    [5e-4, 0.01, 0.015],
    [-3e-4, 0.015, 0.09],
  ];
  expect(distance(lib.sparsePortfolio({ covariance, maxAssets: 3, lower: 0.05 }).x, [1, 0, 0])).toBeLessThan(1e-9);
});

test('a prepared prox tries the Krylov method again after data on which it was slow', () => {
  const dense = vi.spyOn(Spectrum.prototype, 'dense');
  const repair = lib.prepareProx({ f: lib.psd(), constraints: [lib.diagonal({ value: 1 })] });
  repair({ z: invalidCorrelation(130, 1) });
  expect(dense).toHaveBeenCalled();
  dense.mockClear();
  const nearlyValid = table(130, 130, (i, j) => (i === j ? 1 : i + j === 1 ? 1.2 : 0));
  const result = repair({ z: nearlyValid }, { y0: range(130).map(() => 0) });
  expect([result.status, flat(result.x)[1], dense.mock.calls.length]).toEqual(['optimal', expect.closeTo(1, 5), 0]);
  dense.mockRestore();
});
