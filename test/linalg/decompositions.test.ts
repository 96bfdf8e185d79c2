import { Matrix as MlMatrix } from 'ml-matrix';
import { describe, expect, test, vi } from 'vitest';
import { ShiftedMatrix } from '../../src/functions/spectral/shifted.js';
import { confirmNothingAbove } from '../../src/linalg/confirm.js';
import { explicit } from '../../src/linalg/implicit.js';
import { eigh, InputError, matmul, svd, topEigenpairs, truncatedSvd } from '../../src/linalg/index.js';
import { PartialSolver } from '../../src/linalg/partial.js';
import { sparsePattern } from '../../src/linalg/pattern.js';
import { filled, randomFiller, Store, scoped, upload, vec } from '../../src/wasm/index.js';
import {
  distance,
  flat,
  identity,
  multiply,
  norm,
  random,
  range,
  table,
  times,
  total,
  transpose,
} from '../support/naive.js';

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

  test('finds the new top value from a guess', () =>
    scoped(() => {
      const solver = new PartialSolver(dimensions, 2);
      const guess = upload(identity(n)[150]).asMatrix(1, n);
      solver.solve(matrix(0), 0, 0, false);
      expect(solver.solve(matrix(30), 0, 1e-6, false, guess).values[0]).toBeCloseTo(30);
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

/** The matrix, with a count of the products that it is asked for. */
function counted(matrix) {
  return { ...matrix, times: vi.fn(matrix.times), timesTransposed: vi.fn(matrix.timesTransposed) };
}

describe('singular triplets after a small change', () => {
  const [rows, cols, rank] = [150, 220, 3];
  const signal = multiply(rng.matrix(rows, rank), rng.matrix(rank, cols));
  const [noise, change] = [rng.matrix(rows, cols), rng.matrix(rows, cols)];
  const truncated = (values, left, right) =>
    table(rows, cols, (i, j) => total(range(rank).map((k) => values[k] * left(k, i) * right(k, j))));

  function follow(level, accuracy, certain) {
    const at = (t) => table(rows, cols, (i, j) => signal[i][j] + level * noise[i][j] + t * change[i][j]);
    const { U, s, V } = svd(at(0.01));
    const exact = truncated(
      s,
      (k, i) => U.get(i, k),
      (k, j) => V.get(j, k),
    );
    return scoped(() => {
      const solver = new PartialSolver({ rows, cols, symmetric: false }, rank);
      const [first, second] = [0, 0.01].map((t) => counted(explicit(upload(flat(at(t))).asMatrix(rows, cols))));
      solver.solve(first, 0, 0, false);
      const { values, left, right } = solver.solve(second, 0, accuracy, certain);
      const found = truncated(
        values,
        (k, i) => left.view[k * rows + i],
        (k, j) => right.view[k * cols + j],
      );
      const spared = second.times.mock.calls.length - second.timesTransposed.mock.calls.length;
      return { error: distance(found, exact), spared };
    });
  }

  test.each([0.01, 0.3, 3, 10])('are as accurate as was asked, under noise of %d', (level) => {
    // Each of the vectors may use the whole allowance.
    for (const accuracy of [1e-2, 1e-5, 1e-8])
      expect(follow(level, accuracy, false).error).toBeLessThan(rank * accuracy);
  });

  test('have their last residuals measured only for a proof', () => {
    expect([false, true].map((certain) => follow(0.3, 1e-2, certain).spared)).toEqual([1, 0]);
  });
});

describe('a search for every positive eigenvalue', () => {
  const solve = (matrix) =>
    new PartialSolver({ rows: n, cols: n, symmetric: true }, Infinity).solve(matrix, 0, 0, true);
  const uploaded = (A) => upload(flat(A)).asMatrix(n, n);

  test('of noise is given up without a product', () =>
    scoped(() => {
      const matrix = counted(explicit(uploaded(SYMMETRIC['no gap'])));
      expect(solve(matrix)).toBeUndefined();
      expect(matrix.times).not.toHaveBeenCalled();
    }));

  test('goes on if they are few, though all lie in the corner', () =>
    scoped(() => expect(solve(explicit(uploaded(diagonalOf((i) => (i < 12 ? 5 + i : -1))))).active).toBe(12)));

  test('sees the sparse shift', () =>
    scoped(() => {
      const pattern = sparsePattern(
        { rows: n, cols: n, isMatrix: true },
        Int32Array.from(range(n), (i) => i * (n + 1)),
      );
      const shifted = new ShiftedMatrix(pattern, uploaded(diagonalOf((i) => (i < 3 ? 5 + i : 1))), true);
      expect(solve(shifted.at(filled(n, 0), new Store()))).toBeUndefined();
      expect(solve(shifted.at(filled(n, -2), new Store())).active).toBe(3);
    }));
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
