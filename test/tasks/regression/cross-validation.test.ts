// `fitRegression` against naive coordinate descent, optimality conditions and enumeration.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { distance, dot, halfResidual, norm, random, range, subsets, total, transpose } from '../../support/naive.js';
import { sparseOf } from '../../support/sums.js';

const mean = (v) => total(v) / v.length;
const deviation = (v) => norm(v.map((value) => value - mean(v))) / Math.sqrt(v.length);
const sigmoid = (u) => 1 / (1 + Math.exp(-u));

/** Correlated columns in mixed units and on high levels, of which the first three count. */
function draw(seed, rows, cols, family = 'gaussian') {
  const rng = random(seed);
  const units = range(cols).map(() => 10 ** (6 * rng.uniform() - 3));
  const plain = range(rows).map(() =>
    ((shared) => rng.vector(cols).map((value) => value + 0.6 * shared))(rng.normal()),
  );
  const signal = plain.map((row) => 2 * row[0] - 1.5 * row[1] + row[2]);
  const b = signal.map((u) => (family === 'gaussian' ? 50 + u + rng.normal() : Number(rng.uniform() < sigmoid(u))));
  return { A: plain.map((row) => row.map((value, j) => (value + 20) * units[j])), b, family };
}

/** For each column, in its standard deviations: the coefficient, and the negative slope of the mean loss. */
function standardised(fit, { A, b }) {
  const fitted = lib.predict(fit, A);
  const residual = b.map((value, i) => value - fitted[i]);
  expect(Math.abs(mean(residual))).toBeLessThan(1e-7);
  return transpose(A).map((column, j) => {
    const [level, size] = [mean(column), deviation(column)];
    return [
      fit.x[j] * size,
      dot(
        column.map((value) => value - level),
        residual,
      ) /
        size /
        b.length,
    ];
  });
}

/** The penalty's slope at u > 0, as the textbooks have it. */
const SLOPES = {
  lasso: (_, lambda) => lambda,
  elasticNet: (u, lambda, spread) => lambda * (0.5 + (0.5 * u) / spread),
  mcp: (u, lambda) => Math.max(0, lambda - u / 3),
  scad: (u, lambda) => Math.min(lambda, Math.max(0, (3.7 * lambda - u) / 2.7)),
};

describe.each(['gaussian', 'binomial'])('the %s family', (family) => {
  describe.each([
    [200, 12],
    [60, 150],
  ])('with %i rows and %i columns', (rows, cols) => {
    test.each(Object.keys(SLOPES))('%s meets its optimality conditions', (penalty) => {
      const data = draw(rows, rows, cols, family);
      const fit = lib.fitRegression({ ...data, penalty, folds: 5 });
      const isConvex = ['lasso', 'elasticNet'].includes(penalty);
      expect(fit.status).toBe(isConvex ? 'optimal' : 'feasible');
      expect(fit.support).toContain(0);
      const spread = family === 'gaussian' ? deviation(data.b) : 1;
      for (const [u, pull] of standardised(fit, data)) {
        const slope = SLOPES[penalty](Math.abs(u), fit.lambda, spread);
        expect(u === 0 ? Math.abs(pull) - slope : Math.abs(pull - Math.sign(u) * slope)).toBeLessThan(
          1e-4 * fit.lambda,
        );
      }
    });
  });

  test.each([
    [120, 6],
    [40, 30],
  ])('the held-out errors of %i rows and %i columns are those of separate fits', (rows, cols) => {
    const { A, b } = draw(3, rows, cols, family);
    const [folds, lambda] = [range(rows).map((i) => (i * i) % 7), [0.2, 0.1, 0.05]];
    const fit = lib.fitRegression({ A, b, family, folds, lambda });
    const loss = (y, u) => (family === 'gaussian' ? (y - u) ** 2 : -2 * Math.log(y ? u : 1 - u));
    const errors = lambda.map((own) =>
      mean(
        [...new Set(folds)].flatMap((fold) => {
          const part = (list, isOut) => list.filter((_, i) => (folds[i] === fold) === isOut);
          const alone = lib.fitRegression({ A: part(A, false), b: part(b, false), family, lambda: own });
          const fitted = lib.predict(alone, part(A, true));
          return part(b, true).map((y, i) => loss(y, fitted[i]));
        }),
      ),
    );
    for (const [k, { error }] of fit.path.entries()) expect(error / errors[k]).toBeCloseTo(1, 2);
    expect(fit.lambda).toBe(lambda[errors.indexOf(Math.min(...errors))]);
    expect(fit.heldOutError).toBe(Math.min(...fit.path.map(({ error }) => error)));
  });

  test('a sparse A gives the fit of the dense one', () => {
    const rng = random(5);
    const A = range(700).map(() =>
      range(400).map((j) => (rng.uniform() < 0.04 ? 10 ** (j % 3) * (1 + rng.uniform()) : 0)),
    );
    const signal = A.map((row) => 3 * row[0] - 2 * row[3] + 0.2 * row[1] + rng.normal() / 2);
    const given = { b: family === 'gaussian' ? signal : signal.map((u) => Number(u > 0)), family, folds: 3 };
    const [dense, sparse] = [A, sparseOf(A)].map((own) => lib.fitRegression({ ...given, A: own }));
    expect([sparse.status, sparse.support]).toEqual(['optimal', dense.support]);
    expect(sparse.objective / dense.objective).toBeCloseTo(1, 6);
    expect(distance(lib.predict(sparse, sparseOf(A)), lib.predict(dense, A))).toBeLessThan(1e-4);
  });

  test('constraints hold in the units of the user, and their fit is stationary on them', () => {
    const data = draw(8, 80, 5, family);
    const fit = lib.fitRegression({ ...data, folds: 3, constraints: [lib.sum({ value: 0 })] });
    expect(fit.status).toBe('optimal');
    expect(Math.abs(total(fit.x))).toBeLessThan(1e-6 * norm(fit.x));
    const sizes = transpose(data.A).map(deviation);
    const pairs = standardised(fit, data);
    // The multiplier of the sum is read off the column of least size, where it weighs most.
    const k = fit.support.reduce((best, j) => (sizes[j] < sizes[best] ? j : best));
    const y = (pairs[k][1] - Math.sign(pairs[k][0]) * fit.lambda) * sizes[k];
    for (const j of fit.support) expect(pairs[j][1] - y / sizes[j]).toBeCloseTo(Math.sign(pairs[j][0]) * fit.lambda, 3);
  });

  test('constant and repeated columns are harmless', () => {
    const data = draw(9, 90, 5, family);
    const given = { ...data, lambda: 0.03 };
    const fit = lib.fitRegression({ ...given, A: data.A.map((row) => [...row, 1e6 + 0.1, row[0], 0]) });
    expect([fit.status, fit.x[5], fit.x[7]]).toEqual(['optimal', 0, 0]);
    expect(fit.objective / lib.fitRegression(given).objective).toBeCloseTo(1, 6);
  });
});

test('a subset is the best at λ²/2 for each term', () => {
  const { A, b } = draw(4, 70, 8);
  const fit = lib.fitRegression({ A, b, penalty: 'subset' });
  const costOf = (kept) =>
    halfResidual([b.map(() => 1), ...kept.map((j) => transpose(A)[j])], b) / 70 + (kept.length * fit.lambda ** 2) / 2;
  expect(fit.status).toBe('optimal');
  expect(fit.objective / Math.min(...subsets(8).map(costOf))).toBeCloseTo(1, 6);
  expect(fit.support).toEqual(expect.arrayContaining([0, 1, 2]));
});

test('without standardising or an intercept, it is sparseRegression on the scale of the mean', () => {
  const [rng, lambda] = [random(6), 0.1];
  const [A, b] = [rng.matrix(30, 8), rng.vector(30)];
  const fit = lib.fitRegression({ A, b, lambda, standardize: false, intercept: false });
  expect(distance(fit.x, lib.sparseRegression({ A, b, penalty: lib.l1({ weight: 30 * lambda }) }).x)).toBeLessThan(
    1e-6,
  );
  expect([fit.intercept, fit.heldOutError]).toEqual([0, Number.NaN]);
});

test.each(['lasso', 'mcp', 'subset'])('separable classes get a fit that separates them, with %s', (penalty) => {
  const A = random(2).matrix(60, 3);
  const b = A.map((row) => Number(row[0] > 0));
  const fit = lib.fitRegression({ A, b, family: 'binomial', penalty });
  expect(Array.from(lib.predict(JSON.parse(JSON.stringify(fit)), A), Math.round)).toEqual(b);
  expect(fit.status === 'optimal' || /separated/.test(fit.message)).toBe(true);
});

test('a limit ends the path with a usable fit and a warning', () => {
  const fit = lib.fitRegression({ ...draw(1, 60, 150), maxIterations: 3 });
  expect(fit.path.length).toBeLessThanOrEqual(3);
  expect(fit.x.every(Number.isFinite)).toBe(true);
  expect(fit.warnings.join()).toMatch(/cut short/);
});

test.each([
  [{ family: 'binomial', b: [0, 1, 2, 1] }, /b\[2\] must be 0 or 1/],
  [{ family: 'binomial', b: [1, 1, 1, 1] }, /both classes/],
  [{ family: 'binomial', b: [0, 0, 1, 1], folds: [0, 0, 1, 1] }, /fold 0 holds every row of class 0/],
  [{ folds: [0, 0, 0, 0] }, /at least two folds/],
  [{ folds: 5 }, /folds/],
  [{ lambda: [1, 0] }, /lambda\[1\]/],
  [{ alpha: 0.3 }, /alpha belongs/],
  [{ penalty: 'ridge' }, /penalty/],
])('%j is refused', (given, message) => {
  expect(() => lib.fitRegression({ A: [[1], [2], [4], [3]], b: [1, 2, 3, 4], ...given })).toThrow(message);
});

test('predict names a mismatch of columns', () => {
  expect(() => lib.predict({ x: [1, 2], intercept: 0 }, [[1]])).toThrow(/1 columns, but the fit has 2/);
});

test.each([false, true])('sparseRegression takes a sparse A, with intercept %s', (intercept) => {
  const rng = random(7);
  const A = range(600).map(() =>
    range(500).map((j) => (j === 9 ? 100 + rng.normal() : rng.uniform() < 0.03 ? rng.normal() : 0)),
  );
  const b = A.map((row) => 5 + 4 * row[0] - 3 * row[1] + row[9] + rng.normal() / 3);
  for (const penalty of [lib.l1({ weight: 4 }), lib.mcp({ mu: 4 }), lib.l0({ weight: 3 })]) {
    const [dense, sparse] = [A, sparseOf(A)].map((own) =>
      lib.sparseRegression({ A: own, b, penalty, intercept, effort: 0 }),
    );
    expect([sparse.status, sparse.support]).toEqual([dense.status, dense.support]);
    expect(sparse.objective / dense.objective).toBeCloseTo(1, 5);
    expect(sparse.intercept).toBeCloseTo(dense.intercept, 2);
  }
});
