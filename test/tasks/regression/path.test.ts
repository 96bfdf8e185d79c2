// Coordinate descent and the regression path, checked by optimality conditions in naive arithmetic.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { add, distance, dot, halfResidual, random, range, times, total, transpose } from '../../support/naive.js';

/** A chain of correlated columns on a high level, with one repeated and one constant. */
function data(seed, rows, cols) {
  const rng = random(seed);
  const chain = [rng.vector(rows)];
  for (let j = 1; j < cols - 2; j++)
    chain.push(
      add(
        rng.vector(rows).map((value) => 0.45 * value),
        0.9,
        chain[j - 1],
      ),
    );
  const columns = [...chain, chain[3], chain[0].map(() => 0)];
  const b = add(add(add(columns[3], -2, columns[11]), 1, columns[20]), 0.5, rng.vector(rows));
  const centred = (v) => v.map((value) => value - total(v) / rows);
  return {
    given: { A: transpose(columns).map((row) => row.map((value) => value + 100)), b, intercept: true },
    columns: columns.map(centred),
    b: centred(b),
  };
}

/** With μ = 2. */
const CONCAVE = {
  scad: (u) => (u <= 2 ? 2 * u : u <= 7.4 ? (14.8 * u - u * u - 4) / 5.4 : 9.4),
  mcp: (u) => (u <= 6 ? 2 * u - (u * u) / 6 : 6),
};

const pulls = ({ columns, b }, x) => times(columns, add(b, -1, times(transpose(columns), x)));

function expectLasso(problem, { status, x, y }, weight) {
  expect(status).toBe('optimal');
  for (const [j, pull] of pulls(problem, x).entries()) {
    const balanced = pull + (y[0] ?? 0);
    expect(x[j] === 0 ? Math.abs(balanced) - weight : Math.abs(balanced - weight * Math.sign(x[j]))).toBeLessThan(
      1e-3 * weight,
    );
  }
}

describe.each([
  [200, 30],
  [200, 150],
  [40, 600],
])('on %i rows and %i columns', (rows, cols) => {
  const problem = data(rows + cols, rows, cols);
  const { given, columns, b } = problem;

  test.each([0.05, 3])('a lasso of weight %f is proved', (weight) =>
    expectLasso(problem, lib.sparseRegression({ ...given, penalty: lib.l1({ weight }) }), weight),
  );

  test('a lasso whose coefficients sum to 1 is proved', () => {
    const result = lib.sparseRegression({
      ...given,
      penalty: lib.l1({ weight: 2 }),
      constraints: [lib.sum({ value: 1 })],
    });
    expectLasso(problem, result, 2);
    expect(total(result.x)).toBeCloseTo(1, 5);
  });

  test.each(['scad', 'mcp'])('no one coefficient can improve a fit with %s', (kind) => {
    const { x, objective, stop } = lib.sparseRegression({ ...given, penalty: lib[kind]({ mu: 2 }) });
    const phi = (value) => CONCAVE[kind](Math.abs(value));
    expect(stop).toBe('converged');
    expect(distance(times(transpose(columns), x), b) ** 2 / 2 + total(x.map(phi))).toBeCloseTo(objective, 7);
    for (const [j, pull] of pulls(problem, x).entries())
      for (const change of [-x[j], -1, -0.1, -1e-3, 1e-3, 0.1, 1])
        expect(
          (dot(columns[j], columns[j]) * change ** 2) / 2 - pull * change + phi(x[j] + change) - phi(x[j]),
        ).toBeGreaterThan(-1e-7);
  });

  test('no swap improves a subset, even with no search', () => {
    const { support, objective } = lib.sparseRegression({ ...given, penalty: lib.sparse({ k: 4 }), maxNodes: 0 });
    const fit = (subset) =>
      halfResidual(
        subset.map((j) => columns[j]),
        b,
      );
    expect(fit(support)).toBeCloseTo(objective, 7);
    const swaps = range(4).flatMap((place) => range(cols - 1).map((j) => fit(support.with(place, j))));
    expect(Math.min(...swaps)).toBeCloseTo(objective, 7);
  });

  test('a lasso path starts where the first column enters, and is proved all along', () => {
    const path = lib.regressionPath({ ...given, penalty: lib.l1({ weight: 2 }), count: 12 });
    expect([path.length, path[0].support, path[1].support.length > 0]).toEqual([12, [], true]);
    expect((2 * path[0].lambda) / Math.max(...times(columns, b).map(Math.abs))).toBeCloseTo(1, 8);
    for (const result of path) expectLasso(problem, result, 2 * result.lambda);
  });
});

describe('a path', () => {
  const { given } = data(1, 60, 23);

  test('with l0 has the best subset at each given lambda', () => {
    const path = lib.regressionPath({ ...given, penalty: lib.l0(), lambda: [10, 1, 0.2] });
    for (const { lambda, status, objective } of path) {
      const alone = lib.sparseRegression({ ...given, penalty: lib.l0({ weight: lambda }) });
      expect([status, objective / alone.objective]).toEqual(['optimal', expect.closeTo(1, 6)]);
    }
  });

  test('takes a penalty with no coordinate rule, and constraints', () => {
    const penalty = lib.groupL1({ groups: range(6).map((k) => range(23).filter((j) => j >> 2 === k)) });
    const path = lib.regressionPath({ ...given, penalty, count: 4, constraints: [lib.sum({ value: 0 })] });
    for (const { status, x } of path) expect([status, total(x)]).toEqual(['optimal', expect.closeTo(0, 5)]);
    expect(path.at(-1).support.length).toBeGreaterThan(4);
  });

  test('ends with the fit that a callback or the time limit cuts short', () => {
    for (const options of [{ onIteration: () => false }, { timeLimit: 0 }])
      expect(lib.regressionPath({ ...given, penalty: lib.mcp({ mu: 1 }), ...options }).length).toBe(1);
  });

  test.each([
    [{ penalty: lib.sparse({ k: 2 }) }, /needs a penalty/],
    [{ penalty: lib.l1(), lambda: [1, 0] }, /lambda\[1\]/],
    [{ penalty: lib.l1(), lambda: [1], count: 3 }, /either lambda/],
    [{ penalty: lib.l1({ weight: 0 }) }, /give lambda/],
  ])('names what is wrong with %o', (options, message) => {
    expect(() => lib.regressionPath({ ...given, ...options })).toThrow(message);
  });
});
