import { Matrix as MlMatrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { confirmNothingAbove } from '../src/linalg/confirm.js';
import { explicit } from '../src/linalg/implicit.js';
import { eigh, InputError, matmul, svd, topEigenpairs, truncatedSvd } from '../src/linalg/index.js';
import { PartialSolver } from '../src/linalg/partial.js';
import { randomFiller } from '../src/linalg/vector.js';
import { scoped, upload, vec } from '../src/wasm/arena.js';
import { distance, flat, identity, multiply, norm, random, table, times, transpose } from './support/naive.js';

const rng = random(2);
const n = 200;
const diagonalOf = (entry) => table(n, n, (i, j) => (i === j ? entry(i) : 0));
const spikes = rng.matrix(n, 4);
const SYMMETRIC = {
  'spikes over noise': multiply(spikes, transpose(spikes)).map((row, i) =>
    row.map((value, j) => value + Math.sin(i * j)),
  ),
  'no gap': rng.symmetric(n),
  'repeated values': diagonalOf((i) => (i % 50 === 7 ? 5 : 1 / (i + 1))),
  'all negative': diagonalOf((i) => -1 - i * i),
  'rank one': table(n, n, () => 1),
  zero: diagonalOf(() => 0),
};

describe.each(Object.entries(SYMMETRIC))('leading part of %s', (_, A) => {
  const tolerance = 1e-13 * norm(A) + 1e-300;
  test.each([1, 3, 6, 40])('%i eigenpairs', (k) => {
    const { values, vectors } = topEigenpairs(A, k);
    const V = vectors.toArray();
    expect(distance(values, eigh(A).values.reverse().slice(0, k))).toBeLessThan(tolerance);
    expect(
      distance(
        multiply(A, V),
        V.map((row) => row.map((value, j) => value * values[j])),
      ),
    ).toBeLessThan(tolerance);
    expect(distance(multiply(transpose(V), V), identity(k))).toBeLessThan(1e-13);
  });

  test.each([1, 3, 6, 40])('%i singular triplets of its first rows', (k) => {
    const wide = A.slice(0, 150);
    const { U, s, V } = truncatedSvd(wide, k);
    expect(distance(s, svd(wide).s.slice(0, k))).toBeLessThan(tolerance);
    expect(
      distance(
        multiply(wide, V.toArray()),
        U.toArray().map((row) => row.map((value, j) => value * s[j])),
      ),
    ).toBeLessThan(tolerance);
    expect(distance(multiply(transpose(U.toArray()), U.toArray()), identity(k))).toBeLessThan(1e-13);
  });
});

describe.each([true, false])('a warm start in an invariant subspace (symmetric: %s)', (symmetric) => {
  const dimensions = { rows: n, cols: n, symmetric };
  const matrix = (hidden) =>
    explicit(upload(flat(diagonalOf((i) => [10, 9, 8, 7][i] ?? (i === 150 ? hidden : 0)))).asMatrix(n, n));

  test('misses the new top value unless it is asked to be certain', () =>
    scoped(() => {
      const solver = new PartialSolver(dimensions, 2);
      solver.solve(matrix(0), 0, 0, false);
      expect(solver.solve(matrix(30), 0, 1e-6, false).values[0]).toBeCloseTo(10);
      expect(solver.solve(matrix(30), 0, 1e-6, true).values[0]).toBeCloseTo(30);
    }));

  test.each([
    [8.4, 'confirmed'],
    [8.6, 'missed'],
  ])('a hidden value of %f beside a threshold of 8.5 is %s', (hidden, verdict) =>
    scoped(() => {
      const found = upload(flat(identity(n).slice(0, 2))).asMatrix(2, n);
      expect(confirmNothingAbove(matrix(hidden), dimensions, found, 8.5, randomFiller(1), vec(n))).toBe(verdict);
    }),
  );
});

test('every form of matrix is accepted', () => {
  const rows = [
    [1, 2],
    [3, 4],
  ];
  const forms = [
    rows,
    rows.map((row) => Int8Array.from(row)),
    { rows: 2, cols: 2, data: BigInt64Array.of(1n, 2n, 3n, 4n) },
    new MlMatrix(rows),
    { toArray: () => rows },
  ];
  for (const form of forms)
    expect(matmul(form, rows).toArray()).toEqual([
      [7, 10],
      [15, 22],
    ]);
});

test('a residual that stalls at rounding ends the iteration', () => {
  const size = 320;
  for (let seed = 0; seed < 24; seed++) {
    const noise = random(seed).matrix(size, size);
    const A = table(size, size, (i, j) => 100 + (noise[i][j] + noise[j][i]) / 50);
    scoped(() => {
      const solver = new PartialSolver({ rows: size, cols: size, symmetric: true }, 2);
      const found = solver.solve(explicit(upload(flat(A)).asMatrix(size, size)), 0, 0, true);
      expect(found?.active, `seed ${seed}`).toBe(2);
      const v = Array.from(found.right.row(0).download());
      const stretched = v.map((entry) => entry * found.values[0]);
      expect(distance(times(A, v), stretched)).toBeLessThan(1e-14 * norm(A));
    });
  }
});

test.each([
  [() => matmul([[1, 2]], [[1, 2]]), /B needs 2 rows/],
  [
    () =>
      eigh([
        [1, 2],
        [5, 1],
      ]),
    /symmetric, but \[0\]\[1\] is 2/,
  ],
  [() => eigh([[1, 2]]), /square/],
  [() => svd([[1, Infinity]]), /A\[0\]\[1\]/],
  [() => topEigenpairs([[1]], 2), /k must be/],
  [() => truncatedSvd([1, 2], 1), /must be a matrix/],
])('bad input %#', (call, message) => {
  expect(call).toThrow(InputError);
  expect(call).toThrow(message);
});
