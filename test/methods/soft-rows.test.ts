// Weights and sums of squares as soft rows: their certificates, and the composite prox.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { add, distance, dot, invalidCorrelation, random, range, table, times, transpose } from '../support/naive.js';

const rng = random(1);
const n = 8;
const spread = rng.symmetric(n).map((row) => row.map((value) => 10 ** value));
const holes = spread.map((row, i) => row.map((value, j) => ((i + j) % 3 === 1 && i !== j ? 0 : value)));
const correlation = (weights, f = lib.psd()) => ({
  f,
  z: invalidCorrelation(n, 2),
  constraints: [lib.diagonal({ value: 1 })],
  weights,
});
const PROBLEMS = {
  'positive weights': correlation(spread),
  'unknown entries': correlation(holes),
  'no weight on the diagonal': correlation(spread.map((row, i) => row.map((value, j) => (i === j ? 0 : value)))),
  'a box with an unknown entry': {
    f: lib.box({ lower: 0, upper: 1 }),
    z: [0.9, Number.NaN, 2, -1, 0.4],
    weights: [1, 0, 30, 0.1, 2],
    constraints: [lib.linear({ A: [[1, 1, 1, 1, 1]], upper: 1.2 })],
  },
};

describe.each(Object.entries(PROBLEMS))('with %s', (_, problem) => {
  const result = lib.prox(problem, { tolerance: 1e-9 });

  test('the multiplier of a solve proves it', () => {
    const certified = lib.certify(problem, result.y);
    expect([result.status, certified.status]).toEqual(['optimal', 'optimal']);
    expect(certified.lowerBound / result.objective).toBeCloseTo(1, 5);
  });

  test('another multiplier proves less', () => {
    const certified = lib.certify(
      problem,
      result.y.map((value) => value / 2),
    );
    expect(certified.status).toBe('feasible');
    expect(certified.lowerBound).toBeLessThan(result.objective * (1 - 1e-4));
    expect(certified.lowerBound).toBeGreaterThan(0);
  });

  test('the solution is single-valued', () => expect(lib.diagnose(problem, result).singleValued).toBe(true));
});

test('equal weights scale the certificate and the diagnosis of the plain problem', () => {
  const [plain, weighted] = [correlation(undefined), correlation(table(n, n, () => 3))];
  const y = rng.vector(n).map((value) => value / 9 - 0.3);
  expect(
    lib.certify(
      weighted,
      y.map((value) => 9 * value),
    ).lowerBound,
  ).toBeCloseTo(9 * lib.certify(plain, y).lowerBound, 6);
  const [own, scaled] = [plain, weighted].map((problem) => lib.diagnose(problem, lib.prox(problem)));
  expect(9 * scaled.smallestEigenvalue).toBeCloseTo(own.smallestEigenvalue, 4);
  expect(scaled.nondegenerate).toBe(true);
});

test('with a rank limit, the bound of a multiplier is positive and valid', () => {
  const problem = correlation(
    spread.map((row) => row.map((value) => 1 + value / 50)),
    lib.psd({ rank: 3 }),
  );
  const result = lib.prox(problem);
  const { lowerBound } = lib.certify(problem, result.y);
  expect(lowerBound).toBeGreaterThan(result.objective / 2);
  expect(lowerBound).toBeLessThanOrEqual(result.objective * (1 + 1e-6));
});

test('a separating direction is certified with weights', () => {
  const problem = { ...correlation(spread), constraints: [lib.diagonal({ value: -1 })] };
  expect(lib.certify(problem, lib.prox(problem).y).status).toBe('infeasible');
});

test('weights over three decades take few evaluations', () => {
  const result = lib.nearestCorrelation(invalidCorrelation(30, 3), {
    weights: random(4)
      .symmetric(30)
      .map((row) => row.map((value) => 10 ** value)),
  });
  expect(result.status).toBe('optimal');
  expect(result.evaluations).toBeLessThan(200);
});

test.each([
  [400, 12],
  [15, 12],
  [6, 30],
])('a composite lasso step on %i×%i columns of mixed units meets its optimality conditions', (rows, cols) => {
  const A = table(rows, cols, (_, j) => rng.normal() * 10 ** ((j % 5) - 2));
  const [z, w, target, lambda] = [rng.vector(cols), rng.vector(rows), rng.vector(rows), 0.7];
  const problem = { f: lib.l1(), g: lib.squaredDistance({ target }), A, z, w, lambda };
  const result = lib.compositeProx(problem, { tolerance: 1e-12 });
  const Ax = times(A, result.x);
  const pull = range(rows).map((i) => lambda * (Ax[i] - target[i]) + Ax[i] - w[i]);
  const slopes = add(times(transpose(A), pull), 1, add(result.x, -1, z));
  expect(result.status).toBe('optimal');
  for (const [j, value] of result.x.entries())
    expect(value === 0 ? Math.abs(slopes[j]) - lambda : Math.abs(slopes[j] + lambda * Math.sign(value))).toBeLessThan(
      1e-4,
    );
  expect(distance(result.Ax, Ax)).toBeLessThan(1e-10);
  expect(
    distance(
      result.y,
      pull.map((value) => -value),
    ),
  ).toBeLessThan(1e-4);
  const squares = lambda * distance(Ax, target) ** 2 + distance(Ax, w) ** 2 + distance(result.x, z) ** 2;
  expect(result.objective).toBeCloseTo(lambda * dot(result.x, result.x.map(Math.sign)) + squares / 2, 9);
  expect(lib.compositeProx(problem, { y0: result.y }).iterations).toBeLessThan(2);
});
