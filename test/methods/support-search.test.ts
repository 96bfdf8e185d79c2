// The search over supports finds the optimum and proves it, judged by enumeration.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { OpenNodes } from '../../src/methods/branch-and-bound/tree.js';
import { enumerate } from '../support/enumerate.js';
import { exactSolution } from '../support/exact.js';
import { add, dot, multiply, random, range, subsets, table, times, total, transpose } from '../support/naive.js';
import { bestOverFaces, bestSubsets } from '../support/subsets.js';

const FIRST = Number(process.env.PROPERTY_SEED ?? 1);
const seeds = (count) => range(count * Number(process.env.PROPERTY_RUNS ?? 1)).map((k) => 1000 * FIRST + k);
const pick = (rng, list) => list[Math.floor(rng.uniform() * list.length)];

function expectBest({ status, objective, lowerBound }, best, rounding = 0) {
  expect(status).toBe(best === Infinity ? 'infeasible' : 'optimal');
  if (best === Infinity) return;
  expect(Math.abs(objective - best)).toBeLessThanOrEqual(1e-6 * best + rounding);
  expect(lowerBound).toBeLessThanOrEqual(best * (1 + 1e-8) + rounding);
}

/** Columns over twelve decades, around a common factor; some are repeated, constant or nearly a sum of others. */
function design(rng, rows, cols) {
  const [common, noise] = [rng.vector(rows), pick(rng, [1, 0.1, 1e-3])];
  const columns = [];
  for (const j of range(cols)) {
    const kind = j < 2 ? 1 : rng.uniform();
    const fresh = add(common, noise, rng.vector(rows));
    const near = () => add(add(pick(rng, columns), -1, columns[0]), 1e-4, rng.vector(rows));
    columns.push(kind < 0.07 ? pick(rng, columns) : kind < 0.12 ? common.map(() => 3) : kind < 0.25 ? near() : fresh);
  }
  const b = add(add(columns[0], -0.9, columns.at(-1)), noise * pick(rng, [1, 0.1]), rng.vector(rows));
  const units = columns.map(() => 2 ** Math.round(40 * rng.uniform() - 20));
  return { columns: columns.map((column, j) => column.map((value) => value * units[j])), b };
}

test.each(seeds(40))('the best subset of up to 15 awkward columns (seed %i)', (seed) => {
  const rng = random(seed);
  const cols = pick(rng, [4, 6, 9, 12, 15]);
  const { columns, b } = design(rng, pick(rng, [8, 20, 30]), cols);
  const [A, best, rounding] = [transpose(columns), bestSubsets(columns, b), 1e-16 * dot(b, b)];
  const k = 1 + Math.floor(rng.uniform() * Math.min(cols, b.length - 2));
  expectBest(lib.sparseRegression({ A, b, penalty: lib.sparse({ k }) }), best[k], rounding);
  const weight = best[1] * 10 ** (-3 * rng.uniform());
  const least = Math.min(...best.map((value, count) => value + weight * count));
  expectBest(lib.sparseRegression({ A, b, penalty: lib.l0({ weight }) }), least, rounding);
  const x0 = rng.vector(cols);
  expectBest(lib.proximalGradient({ g: lib.leastSquares({ A, b }), f: lib.l0(), lambda: weight, x0 }), least, rounding);
});

test.each(seeds(40))('the best portfolio, with shorts, caps, sectors and few days (seed %i)', (seed) => {
  const rng = random(seed);
  const [n, k] = pick(rng, [
    [5, 4],
    [7, 3],
    [15, 2],
    [9, 3],
  ]);
  const market = rng.vector(pick(rng, [6, 25]));
  const columns = range(n).map(() => {
    const volatility = 10 ** (-3 * rng.uniform());
    return add(market, pick(rng, [1, 0.05]), rng.vector(market.length)).map((value) => value * volatility);
  });
  const [mean, sector] = [rng.vector(n), range(n).map((i) => i % 2)];
  const bounds = pick(rng, [
    { lower: 0, upper: 1 },
    { lower: 0.15, upper: 0.6 },
    { lower: -0.5, upper: 0.8 },
    { lower: -Infinity, upper: Infinity },
  ]);
  const wanted = rng.normal();
  const [asked, ...returns] = pick(rng, [
    [{}],
    [{ targetReturn: wanted }, { a: mean, lower: wanted, upper: wanted }],
    [{ minReturn: wanted }, { a: mean, lower: wanted, upper: Infinity }],
  ]);
  const caps = rng.uniform() < 0.4 ? [{ a: sector, lower: 0.2, upper: 0.45 }] : [];
  const constraints = caps.map(({ a, lower, upper }) => lib.linear({ A: [a], lower, upper }));
  const result = lib.sparsePortfolio({
    covariance: multiply(columns, transpose(columns)),
    mean,
    maxAssets: k,
    ...bounds,
    ...asked,
    constraints,
  });
  const rows = [{ a: mean.map(() => 1), lower: 1, upper: 1 }, ...returns, ...caps];
  expectBest(result, 2 * bestOverFaces({ columns, b: market.map(() => 0), rows, k, ...bounds }));
});

test.each(seeds(12))('the best coefficients that sum to 0 or 1, in mixed units (seed %i)', (seed) => {
  const rng = random(seed);
  const common = rng.vector(20);
  const columns = range(8).map((j) => add(common, 0.2, rng.vector(20)).map((value) => value * 10 ** (j / 2 - 2)));
  const [b, value] = [add(common, 0.5, rng.vector(20)), seed % 2];
  const [penalty, cost] = pick(rng, [
    [lib.sparse({ k: 3 }), { k: 3 }],
    [lib.l0({ weight: 0.1 }), { k: 8, price: 0.1 }],
  ]);
  const result = lib.sparseRegression({ A: transpose(columns), b, penalty, constraints: [lib.sum({ value })] });
  expectBest(
    result,
    bestOverFaces({ columns, b, rows: [{ a: columns.map(() => 1), lower: value, upper: value }], ...cost }),
  );
});

test.each(seeds(10))('`blocks` branches over all its parts (seed %i)', (seed) => {
  const rng = random(seed);
  const [z, a] = [rng.vector(8), rng.vector(8)];
  const f = lib.blocks({
    parts: [
      { f: lib.sparse({ k: 1 }), size: 4 },
      { f: lib.sparse({ k: 2 }), size: 4 },
    ],
  });
  const constraints = [lib.linear({ A: [a], b: 3 }), lib.sum({ value: -1 })];
  const supports = range(4).flatMap((i) => range(4).flatMap((j) => range(j).map((l) => [i, 4 + j, 4 + l])));
  const best = Math.min(
    ...supports.map((support) => {
      const own = (v) => support.map((i) => v[i]);
      const rows = [
        { a: own(a), lower: 3, upper: 3 },
        { a: [1, 1, 1], lower: -1, upper: -1 },
      ];
      return enumerate({ z: own(z), rows, zeros: false }) + (dot(z, z) - dot(own(z), own(z))) / 2;
    }),
  );
  expectBest(lib.prox({ f, z, constraints }), best);
  const g = lib.leastSquares({ A: table(8, 8, (i, j) => Number(i === j)), b: z });
  expectBest(lib.proximalGradient({ g, f, x0: z, constraints }), best);
});

describe('a portfolio with strong variances of its own', () => {
  const rng = random(1);
  const loadings = rng.matrix(60, 2);
  const covariance = table(60, 60, (i, j) => 0.02 * dot(loadings[i], loadings[j]) + (i === j ? 1 + rng.uniform() : 0));
  const result = lib.sparsePortfolio({ covariance, maxAssets: 8 });

  test('is proved through the perspective bound, where the plain one is a fifth of the optimum', () => {
    expect(result.status).toBe('optimal');
    expect(lib.sparsePortfolio({ covariance }).variance).toBeLessThan(result.variance / 5);
    expect(dot(result.x, times(covariance, result.x))).toBeCloseTo(result.variance, 12);
  });

  test('has a valid bound and a point at any node limit', () => {
    const small = covariance.slice(0, 14).map((row) => row.slice(0, 14));
    const best = Math.min(
      ...subsets(14)
        .filter(({ length }) => length === 4)
        .map((held) => exactSolution(held.map((i) => [...held.map((j) => small[i][j]), 1])))
        .map((weights) => 1 / total(weights)),
    );
    for (const maxNodes of [0, 1, 30]) {
      const { status, lowerBound, x } = lib.sparsePortfolio({ covariance: small, maxAssets: 4, maxNodes });
      expect([['feasible', 'optimal'].includes(status), total(x)]).toEqual([true, expect.closeTo(1, 9)]);
      expect(lowerBound).toBeLessThanOrEqual(best * (1 + 1e-12));
      expect(lowerBound).toBeGreaterThanOrEqual(maxNodes && best / 4);
    }
  });
});

describe('an impossible portfolio says why', () => {
  const market = { covariance: table(4, 4, (i, j) => 1 + Number(i === j)), mean: [0.01, 0.02, 0.04, 0.08] };
  test.each([
    [{ minReturn: 0.07, upper: 0.5 }, /returns that can be reached lie between 0.015 and 0.06, and 0.07 does not/],
    [{ targetReturn: 0.03, maxAssets: 1 }, /between 0.01 and 0.08, but no allowed holdings give 0.03/],
    [{ maxAssets: 3, upper: 0.3 }, /caps on 3 assets add up to 0.9 at most/],
    [{ lower: 0.4, upper: 0.45 }, /no weights within their bounds add up to 1/],
    [{ minReturn: 0, constraints: [lib.linear({ A: [[1, 1, 1, 1]], upper: 0.5 })] }, /meet the constraints/],
  ])('%o', (options, message) => {
    expect(lib.sparsePortfolio({ ...market, ...options })).toMatchObject({
      status: 'infeasible',
      message: expect.stringMatching(message),
    });
  });
});

test('a covariance that is not semidefinite is refused, unless by rounding', () => {
  const covariance = [
    [1, 0.9, -0.9],
    [0.9, 1, 0.9],
    [-0.9, 0.9, 1],
  ];
  expect(() => lib.sparsePortfolio({ covariance })).toThrow(/nearestCovariance/);
  const days = random(2)
    .matrix(30, 10)
    .map((row) => add(row, 2, range(10).map(Math.sin)));
  const rounded = multiply(days, transpose(days)).map((row) => row.map((value) => Number(value.toPrecision(6))));
  expect(lib.sparsePortfolio({ covariance: rounded, maxAssets: 3 })).toMatchObject({
    status: 'optimal',
    message: expect.stringMatching(/Rounding/),
  });
});

test('open nodes come out by their bounds, and depth first once the heap is full', () => {
  const bounds = random(3).vector(50);
  const [roomy, full] = [new OpenNodes(100), new OpenNodes(1)];
  for (const bound of bounds) roomy.add({ bound });
  expect(bounds.map(() => roomy.take().bound)).toEqual(bounds.toSorted((a, b) => a - b));
  for (const bound of [2, 1, 3]) full.add({ bound });
  expect([full.leastBound, ...range(3).map(() => full.take().bound), full.leastBound]).toEqual([1, 3, 1, 2, Infinity]);
});

test.each(['minReturn', 'targetReturn'])('the highest %s holds one asset, and no dust', (key) => {
  for (const n of [2, 5, 9, 14]) {
    const rng = random(n);
    const mean = range(n).map((i) => 0.01 + 0.007 * i);
    const betas = rng.vector(n);
    const covariance = table(n, n, (i, j) => betas[i] * betas[j] + (i === j ? 0.3 : 0));
    const { status, assets } = lib.sparsePortfolio({ covariance, mean, maxAssets: 2, [key]: mean[n - 1] });
    expect([status, assets]).toEqual(['optimal', [n - 1]]);
  }
});
