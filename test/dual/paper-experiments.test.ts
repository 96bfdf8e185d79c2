// The paper's experiments, checked through the optimality conditions.
import { beforeAll, describe, expect, test } from 'vitest';
import { correlationData, helixData, lowRankData, PROBLEMS, sparseSignalData } from '../../examples/problems.mjs';
import * as lib from '../../src/index.js';
import { eigh, matmul } from '../../src/linalg/index.js';
import {
  distance,
  mapSingularValues,
  multiply,
  norm,
  random,
  range,
  reshape,
  table,
  total,
  transpose,
} from '../support/naive.js';

const METHODS = ['auto', 'ssn', 'lbfgs', 'gd'];

test.each(METHODS)('%s reaches 1e-14 on the low-rank problem of size 50', (method) => {
  for (const seed of [1, 2, 3]) {
    const data = lowRankData(50, { seed });
    const result = lib.prox(PROBLEMS.lowRank(lib, data), { method, tolerance: 1e-14, fallback: false });
    expect(result).toMatchObject({ status: 'optimal', method: method === 'auto' ? 'ssn' : method });
    expect(result.residual).toBeLessThanOrEqual(1e-14);
    if (result.method === 'ssn') expect(result.iterations).toBeLessThanOrEqual(7);
    const shifted = reshape(data.z.data, 50).map((row, i) => row.with(i, row[i] + result.y[i]));
    expect(
      distance(
        result.x,
        mapSingularValues(shifted, (s, k) => (k < 5 ? s : 0)),
      ),
    ).toBeLessThan(1e-10);
  }
});

describe('SCAD with 10000 entries', () => {
  let data;
  beforeAll(() => {
    data = sparseSignalData(10000);
  });

  test.each(METHODS.flatMap((method) => [0.01, 0.1, 1].map((lambda) => [method, lambda])))(
    '%s at λ = %f',
    (method, lambda) => {
      const result = lib.prox(PROBLEMS.scad(lib, data, lambda), { method, fallback: false });
      expect(result.status).toBe('optimal');
      if (method === 'ssn') expect(result.iterations).toBeLessThanOrEqual(16);
      expect(distance(matmul(data.A, new lib.Matrix(10000, 1, result.x)), data.b)).toBeLessThan(1e-6 * norm(data.b));
      // Columns that were skipped on the way must agree with a full evaluation.
      const shift = matmul([result.y], data.A).data;
      expect(
        distance(
          result.x,
          lib.prox({ f: lib.scad({ mu: 1 }), z: data.z.map((value, j) => value + shift[j]), lambda }).x,
        ),
      ).toBeLessThan(1e-10);
    },
  );
});

test.each(METHODS)('%s is not misled by a column that it skipped', (method) => {
  // Most columns barely respond to y, and a few lie along the one direction in which the multiplier ends up large.
  const rng = random(3);
  const [m, n] = [300, 2000];
  const A = table(m, n, (i, j) => (j < 6 ? Number(i === 0) : i === 0 ? 0 : rng.normal()));
  const z = range(n).map((j) => (j === 5 ? 1 : j < 5 ? 0 : rng.normal()));
  const b = range(m).map((i) => (i === 0 ? 4 : 100 * rng.normal()));
  const problem = { f: lib.l1(), z, constraints: [lib.linear({ A, b })] };
  const result = lib.prox(problem, { method, fallback: false });
  expect([result.status, lib.certify(problem, result.y).status]).toEqual(['optimal', 'optimal']);
  expect(result.x[0]).toBeCloseTo(0.5, 3);
});

function fewNegativeEigenvalues(n) {
  const bumps = random(1).matrix(n, 3);
  return {
    z: multiply(bumps, transpose(bumps)).map((row, i) => row.map((value, j) => (i === j ? 1 : 0.2 - value / 40))),
  };
}

describe.each([
  ['low rank', () => PROBLEMS.lowRank(lib, lowRankData(200))],
  ['helix', () => PROBLEMS.helix(lib, helixData(200))],
  ['correlation', () => PROBLEMS.correlation(lib, correlationData(120))],
  ['few negative eigenvalues', () => PROBLEMS.correlation(lib, fewNegativeEigenvalues(200))],
])('%s beyond the size of the dense route', (_, pose) => {
  test.each(METHODS)('%s agrees with a dense evaluation of its multiplier', (method) => {
    const problem = pose();
    const result = lib.prox(problem, { method, fallback: false });
    if (result.method === 'ssn') expect(result.iterations).toBeLessThanOrEqual(7);
    const dense = lib.certify(problem, result.y);
    expect([result.status, dense.status]).toEqual(['optimal', 'optimal']);
    expect(distance(result.x, dense.x)).toBeLessThan(1e-6 * norm(dense.x));
    expect(result.objective / dense.objective).toBeCloseTo(1, 6);
  });
});

test.each(METHODS)('%s is not misled by an eigenvector outside its warm start', (method) => {
  const z = table(150, 150, (i, j) => (i === j ? ([10, 9][i] ?? 1 - i / 150) : 0));
  const result = lib.project(
    { set: lib.psd({ rank: 2 }), z, constraints: [lib.entries({ rows: [140], cols: [140], values: 30 })] },
    { method },
  );
  expect(result.status).toBe('optimal');
  expect(distance(eigh(result.x).values.slice(-3), [0, 10, 30])).toBeLessThan(1e-4);
});

test.each([99, 100, 130, 330, 400])(
  'an eigenvalue that is missed while y grows does not lose the bound (n = %i)',
  (n) => {
    const rows = [8, 14, 21, 31, 40, 50];
    const z = table(n, n, (i, j) => (i === j ? 1 : Math.floor(i / 10) === Math.floor(j / 10) ? 0.5 : 0));
    const problem = {
      f: lib.psd({ rank: 4 }),
      z,
      constraints: [lib.entries({ rows, cols: rows, values: [1, 40, 1, 5, 5, 5] })],
    };
    const result = lib.prox(problem);
    expect(result.gap / result.objective).toBeLessThan(1e-4);
    expect(result.lowerBound).toBeGreaterThan(
      lib.certify(
        problem,
        rows.map(() => 0),
      ).lowerBound,
    );
  },
);

describe('closed forms', () => {
  const simplex = (z, k, options) =>
    lib.project({ set: lib.sparse({ k, lower: 0 }), z, constraints: [lib.sum({ value: 1 })] }, options);

  test('the sparse simplex uses the largest entries as they are', () => {
    expect(distance(simplex([-1, -2, -3], 2).x, [1, 0, 0])).toBeLessThan(1e-14);
  });

  test.each(range(6))('the sparse simplex and the spectrahedron agree with the iteration (seed %i)', (seed) => {
    const rng = random(seed);
    const [z, Z] = [rng.vector(40).map((value) => value / 4 - 1), rng.symmetric(seed === 0 ? 130 : 9)];
    const spectrahedron = (options) =>
      lib.project({ set: lib.psd({ rank: 3 }), z: Z, constraints: [lib.trace({ value: 2 })] }, options);
    for (const solve of [(options) => simplex(z, 1 + seed, options), spectrahedron]) {
      const [closed, iterated] = [solve(), solve({ method: 'lbfgs', tolerance: 1e-11 })];
      expect(closed).toMatchObject({ status: 'optimal', method: 'closed-form', iterations: 0 });
      expect(distance(closed.x, iterated.x)).toBeLessThan(1e-6);
    }
  });

  test('a million entries', () => {
    const { x, method } = simplex(
      Float64Array.from({ length: 1e6 }, (_, i) => i / 1e6),
      10,
    );
    expect(method).toBe('closed-form');
    expect(total(x.subarray(-10))).toBeCloseTo(1, 12);
    expect(x.findIndex((value) => value !== 0)).toBe(1e6 - 10);
  });
});
