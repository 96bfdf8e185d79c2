// The sparse factorisation of A D Aᵀ + S against the dense one.
import { describe, expect, test } from 'vitest';
import { cholesky, solveCholesky } from '../../src/linalg/dense.js';
import { analyseQuasidefinite, SparseCholesky } from '../../src/linalg/sparse-cholesky.js';
import { Ints, scoped, upload } from '../../src/wasm/index.js';
import { distance, flat, norm, random, range, table, times } from '../support/naive.js';

const PATTERNS = {
  scattered: (rng) => table(150, 220, () => Number(rng.uniform() < 0.02)),
  'filled in': (rng) => table(180, 300, () => Number(rng.uniform() < 0.08)),
  banded: () => table(200, 203, (i, j) => Number(j >= i && j <= i + 3)),
  grid: () => table(144, 288, (i, j) => Number(j >> 1 === i || (j >> 1) + (j % 2 ? 1 : 12) === i)),
  'with dense columns': (rng) => table(400, 404, (i, j) => Number(j === i || j >= 400 || rng.uniform() < 0.001)),
  'with a dense row': (rng) => table(100, 150, (i) => Number(i === 7 || rng.uniform() < 0.02)),
  'of one entry': () => [[1]],
  empty: () => table(5, 4, () => 0),
};

function compress(A) {
  const entries = A.map((row) => [...row.entries()].filter(([, value]) => value !== 0));
  const starts = [0];
  for (const row of entries) starts.push(starts.at(-1) + row.length);
  return {
    starts: Ints.from(starts),
    cols: Ints.from(entries.flat().map(([j]) => j)),
    values: upload(Float64Array.from(entries.flat(), ([, value]) => value)),
  };
}

const normalMatrix = (A, weights, shift) =>
  table(A.length, A.length, (i, k) =>
    A[i].reduce((sum, value, j) => sum + value * weights[j] * A[k][j], i === k ? shift[i] : 0),
  );
const vec = (values) => upload(Float64Array.from(values));

function solveSparsely(A, weights, shift, right, mask) {
  return scoped(() => {
    const solve = SparseCholesky.analyse(compress(A), A[0].length).factor(vec(weights), vec(shift), mask && vec(mask));
    const x = vec(right);
    solve(x, x);
    return x.download();
  });
}

function solveDensely(matrix, right) {
  return scoped(() => {
    const [factor, x] = [vec(flat(matrix)).asMatrix(matrix.length, matrix.length), vec(right)];
    expect(cholesky(factor)).toBe(0);
    solveCholesky(factor, x);
    return x.download();
  });
}

describe.each(Object.entries(PATTERNS))('a pattern %s', (_, pattern) => {
  function draw(seed) {
    const rng = random(seed);
    const A = pattern(rng).map((row) => row.map((entry) => entry && rng.normal()));
    const weights = A[0].map(() => (rng.uniform() < 0.2 ? 0 : 10 ** (2 * rng.uniform())));
    return { rng, A, weights, shift: A.map(() => 0.01 + rng.uniform()), right: rng.vector(A.length) };
  }

  test.each([1, 2])('solves as the dense factor does (seed %i)', (seed) => {
    const { A, weights, shift, right } = draw(seed);
    const expected = solveDensely(normalMatrix(A, weights, shift), right);
    expect(distance(solveSparsely(A, weights, shift, right), expected)).toBeLessThan(1e-7 * norm(expected));
  });

  test('leaves out the masked rows', () => {
    const { A, weights, shift, right } = draw(3);
    const mask = A.map((_, i) => Number(i % 3 !== 1));
    const masked = normalMatrix(A, weights, shift).map((row, i) =>
      row.map((value, k) => (mask[i] && mask[k] ? value : Number(i === k))),
    );
    const expected = solveDensely(
      masked,
      right.map((value, i) => value * mask[i]),
    );
    expect(distance(solveSparsely(A, weights, shift, right, mask), expected)).toBeLessThan(1e-7 * norm(expected));
  });

  test('solves a consistent system with repeated and dependent rows in mixed units', () => {
    const { rng, A, weights } = draw(4);
    const combinations = range(6).map((k) =>
      A[0].map((_, j) => A[k % A.length][j] + (k % 2) * 3 * A[(2 * k) % A.length][j]),
    );
    const units = range(A.length + 6).map((i) => 2 ** (10 * ((i % 5) - 2)));
    const rows = [...A, ...combinations].map((row, i) => row.map((value) => value * units[i]));
    const none = rows.map(() => 0);
    const matrix = normalMatrix(rows, weights, none);
    const right = times(
      matrix,
      units.map((unit) => rng.normal() / unit),
    );
    const plain = (v) => Array.from(v, (value, i) => value / units[i]);
    const image = times(matrix, solveSparsely(rows, weights, none, right));
    expect(distance(plain(image), plain(right))).toBeLessThanOrEqual(1e-6 * norm(plain(right)));
  });
});

test('the ordering leaves a shuffled band, an arrow and a dense column without fill', () => {
  const n = 600;
  const band = table(n, n + 1, (i, j) => Number(j === (i * 7) % n || j === ((i * 7) % n) + 1));
  const arrow = table(n, n, (i, j) => Number(i === 0 || i === j));
  const column = table(n, n + 1, (i, j) => Number(j === n || i === j));
  for (const A of [band, arrow, column])
    expect(scoped(() => SparseCholesky.analyse(compress(A), A[0].length).entries)).toBeLessThan(12 * n);
});

test('a factor that would not fit is refused', () => {
  const A = PATTERNS['filled in'](random(5));
  expect(scoped(() => SparseCholesky.analyse(compress(A), 300, 1000))).toBeUndefined();
});

describe.each(Object.entries(PATTERNS))('a quasidefinite matrix on a pattern %s', (_, pattern) => {
  const rng = random(5);
  const M = pattern(rng).map((row) => row.map((entry) => entry && rng.normal()));
  const [m, n] = [M.length, M[0].length];
  const entries = M.flatMap((row, i) => row.flatMap((value, j) => (value === 0 ? [] : [[n + i, j, value]])));
  const factoriser = () =>
    analyseQuasidefinite(n + m, {
      rows: Ints.from(entries.map(([i]) => i)),
      cols: Ints.from(entries.map(([, j]) => j)),
      values: vec(entries.map(([, , value]) => value)),
    });

  test('is solved for diagonals of very different sizes', () => {
    const [diagonal, right] = [
      range(n + m).map((i) => (i < n ? 1 : -1) * 10 ** (4 * rng.uniform() - 2)),
      rng.vector(n + m),
    ];
    const x = scoped(() => {
      const out = vec(right);
      factoriser()(vec(diagonal))(out, out);
      return out.download();
    });
    const image = diagonal.map((own, i) => own * x[i]);
    for (const [i, j, value] of entries) [image[i], image[j]] = [image[i] + value * x[j], image[j] + value * x[i]];
    expect(distance(image, right)).toBeLessThan(1e-9 * norm(right));
  });

  test('is refused with a positive diagonal that leaves it indefinite', () => {
    const isRefused = scoped(() => factoriser()(vec(range(n + m).map(() => 1e-6))) === undefined);
    expect(isRefused).toBe(entries.length > 0);
  });
});
