// Every binary against naive code, at sizes on both sides of each block boundary.
import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  cholesky,
  eigendecompose,
  gemm,
  matvec,
  orthonormaliseRows,
  solveCholesky,
  symmetricGemm,
  vecmat,
} from '../../src/linalg/dense.js';
import { explicit } from '../../src/linalg/implicit.js';
import { configure, eigh, svd } from '../../src/linalg/index.js';
import { allValues } from '../../src/linalg/spectrum.js';
import { currentEngine } from '../../src/wasm/arena.js';
import { embeddedBinary } from '../../src/wasm/binaries.js';
import { filled, Ints, kernel, mat, scoped, upload, vec, zeros } from '../../src/wasm/index.js';
import {
  add,
  distance,
  dot,
  flat,
  identity,
  jacobi,
  multiply,
  norm,
  random,
  range,
  reshape,
  table,
  times,
  total,
  transpose,
} from '../support/naive.js';

const around = (...sizes) => sizes.flatMap((size) => [size - 1, size, size + 1]);
const put = (A) => upload(flat(A)).asMatrix(A.length, A[0].length);
const take = (a) => reshape(a.download(), a.rows);
const scaled = (A, factor) => A.map((row) => row.map((value) => value * factor));

/** ‖A V − U diag(s)‖ / ‖A‖ and the loss of orthogonality, on a random probe. */
function decompositionError(A, U, s, V) {
  const x = random(9).vector(s.length);
  const [u, v] = [U.toArray(), V.toArray()];
  const residual =
    distance(
      times(A, times(v, x)),
      times(
        u,
        x.map((value, i) => value * s[i]),
      ),
    ) / (norm(A) || 1);
  return Math.max(residual, ...[u, v].map((Q) => distance(times(transpose(Q), times(Q, x)), x))) / norm(x);
}

const binaries = readdirSync('build').filter((name) => name.endsWith('.wasm'));
test('all four binaries are built', () => expect(binaries).toHaveLength(4));

describe.each(binaries)('%s', (name) => {
  beforeAll(() => {
    configure({ threads: 2, module: new WebAssembly.Module(readFileSync(`build/${name}`)) });
    currentEngine().startWorkers();
  });
  const rng = random(1);

  test.each(range(10))('vector operations of length %i', (n) =>
    scoped(() => {
      const [a, b] = [rng.vector(n), rng.vector(n)];
      const [x, y, out] = [upload(a), upload(b), zeros(n)];
      expect(x.dot(y)).toBeCloseTo(dot(a, b), 13);
      expect(x.sum()).toBeCloseTo(total(a), 13);
      expect(x.maxAbs()).toBe(Math.max(0, ...a.map(Math.abs)));
      expect(x.distanceSquared(y, y)).toBeCloseTo(total(a.map((value, i) => b[i] * (value - b[i]) ** 2)), 12);
      out.combine(1, x, 3, y).add(y, -2);
      expect(distance(out.download(), add(a, 1, b))).toBeLessThan(1e-14);
      for (const factor of [1e-300, 1, 1e300])
        expect(upload(a.map((value) => value * factor)).norm() / factor).toBeCloseTo(norm(a), 13);
    }),
  );

  test.each([...around(16384), 70001])('sums of length %i count each entry once', (n) =>
    scoped(() => {
      const [a, b, w] = [7, 11, 13].map((period) => range(n).map((i) => 1 + (i % period)));
      const [x, y, weights] = [a, b, w].map(upload);
      const squares = a.map((value, i) => (value - b[i]) ** 2);
      expect([x.sum(), x.norm()]).toEqual([total(a), norm(a)]);
      expect(x.distanceSquared(y)).toBe(total(squares));
      expect(x.distanceSquared(y, weights)).toBe(dot(w, squares));
    }),
  );

  test.each([1, ...around(4, 8)])('the squares of %i rows, and of their columns', (rows) =>
    scoped(() => {
      for (const cols of [1, 2, 6, 7]) {
        const A = rng.matrix(rows, cols);
        const [ofRows, ofColumns] = [filled(rows, Number.NaN), filled(cols, 1)];
        kernel.squaresBothWays(rows, cols, put(A).at, ofRows.at, ofColumns.at);
        const [across, down] = [A.map((row) => dot(row, row)), transpose(A).map((column) => 1 + dot(column, column))];
        expect(distance(ofRows.view, across) + distance(ofColumns.view, down)).toBeLessThan(1e-13);
      }
    }),
  );

  test.each([1, 2, 7, 200])('selection among %i entries, with many ties or none', (n) => {
    for (const values of [rng.vector(n), rng.vector(n).map((value) => Math.round(value) + 0.5), range(n).fill(1)]) {
      const descending = (list) => [...list].sort((a, b) => b - a);
      const sorted = descending(values);
      for (const rank of new Set([0, n >> 1, n - 1]))
        scoped(() => {
          const x = upload(values);
          expect(kernel.selectLargest(n, x.at, rank)).toBe(sorted[rank]);
          expect(descending(x.view.subarray(0, rank + 1))).toEqual(sorted.slice(0, rank + 1));
          expect(descending(x.view)).toEqual(sorted);
        });
    }
  });

  const edges = [1, 2, ...around(4, 12, 64, 96, 256)];
  test.each(['NN', 'NT', 'TN'])('products in layout %s', (layout) => {
    const shapes = [
      ...edges.flatMap((size) => [
        [size, 19, 14],
        [19, size, 14],
        [14, 19, size],
        [3, size, 7],
        [3, 7, size],
      ]),
      ...range(15).flatMap((n) => [1, 2, 5].map((m) => [m, n + 1, 3])),
      [257, 259, 261],
      [5, 2049, 70],
      [5, 301, 303],
      [1, 301, 257],
      [3, 67, 513],
      [4, 21, 1025],
      [5, 13, 2100],
      [2, 2049, 259],
    ];
    for (const [m, n, k] of shapes) {
      const [A, B, C] = [rng.matrix(m, k), rng.matrix(k, n), rng.matrix(m, n)];
      const exact = flat(multiply(A, B));
      scoped(() => {
        const [a, b] = [put(layout === 'TN' ? transpose(A) : A), put(layout === 'NT' ? transpose(B) : B)];
        const [c, poisoned] = [put(C), put(scaled(C, Number.NaN))];
        gemm(1, a, b, layout, -2, c);
        gemm(1, a, b, layout, 0, poisoned);
        expect(distance(take(c), add(exact, -2, flat(C))), `${m}×${n}×${k}`).toBeLessThan(
          1e-14 * (norm(exact) + norm(C) + k),
        );
        expect(distance(take(poisoned), exact)).toBeLessThan(1e-14 * (norm(exact) + k));
      });
    }
  });

  test.each([0, ...around(256, 1024)])('a sum of %i listed rows', (count) =>
    scoped(() => {
      const listed = range(count).map((p) => 2 * p + (p % 2));
      const [B, x] = [rng.matrix(2 * count + 1, 131), rng.vector(2 * count + 1)];
      const [b, factors, index, out] = [put(B), upload(x), Ints.from(listed), filled(131, Number.NaN)];
      kernel.combineRows(1, 131, count, 1, factors.at, 0, 1, b.at, 131, index.at, 0, out.at, 0);
      const exact = range(131).map((j) => total(listed.map((i) => x[i] * B[i][j])));
      expect(distance(out.download(), exact)).toBeLessThan(1e-11);
    }),
  );

  test.each([1, 2, ...around(32, 256)])('transposition with %i rows or columns', (size) =>
    scoped(() => {
      for (const A of [rng.matrix(size, 35), rng.matrix(34, size)])
        expect(flat(take(put(A).transposed()))).toEqual(flat(transpose(A)));
    }),
  );

  test.each(edges)('symmetric and matrix-vector products of size %i', (n) =>
    scoped(() => {
      const [A, x, y] = [rng.matrix(n, 131), rng.vector(131), rng.vector(n)];
      const [a, gram, left, right] = [put(A), put(identity(n)), upload(y), upload(x)];
      symmetricGemm(1, a, a, 'NT', 0, gram);
      expect(take(gram)).toEqual(transpose(take(gram)));
      expect(distance(take(gram), multiply(A, transpose(A)))).toBeLessThan(1e-12 * n);
      matvec(2, a, upload(x), 1, left);
      vecmat(2, a, upload(y), 1, right);
      expect(distance(left.download(), add(y, 2, times(A, x)))).toBeLessThan(1e-11);
      expect(distance(right.download(), add(x, 2, times(transpose(A), y)))).toBeLessThan(1e-11);
    }),
  );

  test.each([1, 2, ...around(16, 32, 64)])('QR and Cholesky of size %i', (m) =>
    scoped(() => {
      const A = rng.matrix(m, m + 30);
      const gram = multiply(A, transpose(A));
      const [factor, b] = [put(gram), rng.vector(m)];
      const x = upload(b);
      expect(cholesky(factor)).toBe(0);
      solveCholesky(factor, x);
      expect(distance(times(gram, x.download()), b)).toBeLessThan(1e-12);
      for (const rows of [1, 3, 4, 5]) {
        const B = rng.matrix(rows, m);
        const X = put(B);
        kernel.solveCholeskyRows(m, factor.at, rows, X.at);
        expect(distance(multiply(take(X), gram), B)).toBeLessThan(1e-12);
      }
      expect(cholesky(put(scaled(gram, -1)))).toBeGreaterThan(0);

      A[m - 1] = A[0];
      const q = put(A);
      const L = take(orthonormaliseRows(q));
      expect(distance(multiply(L, take(q)), A)).toBeLessThan(1e-14 * norm(A));
      expect(distance(multiply(take(q), transpose(take(q))), identity(m))).toBeLessThan(1e-13);
    }),
  );

  test.each([1, 2, 3, 4, 5, ...around(8, 16, 24, 32, 41, 44, 49, 177, 301), 599, 601, 1201])('eigh of size %i', (n) => {
    const A = rng.symmetric(n);
    const { values, vectors } = eigh(A);
    expect(decompositionError(A, vectors, values, vectors)).toBeLessThan(1e-14);
    expect([...values]).toEqual([...values].sort((a, b) => a - b));
    if (n < 50)
      expect(
        distance(
          values,
          jacobi(A)
            .map(({ value }) => value)
            .reverse(),
        ),
      ).toBeLessThan(1e-12);
  });

  const shapes = [1, 2, 3, ...around(16, 33, 41), 301].flatMap((n) => [
    [n, n],
    [n, n + 1],
    [Math.floor(1.5 * n) + 1, n],
    [n, Math.floor(1.5 * n)],
  ]);
  test.each(shapes)('svd of %i×%i', (m, n) => {
    const A = rng.matrix(m, n);
    const { U, s, V } = svd(A);
    expect(decompositionError(A, U, s, V)).toBeLessThan(1e-14);
    expect(Math.hypot(...s) / norm(A)).toBeCloseTo(1, 13);
    expect(s.every((value, i) => value >= (s[i + 1] ?? 0))).toBe(true);
  });

  const hardSpectra = [
    ['zero', () => 0],
    ['identity', (i, j) => Number(i === j)],
    ['all ones', () => 1],
    ['Hilbert', (i, j) => 1 / (i + j + 1)],
    ['graded', (i, j) => 10 ** (-i - j) * Math.cos(i * j)],
    ['zero columns', (i, j) => (i % 3 && j % 3 ? Math.sin(i * j) : 0)],
    [
      'glued Wilkinson',
      (i, j) => (i === j ? Math.abs((i % 21) - 10) : Math.abs(i - j) === 1 ? (Math.max(i, j) % 21 ? 1 : 1e-12) : 0),
    ],
    ['cluster', (i, j) => Number(i === j) + 1e-14 * Math.sin(i * j)],
  ];
  const hardCases = [30, 130].flatMap((n) => hardSpectra.map(([kind, entry]) => [n, kind, entry]));
  test.each(hardCases)('hard spectrum of size %i at any scale: %s', (n, _, entry) => {
    const A = table(n, n, entry);
    for (const factor of [1, 1e-290, 1e290]) {
      const { values, vectors } = eigh(scaled(A, factor));
      const { U, s, V } = svd(scaled(A, factor));
      expect(
        decompositionError(
          A,
          vectors,
          values.map((value) => value / factor),
          vectors,
        ),
      ).toBeLessThan(2e-14);
      expect(
        decompositionError(
          A,
          U,
          s.map((value) => value / factor),
          V,
        ),
      ).toBeLessThan(2e-14);
    }
  });

  const fewCases = [...hardCases, ...[16, 45, 201].map((n) => [n, 'random', (i, j) => Math.sin(i * j + i + j)])];
  test.each(fewCases)('a few eigenvectors of size %i at any scale: %s', (n, _, entry) => {
    const A = table(n, n, entry);
    for (const [wanted, factor] of [
      [1, 1e-290],
      [2, 1e290],
      [n >> 3, 1],
    ])
      scoped(() => {
        const [found, vectors] = [vec(n), mat(n, n)];
        eigendecompose(put(scaled(A, factor)), wanted, found, vectors);
        const [values, V] = [found.download().map((value) => value / factor), take(vectors.rowRange(0, wanted))];
        const images = V.map((row, k) => row.map((value) => value * values[k]));
        expect(distance(multiply(V, A), images)).toBeLessThanOrEqual(1e-14 * norm(A));
        expect(distance(multiply(V, transpose(V)), identity(wanted))).toBeLessThan(1e-14);
        expect(distance(values.reverse(), eigh(A).values)).toBeLessThanOrEqual(1e-14 * norm(A));
      });
  });

  test('eigenvalues alone, with clusters at 0 beside large ones', () => {
    const n = 130;
    for (const seed of range(40)) {
      const [rank, noise] = [1 + (seed % 30), 10 ** -(10 + (seed % 9))];
      const B = random(seed).matrix(n, rank);
      const A = multiply(B, transpose(B)).map((row, i) =>
        row.map((value, j) => value + (i === j && i % 2 ? noise * i : 0)),
      );
      const values = scoped(() => allValues(explicit(put(A)), { rows: n, cols: n, symmetric: true }));
      expect(distance(values.reverse(), eigh(A).values)).toBeLessThan(1e-14 * norm(A));
    }
  });

  test('svd resolves singular values that squaring would lose', () => {
    const { s } = svd([
      [1, 1],
      [1e-10, 0],
      [0, 1e-10],
    ]);
    expect(s[1] / 1e-10).toBeCloseTo(1, 5);
  });
});

test.each(['fma', 'fma-shared', 'simd', 'simd-shared'])('the embedded %s binary is the one that was built', (name) => {
  expect(Buffer.from(embeddedBinary(name)).equals(readFileSync(`build/${name}.wasm`))).toBe(true);
});
