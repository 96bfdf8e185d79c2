// Unknown entries, a weight for each variable, and the correlation scale.

import { describe, expect, test } from 'vitest';
import { nearestCorrelation, nearestCovariance } from '../../../src/index.js';
import {
  distance,
  flat,
  identity,
  invalidCorrelation,
  jacobi,
  mapEigenvalues,
  multiply,
  random,
  range,
  table,
  transpose,
} from '../../support/naive.js';

const rows = (result) => result.x.toArray();
const leastEigenvalue = (A) => jacobi(A).at(-1).value;
const inverse = (A) => mapEigenvalues(A, (value) => 1 / value);
const scaled = (A, d) => table(A.length, A.length, (i, j) => A[i][j] * (d[i] * d[j]));

function validCorrelation(n, seed, common) {
  const L = random(seed)
    .matrix(n, 2 * n)
    .map((row) => [...row, common * Math.sqrt(2 * n)]);
  const G = multiply(L, transpose(L));
  return table(n, n, (i, j) => (i === j ? 1 : G[i][j] / Math.sqrt(G[i][i] * G[j][j])));
}

function withBlanks(A, share, seed) {
  const rng = random(seed);
  const draws = table(A.length, A.length, () => rng.uniform());
  return table(A.length, A.length, (i, j) =>
    i !== j && draws[Math.min(i, j)][Math.max(i, j)] < share ? Number.NaN : A[i][j],
  );
}

describe('unknown entries', () => {
  test('the blank in an identity is 0, and is listed', () => {
    const C = identity(4);
    C[0][2] = C[2][0] = Number.NaN;
    const result = nearestCorrelation(C);
    expect([result.status, result.distance, result.unknown]).toEqual(['optimal', 0, [[0, 2]]]);
    expect(distance(result.x.data, identity(4))).toBe(0);
  });

  test('a blank whose mirror is given is not unknown', () => {
    const C = invalidCorrelation(6, 1);
    const result = nearestCorrelation(table(6, 6, (i, j) => (j > i ? Number.NaN : C[i][j])));
    expect([result.unknown, result.symmetrised]).toEqual([[], false]);
    expect(result.x.data).toEqual(nearestCorrelation(C).x.data);
  });

  test.each([
    ['valid', validCorrelation(9, 2, 2)],
    ['invalid', invalidCorrelation(9, 2)],
  ])('a constant column beside %s correlations is linked with nothing', (_, C) => {
    const result = nearestCorrelation(table(10, 10, (i, j) => C[i]?.[j] ?? Number.NaN));
    expect(result.status).toBe('optimal');
    expect(distance(rows(result)[9], identity(10)[9])).toBeLessThan(1e-7);
    expect(result.distance).toBeCloseTo(nearestCorrelation(C).distance, 6);
  });

  test('a chain of known links gives their products', () => {
    const result = nearestCorrelation(table(30, 30, (i, j) => [1, 0.95][Math.abs(i - j)] ?? Number.NaN));
    expect([result.status, result.distance]).toEqual(['optimal', 0]);
    expect(
      distance(
        result.x.data,
        table(30, 30, (i, j) => 0.95 ** Math.abs(i - j)),
      ),
    ).toBeLessThan(1e-6);
  });

  test.each([0.05, 0.4, 0.8])('with a share of %s unknown, the inverse is 0 on them, in any units', (share) => {
    for (const common of [0, 3]) {
      const units = range(24).map((i) => 10 ** ((i % 7) - 3));
      const C = scaled(withBlanks(validCorrelation(24, 3, common), share, 4), units);
      const result = nearestCovariance(C);
      expect([result.status, result.distance]).toEqual(['optimal', 0]);
      expect(result.message).not.toMatch(/short/);
      const precision = inverse(
        scaled(
          rows(result),
          units.map((unit) => 1 / unit),
        ),
      );
      expect(result.unknown.length).toBe(flat(C).filter(Number.isNaN).length / 2);
      for (const [i, j] of result.unknown) expect(Math.abs(precision[i][j])).toBeLessThan(1e-6);
    }
  });

  test('beside an invalid block, a free entry still takes the largest determinant', () => {
    const [bad, chain] = [invalidCorrelation(6, 5), table(4, 4, (i, j) => [1, 0.9][Math.abs(i - j)] ?? Number.NaN)];
    const result = nearestCorrelation(table(10, 10, (i, j) => bad[i]?.[j] ?? chain[i - 6]?.[j - 6] ?? Number.NaN));
    expect(result.status).toBe('optimal');
    expect(rows(result)[6][9]).toBeCloseTo(0.9 ** 3, 3);
    expect(rows(result)[0][9]).toBeCloseTo(0, 5);
    expect(leastEigenvalue(rows(result))).toBeGreaterThan(-1e-9);
  });

  test('bounds and a floor hold for them, and the determinant is largest within those', () => {
    const C = withBlanks(validCorrelation(12, 6, 0), 0.4, 7);
    const lower = C.map((row) => row.map((value) => (Number.isNaN(value) ? 0.02 : -1)));
    const result = nearestCorrelation(C, { lower, minEigenvalue: 0.01 });
    expect([result.status, result.distance]).toEqual(['optimal', 0]);
    const X = rows(result);
    const precision = inverse(table(12, 12, (i, j) => X[i][j] - 0.01 * Number(i === j)));
    for (const [i, j] of result.unknown) {
      expect(X[i][j]).toBeGreaterThanOrEqual(0.02);
      expect(X[i][j] < 0.02 + 1e-12 ? precision[i][j] : Math.abs(precision[i][j])).toBeLessThan(1e-7);
    }
  });

  test('they are the entries of weight 0, whatever stands there', () => {
    const C = withBlanks(invalidCorrelation(15, 8), 0.3, 9);
    const weights = C.map((row) => row.map((value) => Number(!Number.isNaN(value))));
    const [blank, weighed] = [
      nearestCorrelation(C),
      nearestCorrelation(
        C.map((row) => row.map((value) => value || 0.7)),
        { weights },
      ),
    ];
    expect([blank.status, blank.unknown]).toEqual(['optimal', weighed.unknown]);
    expect(blank.distance).toBeCloseTo(weighed.distance, 6);
    expect(leastEigenvalue(rows(blank))).toBeGreaterThan(-1e-9);
  });

  test('what cannot be unknown is named', () => {
    const C = [
      [1, Number.NaN],
      [Number.NaN, Number.NaN],
    ];
    expect(() =>
      nearestCorrelation(C, {
        fixed: [
          [0, 1],
          [1, 0],
        ],
      }),
    ).toThrow(/fixed\[0\]\[1\] marks an entry that is unknown/);
    expect(() => nearestCovariance(C)).toThrow(/variance C\[1\] is unknown/);
    expect(() => nearestCovariance(C, { keepVariances: false, scale: 'correlation' })).toThrow(/C\[1\]\[1\]/);
    expect(() => nearestCorrelation([[Number.NaN]])).toThrow(/no entry of C is known/);
  });
});

describe('a weight for each variable', () => {
  const C = invalidCorrelation(14, 10).map((row) => row.map((value) => (value === 1 ? 1 : Math.tanh(value))));
  const w = range(14).map((i) => 10 ** ((i % 5) / 3));
  const matrix = table(14, 14, (i, j) => w[i] * w[j]);
  const fixed = table(14, 14, (i, j) => i + j === 1);

  test.each([{}, { minEigenvalue: 0.05 }, { fixed, upper: 0.3 }])(
    'is the matrix of their products, in one dual solve: %#',
    (options) => {
      const [result, reference] = [w, matrix].map((weights) => nearestCorrelation(C, { ...options, weights }));
      expect([result.status, result.method]).toEqual(['optimal', 'ssn']);
      expect(result.objective / reference.objective).toBeCloseTo(1, 6);
      expect(distance(scaled(rows(result), w), scaled(C, w))).toBeCloseTo(result.distance, 8);
      expect(distance(result.y, reference.y)).toBeLessThan(1e-3 * Math.hypot(...reference.y));
      expect(rows(result).map((row, i) => row[i])).toEqual(range(14).map(() => 1));
      expect(leastEigenvalue(rows(result))).toBeGreaterThan((options.minEigenvalue ?? 0) - 1e-8);
      if (options.fixed) expect(rows(result)[0][1]).toBe(C[0][1]);
      expect(nearestCorrelation(C, { ...options, weights: w, y0: result.y }).iterations).toBeLessThan(2);
    },
  );

  test('leaves a valid matrix as it is', () => {
    const valid = validCorrelation(14, 11, 1);
    expect(rows(nearestCorrelation(valid, { weights: w }))).toEqual(valid);
  });

  test('of 0 makes its variable unknown', () => {
    const result = nearestCorrelation(C, { weights: w.map((value, i) => (i === 0 ? 0 : value)) });
    expect([result.status, result.unknown.length]).toEqual(['optimal', 13]);
    expect(distance(rows(result)[0], identity(14)[0])).toBeLessThan(1e-5);
  });

  test('of the wrong length is refused', () => {
    expect(() => nearestCorrelation(C, { weights: [1, 2] })).toThrow(/one entry for each of the 14 variables/);
  });
});

test('on the correlation scale, the answer does not depend on the units', () => {
  const C = invalidCorrelation(12, 12);
  const units = range(12).map((i) => 10 ** (i - 6));
  const [result, reference] = [nearestCovariance(scaled(C, units), { scale: 'correlation' }), nearestCorrelation(C)];
  expect(result.status).toBe('optimal');
  expect(result.distance).toBeCloseTo(reference.distance, 9);
  expect(
    distance(
      scaled(
        rows(result),
        units.map((unit) => 1 / unit),
      ),
      reference.x.data,
    ),
  ).toBeLessThan(1e-7);
});
