// `estimateCovariance`, against the textbook's sums.
import { expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { distance, flat, jacobi, norm, random, range, table, total, transpose } from '../../support/naive.js';

const meanOf = (values) => total(values) / values.length;

function pairwise(rows) {
  return table(rows[0].length, rows[0].length, (i, j) => {
    const shared = rows.filter((row) => !Number.isNaN(row[i] + row[j]));
    const [a, b] = [i, j].map((k) => meanOf(shared.map((row) => row[k])));
    return total(shared.map((row) => (row[i] - a) * (row[j] - b))) / (shared.length - 1);
  });
}

function returnsOf(seed, periods, assets, gaps = 0) {
  const rng = random(seed);
  const market = rng.vector(periods);
  return table(periods, assets, (t, i) =>
    rng.uniform() < gaps ? Number.NaN : 0.01 * (0.1 * i + 2 * market[t] + rng.normal()),
  );
}

test.each([0, 0.05])('each pair uses the periods that it shares, with gaps in %f of them', (gaps) => {
  const returns = returnsOf(1, 200, 5, gaps);
  const { mean, covariance, counts, repaired, warnings } = lib.estimateCovariance({ returns });
  const columns = transpose(returns).map((column) => column.filter((value) => !Number.isNaN(value)));
  expect(distance(mean, columns.map(meanOf))).toBeLessThan(1e-16);
  expect(distance(flat(covariance), flat(pairwise(returns)))).toBeLessThan(1e-17);
  expect([[...counts], repaired, warnings]).toEqual([columns.map(({ length }) => length), false, []]);
});

test('a large offset costs no digits beyond those of the data', () => {
  const returns = returnsOf(2, 100, 4);
  const { covariance } = lib.estimateCovariance({ returns: returns.map((row) => row.map((value) => value + 1e6)) });
  expect(distance(flat(covariance), flat(pairwise(returns)))).toBeLessThan(1e-11);
});

test.each([0, 0.1])('cash has no variance, with gaps in %f of the periods', (gaps) => {
  const returns = returnsOf(6, 48, 3, gaps).map(([a, b, c]) => [a, b, 0.002 + 0 * c]);
  expect(lib.estimateCovariance({ returns }).covariance.toArray()[2]).toEqual([0, 0, 0]);
});

test('a return needs both of its prices', () => {
  const prices = returnsOf(3, 60, 3, 0.05).map((row) => row.map((value) => 50 * Math.exp(value)));
  const returns = table(59, 3, (t, i) => prices[t + 1][i] / prices[t][i] - 1);
  expect(distance(flat(lib.estimateCovariance({ prices }).covariance), flat(pairwise(returns)))).toBeLessThan(1e-16);
});

test('many gaps still give a valid matrix with the same variances', () => {
  const returns = returnsOf(4, 30, 12, 0.3);
  for (const t of range(30)) returns[t][t < 15 ? 0 : 1] = Number.NaN;
  const { covariance, mean, repaired, warnings } = lib.estimateCovariance({ returns });
  expect(repaired).toBe(true);
  expect(warnings.join()).toContain('share fewer than two periods');
  expect(Math.min(...jacobi(covariance.toArray()).map(({ value }) => value))).toBeGreaterThan(-1e-10);
  for (const i of range(12)) expect(covariance.get(i, i)).toBeCloseTo(pairwise(returns)[i][i], 15);
  expect(lib.sparsePortfolio({ covariance, mean, maxAssets: 3 }).status).toBe('optimal');
});

test("'auto' is the intensity of Ledoit and Wolf", () => {
  const [T, n] = [15, 20];
  const returns = returnsOf(5, T, n);
  const means = transpose(returns).map(meanOf);
  const S = pairwise(returns).map((row) => row.map((value) => (value * (T - 1)) / T));
  const mu = meanOf(range(n).map((i) => S[i][i]));
  const noise =
    total(returns.map((row) => norm(table(n, n, (i, j) => (row[i] - means[i]) * (row[j] - means[j]) - S[i][j])) ** 2)) /
    T ** 2;
  const share = noise / norm(table(n, n, (i, j) => S[i][j] - mu * (i === j))) ** 2;
  const { shrinkage, covariance } = lib.estimateCovariance({ returns, shrinkage: 'auto' });
  expect(shrinkage).toBeCloseTo(share, 12);
  const expected = table(n, n, (i, j) => (((1 - share) * S[i][j] + share * mu * (i === j)) * T) / (T - 1));
  expect(distance(flat(covariance), flat(expected))).toBeLessThan(1e-16);
  expect(lib.estimateCovariance({ returns }).warnings.join()).toContain('shrinkage');
});

test.each([
  [{}, 'either returns or prices'],
  [{ prices: [[1], [0], [2]] }, 'prices[1][0] must be positive'],
  [{ prices: [[1], [2]] }, 'too few rows'],
  [{ returns: table(3, 2, (t, i) => (i && t ? Number.NaN : t)) }, 'column 1 has fewer than two returns'],
  [{ returns: [[1], [2]], shrinkage: 2 }, 'shrinkage must be'],
])('%j is refused', (options, message) => {
  expect(() => lib.estimateCovariance(options)).toThrow(message);
});
