// What `effort` buys, why a search says it has ended, and the options that a call has no use for.
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as lib from '../../src/index.js';
import { distance, multiply, random, range, table, times, transpose } from '../support/naive.js';

const rng = random(5);
const noise = rng.matrix(40, 40);
const C = table(40, 40, (i, j) => (i === j ? 1 : Math.tanh(noise[i][j] + noise[j][i])));
const returns = table(60, 30, () => rng.normal()).map((row) => row.map((value, j) => value + (j % 4) * row[0]));
const covariance = multiply(transpose(returns), returns);
const points = rng.matrix(30, 6);
const D = table(30, 30, (i, j) => distance(points[i], points[j]));
const series = range(80).map((t) => Math.sin(t / 2) + 2 * rng.normal());
const rows = {
  z: rng.vector(60),
  lambda: 5,
  constraints: [lib.linear({ A: rng.matrix(12, 60), b: rng.vector(12).map((value) => 10 * value) })],
};

const JOBS = {
  'a correlation matrix of rank 1': (options) => lib.nearestCorrelation(C, { rank: 1, ...options }),
  'an embedding': (options) => lib.embedDistances(D, { loss: 'distance', dimension: 1, ...options }),
  'a series': (options) => lib.denoiseSeries(series, { rank: 5, ...options }),
  'a portfolio': (options) => lib.sparsePortfolio({ covariance, maxAssets: 4, lower: -1, ...options }),
  'a SCAD prox': (options) => lib.prox({ f: lib.scad({ mu: 0.5 }), ...rows }, options),
};

test.each(Object.keys(JOBS))('with no effort %s is usable, and effort narrows its gap in more steps', (name) => {
  const [first, usual] = [0, 1].map((effort) => JOBS[name]({ effort }));
  expect(first.status).toBe('feasible');
  expect(usual.objective).toBeLessThanOrEqual(first.objective * (1 + 1e-9));
  expect(usual.gap).toBeLessThan(0.999 * first.gap);
  expect(usual.iterations).toBeGreaterThan(first.iterations);
});

test('effort buys a better bound', () => {
  const [usual, more] = [0.05, 5].map((effort) => JOBS['a series']({ effort }).lowerBound);
  expect(more).toBeGreaterThan(1.001 * usual);
});

test.each([-1, Infinity, Number.NaN, '2'])('an effort of %s is refused', (effort) =>
  expect(() => JOBS['a series']({ effort })).toThrow(/options\.effort/),
);

describe('a search', () => {
  test.each([
    ['a portfolio', { maxNodes: 2 }],
    ['a portfolio', { effort: 0 }],
    ['a SCAD prox', { maxNodes: 2 }],
  ])('for %s that %j cuts short says so, and names what buys more', (name, limit) =>
    expect(JOBS[name](limit)).toMatchObject({
      stop: 'search-limit',
      message: expect.stringMatching(/effort, or maxNodes/),
    }),
  );

  test('that has ruled out every support does not blame the multiplier', () => {
    const constraints = [lib.linear({ A: [[1, 1, 1]], b: 1.5 })];
    const result = lib.project({ set: lib.sparse({ k: 2, lower: 1, upper: 1.2 }), z: [0, 0, 0], constraints });
    expect(result).toMatchObject({
      status: 'infeasible',
      stop: 'converged',
      message: expect.stringMatching(/ruled out/),
    });
  });

  test('gets a first point from a local method where its own pieces give none', () =>
    expect(lib.prox({ f: lib.lp({ p: 0.5 }), ...rows }, { effort: 0.01 }).status).toBe('feasible'));
});

describe('a time limit', () => {
  test.each(Object.keys(JOBS))('of 0 leaves %s with all its fields', (name) => {
    const [cut, whole] = [JOBS[name]({ timeLimit: 0 }), JOBS[name]({ effort: 0 })];
    expect(cut.stop).toBe('time-limit');
    expect(Object.keys(whole).filter((key) => cut[key] === undefined)).toEqual([]);
  });

  describe('that has long passed', () => {
    afterEach(() => vi.restoreAllMocks());

    /** Each reading of the clock is ten seconds later. Returns the result, and the number of readings. */
    function overdue(solve) {
      let readings = 0;
      vi.spyOn(performance, 'now').mockImplementation(() => 1e4 * readings++);
      return { ...solve({ timeLimit: 1 }), readings };
    }

    test.each([
      ['the interior-point method', lib.l1()],
      ['a split sum', lib.l2Norm()],
    ])('breaks off the set-up of %s, and returns the start with its objective', (_, f) => {
      const x0 = new Float64Array(2 ** 18).fill(2);
      const terms = [lib.squaredDistance({ target: x0.map(() => 1) }), lib.totalVariation(), f];
      const { status, stop, method, x, objective } = overdue((options) => lib.minimize({ terms, x0 }, options));
      expect([status, stop, method, distance(x, x0)]).toEqual(['feasible', 'time-limit', 'closed-form', 0]);
      expect(objective).toBe(2 ** 17 + (f.type === 'l1' ? 2 ** 19 : 2 ** 10));
    });

    test('breaks off the reduction of a tall composite step', () => {
      const [A, z] = [rng.matrix(6000, 50), rng.vector(50)];
      const problem = { f: lib.l0(), g: lib.squaredDistance({ target: rng.vector(6000) }), A, z };
      const { status, stop, x, y, Ax } = overdue((options) => lib.compositeProx(problem, options));
      expect([status, stop, distance(x, z), y.length]).toEqual(['unsolved', 'time-limit', 0, 6000]);
      expect(distance(Ax, times(A, z))).toBeLessThan(1e-10);
    });

    test('starts no fit of a fold under constraints', () => {
      const problem = { A: rng.matrix(40, 4), b: rng.vector(40), constraints: [lib.sum({ value: 0 })] };
      const [few, many] = [2, 20].map((folds) =>
        overdue((options) => lib.fitRegression({ ...problem, folds, ...options })),
      );
      expect([many.stop, many.readings]).toEqual(['time-limit', few.readings]);
    });
  });

  test('of a path does not buy each fit a search of that length', () => {
    const [A, b] = [rng.matrix(12, 24), rng.vector(12)];
    const steps = (options) =>
      lib.regressionPath({ A, b, penalty: lib.l0(), lambda: [1e-3], effort: 0.01, ...options })[0].iterations;
    expect(steps({ timeLimit: 500 })).toBe(steps({}));
  });
});

test.each([
  ['maxNodes', () => lib.nearestCorrelation(C, { maxNodes: 5 })],
  ['method', () => lib.embedDistances(D, { loss: 'distance', method: 'lbfgs' })],
  [
    'scaling',
    () =>
      lib.completeMatrix(
        [
          [1, 2, Number.NaN],
          [2, 4, 6],
          [3, 6, 9],
        ],
        { rank: 1, scaling: false },
      ),
  ],
  ['fallback', () => lib.denoiseSeries(range(20), { rank: 2, fallback: false })],
])('%s draws a warning where it has no effect', (option, solve) =>
  expect(solve().warnings).toEqual([expect.stringContaining(`The option ${option} has no effect`)]),
);

test('options that take effect, or that are at their defaults, draw none', () => {
  expect(JOBS['a portfolio']({ maxNodes: 5, method: 'ssn' }).warnings).toEqual([]);
  expect(JOBS['an embedding']({ method: 'auto', fallback: true }).warnings).toEqual([]);
  const path = lib.regressionPath({ A: rng.matrix(10, 30), b: rng.vector(10), penalty: lib.l1(), count: 2 });
  expect(path.flatMap(({ warnings }) => warnings)).toEqual([]);
});
