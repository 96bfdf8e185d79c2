// `completeMatrix` with shrinkage and offsets, against soft thresholding and the optimality conditions.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { distance, flat, jacobi, multiply, norm, random, range, transpose } from '../../support/naive.js';

const product = (L, R) => multiply(L, transpose(R));
const mapped = (M, entry) => M.map((row, i) => row.map((value, j) => entry(value, i, j)));
const hide = (M, share, rng) => mapped(M, (value) => (rng.uniform() < share ? value : Number.NaN));
const total = (list) => list.reduce((sum, value) => sum + value, 0);
const spectrumOf = (M) => jacobi(product(transpose(M), transpose(M)));
const singularValues = (M) => spectrumOf(M).map(({ value }) => Math.sqrt(Math.max(value, 0)));
const residualOf = (M, x) => mapped(M, (value, i, j) => value - x.get(i, j) || 0);

/** Fills the gaps from the last answer, and soft-thresholds the singular values. */
function softImpute(M, tau) {
  let X = mapped(M, () => 0);
  for (let step = 0; step < 400; step++) {
    const whole = mapped(M, (value, i, j) => (Number.isNaN(value) ? X[i][j] : value));
    const V = spectrumOf(whole).filter(({ value }) => value > tau * tau);
    const kept = (i, j) => total(V.map(({ value, vector }) => (1 - tau / Math.sqrt(value)) * vector[i] * vector[j]));
    X = multiply(
      whole,
      mapped(multiply(transpose(M), M), (_, i, j) => kept(i, j)),
    );
  }
  return X;
}

function ratings(rng, rows, cols, noise) {
  const [down, across] = [rng.vector(rows), rng.vector(cols)];
  const tastes = product(rng.matrix(rows, 2), rng.matrix(cols, 2));
  const truth = mapped(tastes, (value, i, j) => 3 + 0.5 * (value + down[i] + across[j]));
  return { truth, noisy: mapped(truth, (value) => value + noise * rng.normal()) };
}

describe('a given shrinkage', () => {
  test.each(range(6))('gives what soft thresholding does, with a proof (seed %i)', (seed) => {
    const rng = random(seed);
    const [rows, cols] = seed % 2 ? [7, 12] : [15, 6];
    const M = hide(ratings(rng, rows, cols, 0.5).noisy, 0.7, rng);
    const tau = [1, 3, 8][seed % 3];
    const X = softImpute(M, tau);
    const best = norm(residualOf(M, { get: (i, j) => X[i][j] })) ** 2 / 2 + tau * total(singularValues(X));
    const result = lib.completeMatrix(M, { shrinkage: tau });
    expect(result.status).toBe('optimal');
    expect(result.objective / best).toBeCloseTo(1, 5);
    expect(result.lowerBound).toBeLessThanOrEqual(best);
    expect(distance(result.x, X)).toBeLessThan(1e-3 * norm(X));
    expect(result.rank).toBe(singularValues(X).filter((value) => value > 1e-4).length);
  });

  test.each([1e-9, 1, 1e9])('with offsets meets the optimality conditions, in units of %d', (unit) => {
    const rng = random(7);
    const M = mapped(hide(ratings(rng, 30, 14, 0.4).noisy, 0.6, rng), (value) => unit * (value + 1e4));
    const { status, x, left, right, rowOffsets, colOffsets } = lib.completeMatrix(M, {
      shrinkage: 2 * unit,
      offsets: true,
    });
    expect(status).toBe('optimal');
    const [R, L, F] = [residualOf(M, x), left.toArray(), right.toArray()];
    expect(singularValues(mapped(R, (value) => value / unit))[0]).toBeCloseTo(2, 3);
    expect(
      distance(
        multiply(R, F),
        mapped(L, (value) => 2 * unit * value),
      ),
    ).toBeLessThan(1e-3 * unit * norm(L));
    const rebuilt = mapped(product(L, F), (value, i, j) => value + rowOffsets[i] + colOffsets[j]);
    expect(distance(rebuilt, x)).toBeLessThan(1e-14 * norm(rebuilt));
    // The ridge on the offsets makes each row's residuals add up to one multiple of its offset.
    const ratios = R.map((row, i) => total(row) / rowOffsets[i]).filter((_, i) => Math.abs(rowOffsets[i]) > unit / 10);
    expect(Math.max(...ratios) / Math.min(...ratios)).toBeCloseTo(1, 2);
  });

  test('is proved on a matrix too large to factorise, whose known blocks can be thresholded one by one', () => {
    const [rng, tau] = [random(1), 8];
    const blocks = range(700).map((k) => mapped(rng.matrix(3, 3), (value) => (k % 300 === 0 ? 6 * value : value)));
    const entries = blocks.flatMap((block, k) => mapped(block, (value, i, j) => [3 * k + i, 3 * k + j, value]).flat());
    const [rowIndices, colIndices, values] = transpose(entries);
    const best = total(blocks.flatMap(singularValues).map((s) => (s > tau ? tau * (s - tau / 2) : (s * s) / 2)));
    const result = lib.completeMatrix({ rows: 2100, cols: 2100, rowIndices, colIndices, values }, { shrinkage: tau });
    expect(result.status).toBe('optimal');
    expect(result.objective / best).toBeCloseTo(1, 5);
    expect(result.lowerBound).toBeLessThanOrEqual(best);
  });

  test('above the largest singular value leaves nothing', () => {
    const M = random(2).matrix(6, 5);
    const result = lib.completeMatrix(M, { shrinkage: 1.01 * singularValues(M)[0] });
    expect([result.status, result.rank, norm(flat(result.x.toArray()))]).toEqual(['optimal', 0, 0]);
  });

  test('is not called proved under a rank limit that binds, and keeps a true bound', () => {
    const rng = random(3);
    const M = hide(rng.matrix(20, 12), 0.8, rng);
    const [free, limited] = [undefined, 2].map((rank) => lib.completeMatrix(M, { shrinkage: 1, rank }));
    expect([free.status, limited.status, limited.rank]).toEqual(['optimal', 'feasible', 2]);
    expect(limited.lowerBound).toBeGreaterThan(0);
    expect(limited.lowerBound).toBeLessThanOrEqual(free.objective);
  });
});

describe('with no options', () => {
  const unknownError = (M, x, truth) => {
    const errors = flat(mapped(M, (value, i, j) => (Number.isNaN(value) ? x.get(i, j) - truth[i][j] : 0)));
    return norm(errors) / Math.sqrt(flat(M).filter(Number.isNaN).length);
  };

  test.each(range(3))('the choice predicts nearly as well as the best shrinkage (seed %i)', (seed) => {
    const rng = random(seed);
    const { noisy } = ratings(rng, 120, 80, 0.8);
    const M = hide(noisy, 0.25, rng);
    const result = lib.completeMatrix(M);
    const others = [1, 2, 3, 5, 7, 10].map((shrinkage) => lib.completeMatrix(M, { shrinkage, offsets: true }));
    const error = unknownError(M, result.x, noisy);
    expect([result.status, result.warnings]).toEqual(['optimal', []]);
    expect(error).toBeLessThan(1.02 * Math.min(...others.map(({ x }) => unknownError(M, x, noisy))));
    expect(result.heldOutError / error).toBeCloseTo(1, 0.8);
    expect(result.path).toContainEqual({
      shrinkage: result.shrinkage,
      error: result.heldOutError,
      rank: expect.any(Number),
    });
  });

  test('data without noise is recovered', () => {
    const rng = random(4);
    const { truth } = ratings(rng, 60, 50, 0);
    const M = hide(truth, 0.5, rng);
    const result = lib.completeMatrix(M);
    expect(result.status).toBe('optimal');
    expect(unknownError(M, result.x, truth)).toBeLessThan(1e-3);
  });

  test.each([
    ['one entry', [[4, Number.NaN]], [[4, 4]]],
    [
      'a constant',
      [
        [2, 2, 2],
        [2, Number.NaN, 2],
      ],
      [
        [2, 2, 2],
        [2, 2, 2],
      ],
    ],
    [
      'zeros',
      [
        [0, 0],
        [0, Number.NaN],
      ],
      [
        [0, 0],
        [0, 0],
      ],
    ],
  ])('%s is extended', (_, M, expected) => {
    const { status, x } = lib.completeMatrix(M);
    expect([status, x.toArray()]).toEqual(['optimal', expected]);
  });

  test.each(range(20))('a tiny matrix is proved, and stays near its range (seed %i)', (seed) => {
    const rng = random(seed);
    const M = hide(rng.matrix(1 + (seed % 4), 2 + (seed % 5)), 0.7, rng);
    M[0][0] = 1;
    const { status, x } = lib.completeMatrix(M);
    expect(status).toBe('optimal');
    expect(Math.max(...x.data.map(Math.abs))).toBeLessThan(5);
  });
});

describe('warnings', () => {
  test('a rank that sends unknown entries far away names shrinkage', () => {
    const rng = random(5);
    const M = hide(
      mapped(ratings(rng, 60, 60, 1).noisy, (value) => Math.max(1, Math.min(5, Math.round(value)))),
      0.2,
      rng,
    );
    expect(lib.completeMatrix(M, { rank: 5 }).warnings.join(' ')).toContain('shrinkage');
    expect(lib.completeMatrix(M, { rank: 5, shrinkage: 'auto' }).warnings).toEqual([]);
  });

  test.each([{}, { rank: 1 }])('groups that share no known entry are loose, with %o', (options) => {
    const M = range(7).map((i) => range(6).map((j) => (i < 5 === j < 4 ? (i + 1) * (j + 1) : Number.NaN)));
    const { loose, warnings } = lib.completeMatrix(M, options);
    expect(loose).toEqual({ rows: [5, 6], cols: [4, 5] });
    expect(warnings.join(' ')).toMatch(/share no known entry.*shrinkage/);
  });
});

test('a rank with offsets and no shrinkage fits such data exactly', () => {
  const rng = random(6);
  const { truth } = ratings(rng, 40, 30, 0);
  const result = lib.completeMatrix(hide(truth, 0.6, rng), { rank: 2, offsets: true });
  expect(distance(result.x, truth)).toBeLessThan(1e-6 * norm(truth));
});

test('a time limit leaves a usable fit with all its fields', () => {
  const rng = random(8);
  const result = lib.completeMatrix(hide(ratings(rng, 100, 100, 1).noisy, 0.3, rng), { timeLimit: 1e-9 });
  expect([result.status, result.stop]).toEqual(['feasible', 'time-limit']);
  expect([...result.x.data, result.objective, result.shrinkage].every(Number.isFinite)).toBe(true);
});

test.each([
  [{ shrinkage: -1 }, 'shrinkage must be'],
  [{ shrinkage: 'some' }, 'shrinkage cannot be'],
  [{ shrinkage: 0 }, 'needs a rank'],
  [{ offsets: 1 }, 'offsets must be'],
])('%o is refused', (options, message) => {
  expect(() => lib.completeMatrix([[1, 2]], options)).toThrow(message);
});
