// Rank limits solved on their factors.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { svd } from '../../src/linalg/index.js';
import { distance, invalidCorrelation, multiply, norm, random, range, table, transpose } from '../support/naive.js';

const product = (L, R) => multiply(L, transpose(R));

function planted(seed, n) {
  const rng = random(seed);
  const [kind, r] = [['rank', 'psd', 'edm'][seed % 3], 2 + (seed % 2)];
  const L = rng.matrix(n, r);
  const X = {
    rank: () => product(L, rng.matrix(n, r)),
    psd: () => product(L, L),
    edm: () => table(n, n, (i, j) => distance(L[i], L[j]) ** 2),
  }[kind]();
  const f = { rank: lib.rank({ r }), psd: lib.psd({ rank: r }), edm: lib.edm({ dimension: r }) }[kind];
  const [rows, cols] = [0, 1].map(() => range(Math.ceil(1.5 * n)).map(() => Math.floor(n * rng.uniform())));
  const values = rows.map((i, k) => X[i][cols[k]]);
  const side =
    seed % 4 === 0
      ? { lower: values.map((value) => value - 0.1), upper: values.map((value) => value + 0.1) }
      : { values };
  const constraints = [lib.entries({ rows, cols, ...side }), ...(kind === 'edm' ? [lib.diagonal({ value: 0 })] : [])];
  const z = X.map((row) => row.map((value) => value + rng.normal()));
  const weights = seed % 5 === 0 ? table(n, n, () => 0.5 + rng.uniform()) : undefined;
  const ceiling = norm(X.map((row, i) => row.map((value, j) => (weights?.[i][j] ?? 1) * (value - z[i][j])))) ** 2 / 2;
  return { problem: { f, z, constraints, weights }, ceiling, rank: kind === 'edm' ? r + 2 : r, rows, cols, values };
}

/**
 * The least misfit found among the matrices of rank 1 that agree with u vᵀ on the listed entries. Those entries tie
 * rows and columns into groups, each of which can only multiply its part of u by what it divides its part of v by.
 */
function bestRescaling(z, u, v, rows, cols, rng) {
  const n = u.length;
  const group = rows.reduce((of, i, k) => of.map((g) => (g === of[i] ? of[n + cols[k]] : g)), range(2 * n));
  const misfit = (t) => {
    let squares = 0;
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++) squares += ((u[i] * v[j] * t[group[i]]) / t[group[n + j]] - z[i][j]) ** 2;
    return squares / 2;
  };
  const descend = (t) => {
    let least = misfit(t);
    for (let reach = 2; reach > 1e-3; reach *= 0.9) {
      for (const g of new Set(group)) {
        for (const factor of [-1, Math.exp(reach), Math.exp(-reach)]) {
          t[g] *= factor;
          const value = misfit(t);
          if (value < least) least = value;
          else t[g] /= factor;
        }
      }
    }
    return least;
  };
  return Math.min(...range(200).map(() => descend(rng.vector(2 * n))));
}

test.each(range(30))('planted entries under a rank limit are met, no worse than planted (seed %i)', (seed) => {
  const { problem, ceiling, rank, rows, cols, values } = planted(seed + 1, seed < 18 ? 12 : 60);
  const result = lib.prox(problem);
  expect(['optimal', 'feasible']).toContain(result.status);
  expect(result.objective).toBeLessThanOrEqual(ceiling);
  expect(svd(result.x).s[rank]).toBeLessThan(1e-5 * norm(result.x));
  const misses = rows.map((i, k) => Math.abs(result.x.get(i, cols[k]) - values[k]));
  expect(Math.max(...misses)).toBeLessThan((seed + 1) % 4 === 0 ? 0.1001 : 1e-4);
  if (!problem.weights) expect(lib.certify(problem, result.y).lowerBound / result.lowerBound).toBeCloseTo(1, 5);
});

test.each(range(3))('at rank 1, a tree of fixed entries of any sizes and signs is met (seed %i)', (seed) => {
  const rng = random(seed + 1);
  const [left, right] = [0, 1].map(() => rng.vector(20).map((value) => value * Math.exp(2 * rng.normal())));
  const [rows, cols] = [range(39).map((k) => Math.ceil(k / 2)), range(39).map((k) => Math.floor(k / 2))];
  const values = rows.map((i, k) => left[i] * right[cols[k]]);
  const constraints = [lib.entries({ rows, cols, values })];
  const { x, status } = lib.prox({ f: lib.rank({ r: 1 }), z: rng.matrix(20, 20), constraints });
  expect(['optimal', 'feasible']).toContain(status);
  for (const [k, i] of rows.entries()) expect(x.get(i, cols[k]) / values[k]).toBeCloseTo(1, 4);
});

test('at rank 1, the best minimum that fixed entries wall off is mostly found, and with more effort always', () => {
  const [n, fixed] = [8, 6];
  const found = range(12).map((k) => {
    const seed = 100 + k;
    const rng = random(seed);
    const [u, v] = [rng.vector(n), rng.vector(n)];
    const z = table(n, n, (i, j) => u[i] * v[j] + 3 * rng.normal());
    const [rows, cols] = [0, 1].map(() => range(fixed).map(() => Math.floor(n * rng.uniform())));
    const constraints = [lib.entries({ rows, cols, values: rows.map((i, k) => u[i] * v[cols[k]]) })];
    const best = bestRescaling(z, u, v, rows, cols, rng);
    return [1, 30].map(
      (effort) => lib.prox({ f: lib.rank({ r: 1 }), z, constraints }, { effort }).objective < 1.0001 * best,
    );
  });
  expect(found.filter(([usual]) => usual).length).toBeGreaterThanOrEqual(8);
  expect(found.filter(([, thorough]) => thorough).length).toBe(12);
});

test.each(range(8))('a weighted correlation matrix of rank 1 has the best of all signs (seed %i)', (seed) => {
  const [n, rng] = [14, random(seed + 1)];
  const C = table(n, n, (i, j) => Math.cos((seed + 2) * (i - j) ** 2));
  const weights = rng.symmetric(n).map((row) => row.map(Math.exp));
  const misfit = (bits) =>
    norm(table(n, n, (i, j) => weights[i][j] * ((((bits >> i) ^ (bits >> j)) & 1 ? -1 : 1) - C[i][j]))) ** 2 / 2;
  const best = Math.min(...range(2 ** (n - 1)).map(misfit));
  expect(lib.nearestCorrelation(C, { rank: 1, weights }).objective / best).toBeCloseTo(1, 8);
});

test('where there is no gap, the multiplier of the factors is the proof', () => {
  const C = table(150, 150, (i, j) => 0.5 + 0.5 * Math.exp(-0.05 * Math.abs(i - j)));
  const result = lib.nearestCorrelation(C, { rank: 4, minEigenvalue: 0.01 });
  expect(result).toMatchObject({ status: 'optimal', method: 'trust-region' });
  expect(result.evaluations).toBeLessThan(6);
  expect(
    result.objective / lib.nearestCorrelation(C, { rank: 4, minEigenvalue: 0.01, fallback: false }).objective,
  ).toBeCloseTo(1, 8);
});

describe.each([
  ['a series', (options) => lib.denoiseSeries(random(1).vector(300), { rank: 4, ...options })],
  [
    'an embedding',
    (options) =>
      lib.embedDistances(
        random(1)
          .symmetric(40)
          .map((row, i) => row.map((value, j) => (i === j ? 0 : Math.abs(value)))),
        { loss: 'distance', ...options },
      ),
  ],
  [
    'a completion',
    (options) =>
      lib.completeMatrix(
        random(1)
          .matrix(30, 30)
          .map((row) => row.map((value) => (value > 1 ? Number.NaN : value))),
        { rank: 3, ...options },
      ),
  ],
  ['a factor structure', (options) => lib.nearestCorrelation(invalidCorrelation(30, 1), { factors: 3, ...options })],
])('%s', (_, solve) => {
  test.each([
    [{ onIteration: ({ iteration }) => iteration < 2 }, 'cancelled', 2],
    [{ maxIterations: 3 }, 'iteration-limit', 3],
    [{ timeLimit: 0 }, 'time-limit', 0],
  ])('that is cut short is still usable (%#)', (options, stop, iterations) => {
    const result = solve(options);
    expect(result).toMatchObject({ status: 'feasible', stop, iterations });
    expect(result.objective).toBeGreaterThanOrEqual(solve({}).objective);
  });
});

test.each(range(4))('a rank limit that does not bind is proved in a few steps (seed %i)', (seed) => {
  const [rng, n] = [random(seed), 40];
  const z = invalidCorrelation(n, seed);
  const sizes = rng.symmetric(n).map((row) => row.map(Math.exp));
  for (const options of [{}, { weights: sizes }]) {
    const free = lib.nearestCorrelation(z, options);
    const limited = lib.nearestCorrelation(z, { ...options, rank: 30 });
    expect(svd(free.x).s[25]).toBeLessThan(1e-5);
    expect(limited.status).toBe('optimal');
    expect(limited.objective / free.objective).toBeCloseTo(1, 5);
    expect(limited.history.length).toBeLessThan(60);
  }
});

test.each(range(3))('weighted distances with dimensions to spare are proved in a few steps (seed %i)', (seed) => {
  const [rng, n] = [random(seed), 40];
  const [points, noise] = [rng.matrix(n, 3), rng.symmetric(n)];
  const z = table(n, n, (i, j) => distance(points[i], points[j]) ** 2 * (1 + 0.1 * noise[i][j]));
  const weights = rng.symmetric(n).map((row) => row.map(Math.exp));
  const [free, limited] = [lib.edm(), lib.edm({ dimension: 30 })].map((f) =>
    lib.prox({ f, z, weights, constraints: [lib.diagonal({ value: 0 })] }),
  );
  expect(limited.status).toBe('optimal');
  expect(limited.objective / free.objective).toBeCloseTo(1, 5);
  expect(limited.history.length).toBeLessThan(60);
});

test('a point at a tie is polished until the dual proves it', () => {
  const C = table(4, 4, (i, j) => (i === j ? 1 : i + j === 1 ? 0.5 : 0));
  const { status, objective } = lib.nearestCorrelation(C, { rank: 2, tolerance: 1e-12 });
  expect([status, objective]).toEqual(['optimal', expect.closeTo(1.25, 11)]);
});

test('a distance and a rank limit as terms of a sum are proved at the truncated decomposition', () => {
  const target = random(1).matrix(8, 6);
  const terms = [lib.squaredDistance({ target, weight: 2 }), lib.rank({ r: 2 })];
  const { status, objective } = lib.minimize({ terms, x0: target });
  expect([status, objective]).toEqual(['optimal', expect.closeTo(norm(svd(target).s.slice(2)) ** 2, 5)]);
});

describe.each(range(3))('a high rank limit under weights (seed %i)', (seed) => {
  const [rng, n] = [random(seed), 16];
  const [z, draws] = [invalidCorrelation(n, seed), rng.symmetric(n)];
  const weights = draws.map((row) => row.map(Math.exp));
  const constraints = [lib.diagonal({ value: 1 })];

  test('is proved with unknown entries, if it does not bind', () => {
    const holed = table(n, n, (i, j) => (i !== j && draws[i][j] > 1.2 ? NaN : z[i][j]));
    const [free, limited] = [undefined, n - 1].map((rank) => lib.nearestCorrelation(holed, { rank }));
    expect([limited.status, limited.objective / free.objective]).toEqual(['optimal', expect.closeTo(1, 5)]);
    expect(svd(limited.x).s[n - 1]).toBeLessThan(1e-12);
  });

  test('is proved under a shift and a floor', () => {
    const [by, c] = [rng.symmetric(n), rng.symmetric(n)].map((M) => M.map((row) => row.map((v) => v / 20)));
    const [free, limited] = [undefined, n - 1].map((rank) => {
      const f = lib.addLinear({ f: lib.translate({ f: lib.psd({ rank, minEigenvalue: 0.1 }), by }), c });
      return lib.prox({ f, z, weights, constraints });
    });
    expect([limited.status, limited.objective / free.objective]).toEqual(['optimal', expect.closeTo(1, 5)]);
  });

  test('has at least the bound of the problem without it, if it binds', () => {
    const near = table(n, n, (i, j) => (i === j ? 1 : z[i][j] / n));
    const [free, limited] = [undefined, n - 4].map((rank) => lib.nearestCorrelation(near, { rank, weights }));
    expect(svd(limited.x).s[n - 4]).toBeLessThan(1e-12);
    expect(limited.lowerBound).toBeGreaterThanOrEqual(free.lowerBound);
    expect(limited.objective).toBeGreaterThan(0.1);
  });

  test('is infeasible if the problem without it is', () => {
    const tooLarge = lib.entries({ rows: [0], cols: [1], values: [1.5] });
    const f = lib.psd({ rank: n - 1 });
    expect(lib.prox({ f, z, weights, constraints: [...constraints, tooLarge] }).status).toBe('infeasible');
  });
});

// The limit is too low for the problem without it to go first.
test.each(range(3))('weighted factors with columns to spare are proved in a few steps (seed %i)', (seed) => {
  const [rng, n] = [random(seed), 64];
  const L = rng.matrix(n, 3).map((row) => row.map((value) => value / norm(row)));
  const z = product(L, L).map((row, i) => row.map((value, j) => (i === j ? 1 : 1.3 * value)));
  const weights = rng.symmetric(n).map((row) => row.map((value) => Math.exp(value / 4)));
  const [free, limited] = [undefined, 16].map((rank) => lib.nearestCorrelation(z, { rank, weights }));
  expect(svd(free.x).s[12]).toBeLessThan(1e-5);
  expect([limited.status, limited.objective / free.objective]).toEqual(['optimal', expect.closeTo(1, 5)]);
  expect(limited.history.length).toBeLessThan(60);
});
