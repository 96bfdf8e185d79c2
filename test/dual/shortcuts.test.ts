// The shortcuts for speed give the answers of the plain route.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { differenceBasis } from '../../src/functions/spectral/differences.js';
import * as lib from '../../src/index.js';
import { gemm, inPrecision, symmetricGemm } from '../../src/linalg/dense.js';
import { sparsePattern } from '../../src/linalg/pattern.js';
import { scoped, upload, vec } from '../../src/wasm/index.js';
import {
  distance,
  dot,
  flat,
  invalidCorrelation,
  jacobi,
  multiply,
  norm,
  random,
  range,
  table,
  total,
  transpose,
} from '../support/naive.js';
import { bisect } from '../support/proxes.js';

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

test('the preconditioner for distances is a sum over points and pairs, each divided by its curvature', () =>
  scoped(() => {
    const [n, shift, rng] = [7, 0.01, random(3)];
    const [V, H] = [rng.matrix(2, n), rng.symmetric(n)];
    const cells = range(n * n).filter((p) => p % (n + 1) === 0 || (Math.floor(p / n) + (p % n)) % 3 === 0);
    const expected = table(n, n, (i, j) => (i === j ? H[i][i] / (0.5 + shift) : 0));
    for (const [i, j] of cells.map((p) => [Math.floor(p / n), p % n]).filter(([i, j]) => i < j)) {
      const w = range(n).map((k) => Number(k === i) - Number(k === j));
      const curvature = 4 * (norm(V.map((v) => dot(v, w))) ** 2 + shift);
      const outer = table(n, n, (a, b) => w[a] * w[b]);
      for (const a of [i, j])
        for (const b of [i, j]) expected[a][b] += (dot(flat(outer), flat(H)) / curvature) * outer[a][b];
    }
    const sample = (A) => Float64Array.from(cells, (p) => flat(A)[p]);
    const basis = differenceBasis(sparsePattern({ kind: 'matrix', rows: n, cols: n }, Int32Array.from(cells)));
    const out = vec(cells.length);
    basis(uploaded(V), (diagonal) => diagonal.view.fill(0.5))(shift)(upload(sample(H)), out);
    expect(distance(out.view, sample(expected))).toBeLessThan(1e-12 * norm(expected));
  }));

test.each(['rank', 'edm'])('products carried from step to step leave the answer of L-BFGS for %s', (kind) => {
  const [n, rng] = [160, random(5)];
  const [P, noise] = [rng.matrix(n, 3), rng.symmetric(n)];
  const exact = (i, j) => (kind === 'edm' ? distance(P[i], P[j]) ** 2 : dot(P[i], P[j]));
  const z = table(n, n, (i, j) => exact(i, j) + 0.02 * noise[i][j]);
  const [rows, cols] = [range(40), range(40).map((i) => 3 * i + 1)];
  const constraints = [
    lib.diagonal({ value: range(n).map((i) => exact(i, i)) }),
    lib.entries({ rows, cols, values: rows.map((i, k) => exact(i, cols[k])) }),
  ];
  const problem = { f: kind === 'edm' ? lib.edm({ dimension: 3 }) : lib.rank({ r: 3 }), z, constraints };
  const [newton, plain] = ['ssn', 'lbfgs'].map((method) => lib.prox(problem, { method, tolerance: 1e-9 }));
  expect([newton.status, lib.certify(problem, newton.y).status]).toEqual(['optimal', 'optimal']);
  expect(distance(newton.x, plain.x) / norm(z)).toBeLessThan(1e-7);
  expect(newton.iterations).toBeLessThan(10);
});

test.each([1, -3])('a simplex translated by a total of %d agrees with bisection on its multiplier', (moved) => {
  const rng = random(3);
  const [z, by] = [rng.vector(9), range(9).map((i) => (moved * i) / 36)];
  const at = (shift) => z.map((value, i) => Math.max(by[i], value + shift));
  const expected = at(bisect((shift) => total(at(shift)) - 2, -10, 10));
  const problem = { f: lib.translate({ f: lib.nonnegative(), by }), z, constraints: [lib.sum({ value: 2 })] };
  for (const options of [{}, { maxIterations: 50 }])
    expect(distance(lib.prox(problem, options).x, expected)).toBeLessThan(1e-9);
});
