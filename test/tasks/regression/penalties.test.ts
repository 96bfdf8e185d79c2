// Regressions with the penalties that have no search of their own, against enumeration and planted answers.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { add, distance, dot, halfResidual, random, range, subsets, times, transpose } from '../../support/naive.js';
import { sparseOf } from '../../support/sums.js';

/** Each column is correlated with its neighbour. */
function regressionData(rng, rows, truth) {
  const A = rng.matrix(rows, truth.length + 1).map((row) => truth.map((_, j) => row[j] + 0.6 * row[j + 1]));
  return { A, b: add(times(A, truth), 0.3, rng.vector(rows)) };
}
const misfit = ({ A, b }, x) => distance(times(A, x), b) ** 2 / 2;
const groupsOf = (count) => range(count).map((group) => range(4).map((j) => 4 * group + j));
const inGroups = (rng, count, chosen) => range(4 * count).map((j) => (chosen.includes(j >> 2) ? 2 + rng.normal() : 0));

describe.each(range(4))('seed %i', (seed) => {
  test('groupSparse finds the best groups', () => {
    const rng = random(seed);
    const [data, groups] = [regressionData(rng, 24, inGroups(rng, 8, [1, 6])), groupsOf(8)];
    const columnsIn = (kept) => kept.flatMap((group) => groups[group].map((j) => transpose(data.A)[j]));
    const pairs = subsets(8).filter((kept) => kept.length === 2);
    const best = Math.min(...pairs.map((kept) => halfResidual(columnsIn(kept), data.b)));
    const { x, objective } = lib.sparseRegression({ ...data, penalty: lib.groupSparse({ groups, k: 2 }) });
    expect(objective / best).toBeCloseTo(1, 4);
    expect(misfit(data, x) / objective).toBeCloseTo(1, 9);
  });

  test('integers finds planted whole numbers', () => {
    const rng = random(seed);
    const truth = rng.vector(20).map((value) => Math.round(3 * value));
    expect(
      distance(lib.sparseRegression({ ...regressionData(rng, 50, truth), penalty: lib.integers() }).x, truth),
    ).toBe(0);
  });

  test('blocks of different penalties do at least as well as the planted answer', () => {
    const rng = random(seed);
    const truth = range(30).map((j) => (j % 7 === 0 ? 10 : 0));
    const data = regressionData(rng, 60, truth);
    const parts = [lib.cappedL1({ weight: 20, cap: 1 }), lib.l0({ weight: 20 })].map((f) => ({ f, size: 15 }));
    const { objective, support } = lib.sparseRegression({ ...data, penalty: lib.blocks({ parts }) });
    expect(support).toEqual([0, 7, 14, 21, 28]);
    expect(objective).toBeLessThan(misfit(data, truth) + 5 * 20);
  });

  test('blocks of a lasso, free and bounded coefficients meet the optimality conditions', () => {
    const rng = random(seed);
    const { A, b } = regressionData(rng, 30, [0, 3, 0, -2, 0, 0, -4, 1, -2, 0.5, 5]);
    const parts = [
      { f: lib.l1({ weight: 6 }), size: 6 },
      { f: lib.box({}), size: 2 },
      { f: lib.box({ lower: 0, upper: 1 }), size: 3 },
    ];
    const { x, status, history } = lib.sparseRegression({ A, b, penalty: lib.blocks({ parts }), tolerance: 1e-12 });
    const pulled = transpose(A).map((column, j) => x[j] + dot(column, add(b, -1, times(A, x))));
    const prox = (v, j) =>
      j < 6 ? Math.sign(v) * Math.max(Math.abs(v) - 6, 0) : j < 8 ? v : Math.min(1, Math.max(0, v));
    expect([status, history[0].method]).toEqual(['optimal', 'coordinate-descent']);
    expect(distance(x, pulled.map(prox))).toBeLessThan(1e-3);
  });
});

test('the steps that start a wide fit do not search', () => {
  const rng = random(1);
  const data = regressionData(rng, 50, inGroups(rng, 30, [2, 11, 25]));
  const penalty = lib.groupSparse({ groups: groupsOf(30), k: 3 });
  const { support, evaluations } = lib.sparseRegression({ ...data, penalty });
  expect(support).toEqual([2, 11, 25].flatMap((group) => groupsOf(30)[group]));
  expect(evaluations).toBeLessThan(20_000);
});

test('a small sparse A with repeated entries is fitted as their sums are', () => {
  const { A, b } = regressionData(random(2), 20, [1, 0, -2, 0]);
  const once = sparseOf(A.map((row) => row.map((value) => value / 2)));
  const twice = Object.fromEntries(
    ['rowIndices', 'colIndices', 'values'].map((key) => [key, [...once[key], ...once[key]]]),
  );
  const { objective } = lib.sparseRegression({ A: { ...once, ...twice }, b, penalty: lib.box({}) });
  expect(objective / halfResidual(transpose(A), b)).toBeCloseTo(1, 6);
});
