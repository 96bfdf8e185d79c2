// No false claim on collinear columns, redundant rows, rounding for zero and large offsets.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { DEGENERATE_CASES } from '../support/degenerate.js';
import { exactBestSubset } from '../support/exact.js';
import { add, distance, flat, norm, random, range, table, total, transpose } from '../support/naive.js';
import { falseClaim } from '../support/scales.js';

const settings = {
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: 200 * Number(process.env.PROPERTY_RUNS ?? 1),
  endOnFailure: true,
};

/** The least share of cases that must be proved. The rest are beyond double precision, or beyond gradient steps. */
const PROVED = {
  collinearSubset: 0.97,
  collinearConvexFit: 0.97,
  collinearOwnFunction: 0.15,
  levelComposite: 0.7,
  cashPortfolio: 0.97,
  redundantRows: 0.99,
  roundedZeros: 0.99,
  offsetBox: 0.98,
};

test.each(Object.keys(DEGENERATE_CASES))('%s', (name) => {
  const statuses = [];
  const property = fc.property(fc.noBias(fc.nat(1e6)), (seed) => {
    const drawn = DEGENERATE_CASES[name](seed);
    statuses.push(drawn.result.status);
    expect(falseClaim(drawn)).toBeUndefined();
  });
  fc.assert(property, settings);
  expect(statuses.filter((status) => status === 'optimal').length / statuses.length).toBeGreaterThanOrEqual(
    PROVED[name],
  );
});

test('the best subset for a cubic trend in years is found and proved', () => {
  const A = table(25, 4, (i, j) => (2000 + i) ** j);
  const b = range(25).map((i) => Math.round(100 * Math.sin(i / 4)) / 10);
  const { status, objective } = lib.sparseRegression({ A, b, penalty: lib.l0({ weight: 0.01 }) });
  expect([status, objective]).toEqual(['optimal', expect.closeTo(exactBestSubset(A, b, { price: 0.01 }), 7)]);
});

test('a row of zeros may ask for rounding', () => {
  const constraints = [lib.sum({ value: 1 }), lib.linear({ A: [[0, 0, 0]], b: 0.3 - 0.1 - 0.2 })];
  expect(lib.prox({ f: lib.l1(), z: [1, 2, 3], constraints }).status).toBe('optimal');
});

test('tables of counts are balanced under the weights 1/z', () => {
  const property = fc.property(fc.noBias(fc.nat(1e6)), (seed) => {
    const rng = random(seed);
    const [z, x] = [0, 1].map(() => table(3 + (seed % 3), 2 + (seed % 2), () => Math.ceil(10 ** (4 * rng.uniform()))));
    const constraints = [lib.rowSums({ value: x.map(total) }), lib.columnSums({ value: transpose(x).map(total) })];
    const weights = z.map((row) => row.map((value) => 1 / value));
    expect(lib.project({ set: lib.nonnegative(), z, weights, constraints }).status).toBe('optimal');
  });
  fc.assert(property, settings);
});

test.each([1e4, 1e6, 1e9])('a projection from %d times as far as the set is large finds x itself', (far) => {
  const rng = random(3);
  const n = 25;
  const [rows, cols] = [rng.vector(n), rng.vector(n)];
  // The costs are above their row's and column's share everywhere but on the diagonal, which is therefore the plan.
  const z = table(n, n, (i, j) => -far * (50 + rows[i] + cols[j] + (i === j ? 0 : 0.001 + rng.uniform() / 10)));
  const constraints = [lib.rowSums({ value: 1 }), lib.columnSums({ value: 1 })];
  const { status, x, warnings } = lib.project({ set: lib.nonnegative(), z, constraints });
  expect([status, warnings]).toEqual(['optimal', []]);
  expect(
    distance(
      x,
      table(n, n, (i, j) => Number(i === j)),
    ),
  ).toBeLessThan(1e-3);
});

test('a start beside the edge of the domain of g is taken', () => {
  const g = {
    value: ([x]) => (x > 0 ? 10 * x - Math.log(x) : Infinity),
    gradient: ([x]) => [10 - 1 / x],
    convex: true,
  };
  const { status, x } = lib.proximalGradient({ g, f: lib.nonnegative(), x0: [1] });
  expect([status, x[0]]).toEqual(['optimal', expect.closeTo(0.1, 6)]);
});

describe('where the multiplier is not unique, a derivative', () => {
  const problem = {
    f: lib.nuclearNorm(),
    z: [
      [0.3, 0],
      [0, 2],
    ],
    constraints: [lib.diagonal({ value: [0, 1] })],
  };
  const derivative = () => lib.differentiate(problem, lib.prox(problem, { tolerance: 1e-12 }));

  test('is refused if it depends on the choice', () => {
    expect(() => derivative().jvp({ z: [0, 1, 1, 0] })).toThrow(/multiplier is not unique/);
    expect(() => derivative().vjp([0, 1, 0, 0])).toThrow(/multiplier is not unique/);
  });

  test('is given if it does not', () => {
    expect(distance(derivative().jvp({ z: [1, 0, 0, 1], b: [0, 1] }), [0, 0, 0, 1])).toBeLessThan(1e-9);
  });

  test('is refused or right for any zeros on the diagonal', () => {
    const property = fc.property(fc.noBias(fc.nat(1e6)), (seed) => {
      const rng = random(seed);
      const value = range(3).map((i) => (i === seed % 3 ? 0 : 1 + rng.uniform()));
      const z = table(3, 3, (i, j) => (value[i] * value[j] === 0 && i !== j ? 0 : rng.normal()));
      const pose = (at) => ({ f: lib.nuclearNorm(), z: at, constraints: [lib.diagonal({ value })] });
      const [change, result] = [rng.matrix(3, 3), lib.prox(pose(z), { tolerance: 1e-13 })];
      const moved = lib.prox(pose(z.map((row, i) => add(row, 1e-4, change[i]))), { tolerance: 1e-14 });
      const expected = add(flat(moved.x), -1, flat(result.x)).map((entry) => entry / 1e-4);
      let found = expected;
      try {
        found = lib.differentiate(pose(z), result).jvp({ z: change });
      } catch (error) {
        expect(error).toBeInstanceOf(lib.InputError);
      }
      expect(distance(found, expected)).toBeLessThan(1e-2 * (1 + norm(expected)));
    });
    fc.assert(property, { ...settings, numRuns: 40 });
  });

  /** Returns whether the derivative was given, in which case it agrees with a finite difference. */
  function isGiven(f, constraints, z, change, tolerance) {
    const at = (t) => ({ f, z: z.map((row, i) => add(row, t, change[i])), constraints });
    let found;
    try {
      found = lib.differentiate(at(0), lib.prox(at(0), { tolerance })).jvp({ z: change });
    } catch (error) {
      expect(error).toBeInstanceOf(lib.InputError);
      return false;
    }
    const [before, after] = [0, 1e-4].map((t) => flat(lib.prox(at(t), { tolerance: 1e-14 }).x));
    const expected = add(after, -1, before).map((entry) => entry / 1e-4);
    expect(distance(found, expected)).toBeLessThan(1e-2 * (1 + norm(expected)));
    return true;
  }
  const draw = (rng, n, f, isKept = (_i, _j) => true) => {
    const M = rng.matrix(n, n);
    return table(n, n, (i, j) => (i !== j && !isKept(i, j) ? 0 : f.type === 'psd' && i > j ? M[j][i] : M[i][j]));
  };
  const seeds = fc.sample(fc.noBias(fc.nat(1e6)), settings);
  const toleranceOf = (seed) => (seed % 2 ? 1e-6 : 1e-13);

  // A solve often ends at the edge of the set of multipliers, where the Jacobian of one side hides the others.
  test.each([
    ['nuclearNorm', 1],
    ['nuclearNorm', 2],
    ['psd', 1],
    ['psd', 2],
  ])('of %s with %i zeros on the diagonal is refused or right, and is given away from them', (name, zeros) => {
    const f = lib[name]();
    for (const seed of seeds) {
      const rng = random(seed);
      const value = range(5).map((i) => ((i + seed) % 5 < zeros ? 0 : 1 + rng.uniform()));
      const [constraints, isKept] = [[lib.diagonal({ value })], (i, j) => value[i] * value[j] > 0];
      const z = draw(rng, 5, f, isKept);
      isGiven(f, constraints, z, draw(rng, 5, f), toleranceOf(seed));
      expect(isGiven(f, constraints, z, draw(rng, 5, f, isKept), toleranceOf(seed))).toBe(true);
    }
  });

  // An answer that is rough leaves the system nearly singular, and not exactly so.
  test.each([
    ['nuclearNorm', [lib.hankel()]],
    ['psd', [lib.toeplitz(), lib.diagonal({ value: 1 })]],
  ])('of %s on a structured matrix is right where it is given, as it mostly is', (name, constraints) => {
    const f = lib[name]();
    const given = seeds.filter((seed) => {
      const rng = random(seed);
      return isGiven(f, constraints, draw(rng, 6, f), draw(rng, 6, f), 1e-6);
    });
    expect(given.length).toBeGreaterThan(seeds.length / 2);
  });
});

describe('points at an exact distance of 0 coincide', () => {
  const rng = random(2);
  const points = rng.matrix(10, 2);
  points[3] = points[7] = points[5];
  const noise = rng.matrix(10, 10);
  const exact = table(10, 10, (i, j) => i + j === 8 + 4 * Number(Math.max(i, j) === 7) && [i, j].includes(5));
  const D = table(10, 10, (i, j) =>
    i === j || exact[i][j] ? 0 : distance(points[i], points[j]) + 0.05 * Math.abs(noise[i][j] + noise[j][i]),
  );
  const anchors = { indices: [0, 1, 7], coordinates: [points[0], points[1], points[7]] };

  test.each([{}, { loss: 'distance' }, { anchors }, { weights: table(10, 10, (i, j) => 1 + ((i + j) % 3)) }])(
    'with %j',
    (options) => {
      const { status, coordinates, x, objective } = lib.embedDistances(D, { exact, ...options });
      const rows = coordinates.toArray();
      const power = options.loss ? 1 : 2;
      const errors = table(
        10,
        10,
        (i, j) => (options.weights?.[i][j] ?? 1) * (x.get(i, j) ** power - D[i][j] ** power),
      );
      expect(['optimal', 'feasible']).toContain(status);
      expect([rows[3], rows[7]]).toEqual([rows[5], rows[5]]);
      expect(objective).toBeCloseTo(norm(errors) ** 2 / 2, 10);
    },
  );

  test('and a whole matrix keeps its proof', () => expect(lib.embedDistances(D, { exact }).status).toBe('optimal'));
});

test('a result warns that its input was symmetrised, unless only rounding was', () => {
  const solve = (entry) =>
    lib.sparsePortfolio({
      covariance: [
        [0.04, entry],
        [0.01, 0.09],
      ],
    });
  expect(solve(0.02).warnings).toEqual(['The input was not symmetric, and was symmetrised.']);
  expect(solve(0.02).message).toMatch(/^Optimal: .*\. The input was not symmetric/);
  expect(solve(0.01 * (1 + Number.EPSILON)).warnings).toEqual([]);
});

test.each([7001053, 7004946, 7005837, 7006704, 8002071])(
  'a row in other units does not excuse the gradient of nearly dependent columns (seed %i)',
  (seed) => expect(falseClaim(DEGENERATE_CASES.collinearConvexFit(seed))).toBeUndefined(),
);
