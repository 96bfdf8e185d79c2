// The shortcuts for speed give the answers of the plain route.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as lib from '../src/index.js';
import { gemm, symmetricGemm } from '../src/linalg/dense.js';
import { inPrecision } from '../src/linalg/single.js';
import { scoped, upload } from '../src/wasm/arena.js';
import {
  distance,
  flat,
  invalidCorrelation,
  jacobi,
  multiply,
  norm,
  random,
  table,
  transpose,
} from './support/naive.js';

const uploaded = (A) => upload(flat(A)).asMatrix(A.length, A[0].length);

test.each([
  [13, 13, 1],
  [17, 30, 7],
  [64, 21, 300],
  [270, 131, 33],
])('a %i×%i product of depth %i in single precision is right to its rounding', (m, n, k) =>
  scoped(() => {
    const rng = random(m);
    const [A, B, C] = [rng.matrix(m, k), rng.matrix(k, n), rng.matrix(m, n)];
    const expected = multiply(A, B).map((row, i) => row.map((value, j) => 3 * value - C[i][j]));
    for (const [layout, a, b] of [
      ['NN', A, B],
      ['NT', A, transpose(B)],
      ['TN', transpose(A), B],
    ]) {
      const c = uploaded(C);
      inPrecision(true, () => gemm(3, uploaded(a), uploaded(b), layout, -1, c));
      expect(distance(c.view, expected) / norm(expected)).toBeLessThan(1e-6);
      expect(distance(c.view, expected) / norm(expected)).toBeGreaterThan(1e-10);
    }
    const [gram, exact] = [uploaded(table(m, m, () => 0)), multiply(A, transpose(A))];
    inPrecision(true, () => symmetricGemm(1, uploaded(A), uploaded(A), 'NT', 0, gram));
    expect(distance(gram.view, exact) / norm(exact)).toBeLessThan(1e-6);
    symmetricGemm(1, uploaded(A), uploaded(A), 'NT', 0, gram);
    expect(distance(gram.view, exact) / norm(exact)).toBeLessThan(1e-14);
  }),
);

test.each([1e-100, 1, 1e100])('early steps in single precision leave a proof in double, on data of size %d', (size) => {
  const z = invalidCorrelation(210, 1).map((row) => row.map((value) => size * value));
  const problem = { f: lib.psd(), z, constraints: [lib.diagonal({ value: size })] };
  const result = lib.prox(problem);
  const checked = lib.certify(problem, result.y);
  expect([result.status, checked.status]).toEqual(['optimal', 'optimal']);
  expect(distance(result.x, checked.x) / norm(checked.x)).toBeLessThan(1e-12);
  expect(result.evaluations).toBeLessThan(9);
});

test('a run that is cut short in single precision still has a true bound', () => {
  const problem = { f: lib.psd(), z: invalidCorrelation(210, 2), constraints: [lib.diagonal({ value: 1 })] };
  const result = lib.prox(problem, { maxIterations: 1 });
  expect(result.lowerBound / lib.certify(problem, result.y).lowerBound).toBeCloseTo(1, 11);
});

test('a small repair agrees with the general solver, and its multiplier proves it', () => {
  const property = fc.property(
    fc.noBias(fc.nat(1e6)),
    fc.integer({ min: 1, max: 24 }),
    fc.constantFrom(0.2, 1, 30),
    (seed, n, size) => {
      const C = random(seed)
        .symmetric(n)
        .map((row, i) => row.map((value, j) => (i === j && seed % 2 ? 1 : size * value)));
      const [result, general] = [lib.nearestCorrelation(C), lib.nearestCorrelation(C, { minEigenvalue: 0 })];
      const X = result.x.toArray();
      expect(result.status).toBe('optimal');
      expect(distance(X, general.x)).toBeLessThan(1e-6);
      expect(X).toEqual(transpose(X).map((row, i) => row.with(i, 1)));
      expect(jacobi(X).at(-1).value).toBeGreaterThan(-1e-13);
      expect(result.lowerBound).toBeLessThanOrEqual(general.objective * (1 + 1e-12));
      const bound = lib.certify({ f: lib.psd(), z: C, constraints: [lib.diagonal({ value: 1 })] }, result.y).lowerBound;
      expect(result.objective - bound).toBeLessThanOrEqual(1e-8 * result.objective + 1e-20);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 150 });
});
