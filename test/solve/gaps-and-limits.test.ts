// Gaps, ties, degenerate constraints, empty intersections and limits.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { enumerate } from '../support/enumerate.js';
import {
  distance,
  dot,
  flat,
  identity,
  invalidCorrelation,
  jacobi,
  mapEigenvalues,
  norm,
  random,
  range,
  reshape,
  table,
  times,
  withUnitDiagonal,
} from '../support/naive.js';

const lowRank = (n, rank, seed) => ({
  f: lib.psd({ rank }),
  z: invalidCorrelation(n, seed),
  constraints: [lib.diagonal({ value: 1 })],
});
const gapped = lowRank(14, 2, 1);

function sparseProblem(n, k, seed) {
  const rng = random(seed);
  const [z, A, b] = [rng.vector(n).map((value) => value / 3), rng.matrix(3, n), [1, 0.2, -0.1]];
  return {
    problem: { f: lib.sparse({ k }), z, constraints: [lib.linear({ A, b })] },
    optimum: () => enumerate({ z, k, rows: A.map((a, i) => ({ a, lower: b[i], upper: b[i] })) }),
  };
}

describe('a duality gap', () => {
  test('is recognised early, and without the fallback leaves a bound', () => {
    const result = lib.prox(gapped, { fallback: false });
    expect(result).toMatchObject({ status: 'unsolved', stop: 'duality-gap', gap: Infinity });
    expect(result.iterations).toBeLessThan(150);
    expect(lib.certify(gapped, result.y).lowerBound).toBeCloseTo(result.lowerBound, 8);
  });

  test.each(['auto', 'ssn', 'lbfgs', 'gd', 'admm'])('ends with a feasible point under %s', (method) => {
    const result = lib.prox(gapped, { method });
    expect(result).toMatchObject({ status: 'feasible', stop: 'duality-gap' });
    expect(result.message).toMatch(/not proved best.*lies between/);
    expect(result.gap).toBeCloseTo(result.objective - result.lowerBound, 12);
    expect(result.gap / result.objective).toBeLessThan(0.06);
    expect(distance(result.x, withUnitDiagonal(flat(result.x)))).toBeLessThan(1e-5);
    expect(jacobi(result.x.toArray())[2].value).toBeLessThan(1e-12);
  });

  test.each(range(6))('is never worse than alternating projections (seed %i)', (seed) => {
    const problem = lowRank(9, 1 + (seed % 3), seed);
    let x = flat(problem.z);
    for (const _ of range(500))
      x = withUnitDiagonal(flat(mapEigenvalues(reshape(x, 9), (value, k) => (k <= seed % 3 ? Math.max(value, 0) : 0))));
    expect(lib.prox(problem).objective).toBeLessThanOrEqual((distance(x, problem.z) ** 2 / 2) * (1 + 1e-5));
  });

  test.each(range(6))('is closed by branching for a sparse set (seed %i)', (seed) => {
    const { problem, optimum } = sparseProblem(11, 4, seed);
    const result = lib.prox(problem, { tolerance: 1e-9 });
    expect(result.status).toBe('optimal');
    expect(result.objective).toBeCloseTo(optimum(), 7);
  });

  test('a node limit ends with a feasible point and the best bound', () => {
    const { problem, optimum } = sparseProblem(12, 3, 1);
    const result = lib.prox(problem, { maxNodes: 2 });
    expect(result).toMatchObject({
      status: 'feasible',
      stop: 'search-limit',
      message: expect.stringMatching(/maxNodes/),
    });
    expect(result.lowerBound).toBeLessThan(optimum());
    expect(result.objective).toBeGreaterThan(optimum() - 1e-5);
  });
});

test.each([
  [
    'equal entries',
    {
      f: lib.sparse({ k: 10, lower: 0 }),
      z: Array(60).fill(0.1),
      constraints: [lib.linear({ A: [Array(60).fill(1)], b: 1 })],
    },
    0.25,
  ],
  ['repeated eigenvalues', { f: lib.psd({ rank: 2 }), z: identity(6), constraints: [lib.diagonal({ value: 1 })] }, 6],
  ['z = 0 on a sphere', { f: lib.sphere({ radius: 2 }), z: [0, 0, 0], constraints: [lib.sum({ value: 0 })] }, 2],
  [
    'z = 0 on the Stiefel manifold',
    { f: lib.stiefel(), z: table(5, 2, () => 0), constraints: [lib.leftProduct({ P: [[1, 1, 1, 1, 1]] })] },
    1,
  ],
  [
    'z = 0 with a rank',
    { f: lib.rank({ r: 1 }), z: table(3, 3, () => 0), constraints: [lib.diagonal({ value: 1 })] },
    4.5,
  ],
])('a tie with no gap ends with a best point: %s', (_, problem, optimum) => {
  const result = lib.prox(problem);
  expect(['optimal', 'feasible']).toContain(result.status);
  expect(result.objective / optimum).toBeCloseTo(1, 4);
});

describe('degenerate constraints', () => {
  test('row and column sums repeat one equation', () => {
    const result = lib.project({
      set: lib.nonnegative(),
      z: random(1).matrix(300, 300),
      constraints: [lib.rowSums({ value: 1 }), lib.columnSums({ value: 1 })],
    });
    expect(result.status).toBe('optimal');
    expect(distance(times(result.x.toArray(), Array(300).fill(1)), Array(300).fill(1))).toBeLessThan(1e-4);
  });

  test.each([
    [
      'parallel rows',
      [
        lib.linear({
          A: [
            [1, 0, 0],
            [1, 1, 0],
            [2, 2, 0],
          ],
          b: [0, 1, 3],
        }),
      ],
      /see constraints\[0\] row 1, constraints\[0\] row 2\./,
    ],
    ['a zero row', [lib.sum({ value: 1 }), lib.linear({ A: [[0, 0, 0]], b: 1e-12 })], /see constraints\[1\] row 0\./],
    ['bounds', [lib.sum({ lower: 2 }), lib.sum({ upper: 1 })], /constraints\[0\] row 0, constraints\[1\] row 0/],
  ])('a contradiction names its rows: %s', (_, constraints, message) => {
    const result = lib.prox({ f: lib.l1(), z: [1, 2, 3], constraints });
    expect(result).toMatchObject({ status: 'infeasible', stop: 'unbounded-dual', lowerBound: Infinity });
    expect(result.message).toMatch(message);
  });

  test('a contradiction is found among too many rows to factorise', () => {
    const constraints = [lib.entries({ rows: range(900), values: 1 }), lib.entries({ rows: [700], values: 2 })];
    expect(lib.prox({ f: lib.l1(), z: Array(900).fill(0), constraints }).message).toMatch(
      /see constraints\[0\] row 700, constraints\[1\] row 0\./,
    );
  });

  test.each([
    [
      'correlations',
      {
        f: lib.psd(),
        z: identity(4),
        constraints: [
          lib.diagonal({ value: 1 }),
          lib.entries({ rows: [0, 0, 1], cols: [1, 2, 2], values: [0.9, 0.9, -0.9] }),
        ],
      },
    ],
    ['a negative trace', { f: lib.psd({ rank: 1 }), z: identity(3), constraints: [lib.trace({ value: -1 })] }],
    [
      'distances',
      {
        f: lib.edm(),
        z: identity(4),
        constraints: [lib.diagonal({ value: 0 }), lib.entries({ rows: [0, 1, 0], cols: [1, 2, 2], values: [1, 1, 9] })],
      },
    ],
    ['a ball', { f: lib.ball(), z: [1, 0], constraints: [lib.sum({ value: 2 })] }],
    [
      'a large entry',
      { f: lib.stiefel(), z: identity(2), constraints: [lib.entries({ rows: [0], cols: [1], values: 1.5 })] },
    ],
  ])('an empty intersection has a separating direction that certify accepts: %s', (_, problem) => {
    for (const method of ['auto', 'ssn', 'lbfgs', 'gd', 'admm']) {
      const result = lib.prox(problem, { method });
      expect(result.status, method).toBe('infeasible');
      expect(lib.certify(problem, result.y).status).toBe('infeasible');
    }
  });

  test('an empty intersection with no separating direction is only unsolved', () => {
    const constraints = [lib.entries({ rows: [0, 0, 1, 1], cols: [0, 1, 0, 1], values: [1, 0, 0, 1] })];
    expect(lib.prox({ f: lib.rank({ r: 1 }), z: identity(2), constraints }).status).toBe('unsolved');
  });

  test('a convex problem with no multiplier still ends near its answer', () => {
    const result = lib.project({
      set: lib.psd(),
      z: [
        [4, 1, 1],
        [1, 0, 1],
        [1, 1, 2],
      ],
      constraints: [lib.diagonal({ value: [4, 0, 2] })],
    });
    expect(['optimal', 'feasible']).toContain(result.status);
    expect(distance(result.x, [4, 0, 1, 0, 0, 0, 1, 0, 2])).toBeLessThan(1e-3);
  });
});

describe.each(['auto', 'ssn', 'lbfgs', 'gd'])('units do not matter to %s', (method) => {
  test.each([1e-9, 1e9])('data times %f', (unit) => {
    const solve = (factor) =>
      lib.project(
        {
          set: lib.edm({ dimension: 2 }),
          z: table(9, 9, (i, j) => factor * Math.abs(i - j) ** 1.7),
          constraints: [lib.diagonal({ value: 0 })],
        },
        { method },
      );
    const [plain, scaled] = [solve(1), solve(unit)];
    expect(scaled.status).toBe('optimal');
    expect(
      distance(
        flat(scaled.x).map((value) => value / unit),
        plain.x,
      ),
    ).toBeLessThan(1e-6 * norm(plain.x));
  });

  test('nearly parallel rows are met as well as orthogonal ones', () => {
    const rng = random(5);
    const [z, tilt] = [rng.vector(30), rng.vector(30)];
    const solve = (row, b) =>
      lib.project(
        { set: lib.nonnegative(), z, constraints: [lib.sum({ value: 1 }), lib.linear({ A: [row], b })] },
        { method },
      );
    const parallel = solve(
      tilt.map((value) => 1 + 1e-5 * value),
      1 + 1e-5 * 0.3,
    );
    expect(parallel.status).toBe('optimal');
    expect(dot(tilt, parallel.x)).toBeCloseTo(0.3, 4);
    expect(distance(parallel.x, solve(tilt, 0.3).x)).toBeLessThan(1e-4);
  });
});

test.each([1e-13, 1, 1e13])('a z of size %f beside the unit sphere is projected as accurately', (size) => {
  const result = lib.project({
    set: lib.sphere(),
    z: [3 * size, 0, size],
    constraints: [lib.linear({ A: [[1, 1, 0]], b: 0 })],
  });
  expect(result.status).toBe('optimal');
  expect(
    distance(
      result.x,
      [1.5, -1.5, 1].map((value) => value / Math.sqrt(5.5)),
    ),
  ).toBeLessThan(1e-5);
});

test.each(['ssn', 'lbfgs'])('%s meets a budget of 1 from a z of size 1e10', (method) => {
  const result = lib.project(
    { set: lib.nonnegative(), z: [1e10, 1e10 - 0.5, -3e10], constraints: [lib.sum({ value: 1 })] },
    { method },
  );
  expect(distance(result.x, [0.75, 0.25, 0])).toBeLessThan(1e-3);
});

test.each(['auto', 'ssn', 'lbfgs', 'gd'])('%s reaches an answer of 0', (method) => {
  for (const set of [lib.nonnegative(), lib.psd()]) {
    const constraint = set.type === 'psd' ? lib.trace({ value: 0 }) : lib.sum({ value: 0 });
    const result = lib.project(
      { set, z: invalidCorrelation(6, 1), constraints: [constraint] },
      { method, fallback: false },
    );
    expect([result.status, norm(result.x) < 1e-8]).toEqual(['optimal', true]);
  }
});

test('scaling: false stops by the residual in the given units', () => {
  const problem = {
    f: lib.psd(),
    z: invalidCorrelation(6, 1).map((row) => row.map((value) => 1e-9 * value)),
    constraints: [lib.diagonal({ value: 1e-9 })],
  };
  expect(lib.prox(problem, { scaling: false, method: 'gd' }).iterations).toBe(0);
  expect(lib.prox(problem, { method: 'gd' }).iterations).toBeGreaterThan(3);
});

describe.each([
  ['recovery', gapped],
  ['branching', sparseProblem(14, 3, 1).problem],
  ['majorisation', { ...gapped, f: lib.psd(), weights: table(14, 14, (i, j) => 1 + ((i * j) % 7)) }],
])('limits hold in every phase: %s', (_, problem) => {
  const full = lib.prox(problem);
  const phaseStarts = full.history
    .filter((step, k) => step.method !== full.history[k - 1]?.method && k + 2 < full.iterations)
    .map((step) => step.iteration + 1);

  test.each(phaseStarts)('at step %i', (count) => {
    const cancelled = lib.prox(problem, { onIteration: ({ iteration }) => iteration < count });
    const limited = lib.prox(problem, { maxIterations: count });
    expect(cancelled).toMatchObject({ stop: 'cancelled', iterations: count });
    expect(limited).toMatchObject({ stop: 'iteration-limit', iterations: count });
    for (const result of [cancelled, limited]) {
      expect(result.status).not.toBe('optimal');
      expect(flat(result.x).every(Number.isFinite)).toBe(true);
      expect(result.lowerBound).toBeLessThanOrEqual(full.objective);
    }
  });

  test('a time limit of 0', () => {
    // Factors are feasible from the start.
    expect(lib.prox(problem, { timeLimit: 0 })).toMatchObject({
      status: problem === gapped ? 'feasible' : 'unsolved',
      stop: 'time-limit',
      iterations: 0,
    });
  });
});
