// `completeMatrix`, against planted matrices and stationarity.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { distance, flat, jacobi, multiply, norm, random, range, transpose } from '../../support/naive.js';

const product = (L, R) => multiply(L, transpose(R));

describe('completeMatrix', () => {
  const rng = random(1);
  const X = product(rng.matrix(90, 3), rng.matrix(70, 3));
  const hide = (M, share) => M.map((row) => row.map((value) => (rng.uniform() < share ? value : Number.NaN)));

  test.each([
    ['plain data', X, 3],
    ['a high level', X.map((row) => row.map((value) => value + 1e5)), 4],
    ['columns in mixed units', X.map((row) => row.map((value, j) => value * 10 ** ((j % 7) - 3))), 3],
  ])('recovers %s from a third of it', (_, truth, rank) => {
    const { status, x, left, right, loose } = lib.completeMatrix(hide(truth, 1 / 3), { rank });
    expect([status, loose]).toEqual(['optimal', { rows: [], cols: [] }]);
    expect(distance(x, truth)).toBeLessThan(1e-12 * norm(truth));
    expect(distance(product(left.toArray(), right.toArray()), x)).toBeLessThan(1e-14 * norm(truth));
  });

  test('with noise, the residual is orthogonal to both factors, and a list gives the same', () => {
    const M = hide(
      X.map((row) => row.map((value) => value + 0.3 * rng.normal())),
      0.3,
    );
    const result = lib.completeMatrix(M, { rank: 3 });
    const residual = M.map((row, i) => row.map((value, j) => result.x.get(i, j) - value || 0));
    expect(result.objective / (norm(residual) ** 2 / 2)).toBeCloseTo(1, 10);
    expect(norm(multiply(residual, result.right.toArray()))).toBeLessThan(1e-3);
    expect(norm(multiply(transpose(residual), result.left.toArray()))).toBeLessThan(1e-3);
    const all = range(90 * 70);
    const list = {
      rows: 90,
      cols: 70,
      rowIndices: all.map((k) => Math.floor(k / 70)),
      colIndices: all.map((k) => k % 70),
      values: flat(M),
    };
    expect(distance(lib.completeMatrix(list, { rank: 3 }).x, result.x)).toBeLessThan(1e-9);
  });

  test('a whole matrix is truncated, with proof', () => {
    const M = rng.matrix(8, 6);
    const result = lib.completeMatrix(M, { rank: 2 });
    expect(result.status).toBe('optimal');
    expect(distance(result.x, M)).toBeCloseTo(
      Math.sqrt(
        jacobi(product(transpose(M), transpose(M)))
          .slice(2)
          .reduce((sum, { value }) => sum + value, 0),
      ),
      10,
    );
  });

  test('rows and columns with too few entries get modest values and a note', () => {
    const M = hide(X, 0.4).map((row, i) =>
      row.map((value, j) => (i === 5 || (j === 2 && i > 1) ? Number.NaN : j === 2 ? X[i][j] : value)),
    );
    const result = lib.completeMatrix(M, { rank: 3 });
    expect(result.loose).toEqual({ rows: [5], cols: [2] });
    expect(result.message).toContain('Too few entries are known in row 5, and in column 2');
    expect(norm(result.x.toArray()[5])).toBeLessThan(1e-9);
    expect(norm(transpose(result.x.toArray())[2])).toBeLessThan(1.5 * norm(transpose(X)[2]));
  });

  test('a fit that would run away is held back, and says so', () => {
    const result = lib.completeMatrix(
      [
        [0, 1],
        [1, Number.NaN],
      ],
      { rank: 1 },
    );
    expect(result.status).toBe('feasible');
    expect(result.message).toContain('far beyond the known ones');
    expect(Math.abs(result.x.get(1, 1))).toBeLessThan(1000);
  });

  test('bad input is refused', () => {
    expect(() => lib.completeMatrix([[Number.NaN]], { rank: 1 })).toThrow('no entry of M is known');
    expect(() => lib.completeMatrix([[1, 2]], { rank: 2 })).toThrow('rank must be');
  });
});
