// Portfolios from today's holdings, with every option crossed, against enumeration.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { add, dot, multiply, random, range, subsets, table, times, total, transpose } from '../../support/naive.js';
import { bestPortfolio, objectiveOf } from '../../support/rebalancing.js';

function weights(rng, n, zeros = 0) {
  const shares = range(n).map((i) => (i < zeros ? 0 : 0.2 + rng.uniform()));
  return shares.map((share) => share / total(shares));
}

function market(rng, n) {
  const factors = rng.matrix(n, n + 2);
  const covariance = multiply(factors, transpose(factors)).map((row) => row.map((value) => (value + 1) * 4e-3));
  return { covariance, mean: rng.vector(n).map((value) => 0.05 + 0.04 * value), current: weights(rng, n, 1) };
}

const LIMITS = {
  maxAssets: (rng) => 2 + Number(rng.uniform() < 0.6),
  maxTrades: (rng) => 2 + Number(rng.uniform() < 0.6),
  maxTurnover: (rng) => 0.2 + rng.uniform(),
  maxGross: (rng) => 1 + 0.3 * rng.uniform(),
  budget: (rng, { lower, riskAversion }) => (lower < 0 && riskAversion && rng.uniform() < 0.6 ? 0 : 0.9),
  benchmark: (rng) => weights(rng, 4),
};
const OBJECTIVES = [
  {},
  { riskAversion: 2 },
  { riskAversion: 2, tradeCost: 0.01 },
  { riskAversion: 2, tradeFee: 0.002 },
  { riskAversion: 2, tradeCost: 0.01, tradeFee: 0.002 },
];
const BOUNDS = [{}, { lower: -0.5 }, { lower: -0.2, upper: 0.4 }, { lower: 0.15, upper: 0.7 }];

describe.each(OBJECTIVES)('with %o', (objective) => {
  const keys = Object.keys(LIMITS);
  test.each(subsets(keys.length).map((chosen, k) => [chosen.map((j) => keys[j]), k]))('and %j', (chosen, k) => {
    const rng = random(100 * OBJECTIVES.indexOf(objective) + k);
    const bounds = BOUNDS[Math.floor(4 * rng.uniform())];
    const problem = {
      ...market(rng, 4),
      ...objective,
      ...bounds,
      ...Object.fromEntries(chosen.map((key) => [key, LIMITS[key](rng, { ...bounds, ...objective })])),
      minReturn: rng.uniform() < 0.3 ? 0.05 : undefined,
    };
    const [result, best] = [lib.sparsePortfolio(problem), bestPortfolio(problem)];
    expect(result.status).toBe(best < Infinity ? 'optimal' : 'infeasible');
    if (best === Infinity) return;
    expect(objectiveOf(problem, [...result.x], 1e-7)).toBeCloseTo(result.objective, 12);
    expect(result.objective).toBeCloseTo(best, 8);
    expect(result.lowerBound).toBeLessThanOrEqual(best + 1e-10);
    for (const i of result.trades) expect(Math.abs(result.x[i] - problem.current[i])).toBeGreaterThan(1e-7);
  });
});

describe('the result', () => {
  test('lists the trades and what they cost', () => {
    const rng = random(2);
    const problem = { ...market(rng, 12), benchmark: weights(rng, 12), riskAversion: 1, tradeFee: 4e-4 };
    const tradeCost = range(12).map((i) => 0.002 * i);
    const { x, trades, turnover, costs, variance, expectedReturn, objective } = lib.sparsePortfolio({
      ...problem,
      tradeCost,
    });
    const [sizes, active] = [add(x, -1, problem.current).map(Math.abs), add(x, -1, problem.benchmark)];
    expect(trades).toEqual(range(12).filter((i) => x[i] !== problem.current[i]));
    expect(trades.length).toBeLessThan(12);
    expect(turnover).toBeCloseTo(total(sizes), 13);
    expect(costs).toBeCloseTo(dot(sizes, tradeCost) + 4e-4 * trades.length, 13);
    expect(variance).toBeCloseTo(dot(active, times(problem.covariance, active)), 13);
    expect(objective).toBeCloseTo(variance - expectedReturn + costs, 13);
  });

  test.each([
    { maxTrades: 0 },
    { maxTurnover: 0 },
    { riskAversion: 1, tradeCost: 10 },
    { riskAversion: 1, tradeFee: 10 },
  ])('keeps every weight exactly with %o', (options) => {
    const problem = market(random(3), 20);
    const { status, x } = lib.sparsePortfolio({ ...problem, ...options });
    expect([status, [...x]]).toEqual(['optimal', problem.current]);
  });

  test('is the benchmark if that is allowed', () => {
    const { covariance, current: benchmark } = market(random(4), 10);
    const { status, x } = lib.sparsePortfolio({ covariance, benchmark, maxAssets: 9 });
    expect(status).toBe('optimal');
    for (const i of range(10)) expect(x[i]).toBeCloseTo(benchmark[i], 9);
  });

  test('names the limits that cannot be met', () => {
    const problem = { ...market(random(5), 6), maxTrades: 2 };
    expect(lib.sparsePortfolio({ ...problem, maxAssets: 2 }).message).toContain(
      'at most 2 assets and at most 2 trades',
    );
    expect(lib.sparsePortfolio({ ...problem, minReturn: 1 }).message).toContain('the returns that can be reached lie');
  });
});

const riskless = { covariance: table(3, 3, () => 1), mean: [1, 2, 3], lower: -Infinity, upper: Infinity };
test.each([
  [{ current: undefined, maxTrades: 1 }, 'maxTrades needs current'],
  [{ tradeFee: 1 }, 'tradeFee needs riskAversion'],
  [{ riskAversion: 1, tradeCost: [0, -1, 0] }, 'tradeCost must be'],
  [{ current: [1, 0] }, 'current'],
  [{ benchmark: [1, 0] }, 'benchmark'],
  [{ maxTurnover: -1 }, 'maxTurnover must be'],
  [{ ...riskless, riskAversion: 1 }, 'nothing limits its size'],
])('%o is refused', (options, message) => {
  expect(() => lib.sparsePortfolio({ ...market(random(6), 3), ...options })).toThrow(message);
});

describe('a budget of 0 whose best answer is to hold nothing', () => {
  const neutral = { lower: -1, budget: 0 };

  test('is found under a limit on the turnover', () => {
    for (const seed of range(30)) {
      const L = random(seed).matrix(2, 4);
      const problem = { ...neutral, covariance: multiply(L, transpose(L)), current: [1, 0], maxTurnover: 3 };
      expect(lib.sparsePortfolio(problem)).toMatchObject({ status: 'optimal', variance: expect.closeTo(0, 30) });
    }
  });

  test('is found beside a benchmark, where nothing else is feasible', () => {
    for (const variance of range(30).map((k) => 0.001 * (k + 1))) {
      const problem = { ...neutral, covariance: [[variance]], benchmark: [1], maxGross: 2 };
      const { status, x } = lib.sparsePortfolio(problem);
      expect([status, x[0]]).toEqual(['optimal', expect.closeTo(0, 12)]);
    }
  });
});
