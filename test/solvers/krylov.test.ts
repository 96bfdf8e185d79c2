// CG and MINRES on systems with planted solutions.
import { describe, expect, test } from 'vitest';
import { conjugateGradient, minres } from '../../src/solvers/krylov.js';
import { scoped, upload, vec } from '../../src/wasm/index.js';
import { add, distance, norm, random, range, table, times } from '../support/naive.js';
import { geometric, systemOf, withSpectrum } from '../support/quadratics.js';

const byCg = (system, steps, x) =>
  conjugateGradient(
    system,
    (r) => r.norm() <= 1e-13 * system.right.norm(),
    steps,
    () => false,
    x,
  );
const byMinres = (system, steps, x) => minres(system, 1e-13, steps, x);
const solved = (method, A, right, steps, precondition) =>
  scoped(() => {
    const x = vec(right.length);
    method(systemOf(A, upload(right), precondition), steps, x);
    return [...x.download()];
  });
const rng = random(1);
const planted = rng.vector(12);

describe.each([
  ['CG', byCg],
  ['MINRES', byMinres],
])('%s', (_, method) => {
  const errorAfter = (A, steps, precondition) =>
    distance(solved(method, A, times(A, planted), steps, precondition), planted);

  test('needs a step for each distinct eigenvalue, and no fewer', () => {
    const A = withSpectrum(
      rng,
      range(12).map((i) => [1, 7, 50][i % 3]),
    );
    expect(errorAfter(A, 3)).toBeLessThan(1e-11);
    expect(errorAfter(A, 2)).toBeGreaterThan(1e-2);
  });

  test('solves an ill-conditioned system', () =>
    expect(errorAfter(withSpectrum(rng, geometric(12, 1e6)), 200)).toBeLessThan(1e-6));

  test('takes one step with the exact preconditioner', () => {
    const values = geometric(12, 1e12);
    const A = table(12, 12, (i, j) => (i === j ? values[i] : 0));
    expect(errorAfter(A, 1, (r) => r.map((entry, i) => entry / values[i]))).toBeLessThan(1e-12);
  });

  test('solves a singular system that is consistent, and gives 0 for a right side of 0', () => {
    const A = withSpectrum(
      rng,
      range(12).map((i) => Math.max(0, i - 3)),
    );
    const right = times(A, planted);
    expect(distance(times(A, solved(method, A, right, 30)), right)).toBeLessThan(1e-10);
    expect(
      norm(
        solved(
          method,
          A,
          planted.map(() => 0),
          5,
        ),
      ),
    ).toBe(0);
  });
});

test('CG tells whether it has converged, and heeds an interruption', () =>
  scoped(() => {
    const system = systemOf(withSpectrum(rng, geometric(12, 100)), upload(planted));
    expect([2, 50].map((steps) => byCg(system, steps, vec(12)))).toEqual([false, true]);
    expect(
      conjugateGradient(
        system,
        () => true,
        50,
        () => true,
        vec(12),
      ),
    ).toBe(false);
  }));

test('MINRES solves an indefinite system, with a residual that never rises', () => {
  const A = withSpectrum(
    rng,
    range(12).map((i) => i - 5.5),
  );
  const right = times(A, planted);
  const residuals = range(16).map((steps) => norm(add(times(A, solved(byMinres, A, right, steps)), -1, right)));
  expect(residuals.filter((residual, k) => residual > residuals[k - 1] + 1e-12)).toEqual([]);
  expect(residuals.at(-1)).toBeLessThan(1e-10);
});
