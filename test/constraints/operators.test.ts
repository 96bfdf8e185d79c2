import { describe, expect, test } from 'vitest';
import { readConstraints } from '../../src/constraints/constraint.js';
import { Stack } from '../../src/constraints/stack.js';
import * as lib from '../../src/index.js';
import { scoped, upload, vec } from '../../src/wasm/index.js';
import {
  add,
  distance,
  dot,
  flat,
  identity,
  multiply,
  projectAffine,
  random,
  range,
  reshape,
  table,
  times,
  total,
  transpose,
} from '../support/naive.js';

const rng = random(4);
const shape = { rows: 3, cols: 5, isMatrix: true };
const [A, P] = [rng.matrix(4, 15), rng.matrix(2, 3)];
const lessBandMeans = (X, band) =>
  X.flatMap((row, i) =>
    row.map((value, j) => {
      const same = X.flatMap((other, a) => other.filter((_, b) => band(a, b) === band(i, j)));
      return value - total(same) / same.length;
    }),
  );
const sparseImage = (X) => [2 * X[0][1] + X[2][4], 0, -3 * X[1][0]];

const OPERATORS = [
  ['dense linear', lib.linear({ A, b: 0 }), (X) => times(A, flat(X))],
  [
    'triplets',
    lib.linear({
      A: { rows: 3, cols: 15, rowIndices: [2, 0, 0, 0], colIndices: [5, 1, 14, 1], values: [-3, 1.5, 1, 0.5] },
      b: 0,
    }),
    sparseImage,
  ],
  [
    'compressed rows',
    lib.linear({
      A: { rows: 3, cols: 15, rowPointers: [0, 2, 2, 3], colIndices: [14, 1, 5], values: [1, 2, -3] },
      b: 0,
    }),
    sparseImage,
  ],
  ['sum', lib.sum({ value: 0 }), (X) => [total(flat(X))]],
  ['trace', lib.trace({ value: 0 }), (X) => [X[0][0] + X[1][1] + X[2][2]]],
  ['diagonal', lib.diagonal({ value: 0 }), (X) => range(3).map((i) => X[i][i])],
  ['entries', lib.entries({ rows: [2, 0], cols: [1, 4], values: 0 }), (X) => [X[2][1], X[0][4]]],
  ['rowSums', lib.rowSums({ value: 0 }), (X) => X.map(total)],
  ['columnSums', lib.columnSums({ value: 0 }), (X) => transpose(X).map(total)],
  ['leftProduct', lib.leftProduct({ P }), (X) => flat(multiply(P, X))],
  ['hankel', lib.hankel(), (X) => lessBandMeans(X, (i, j) => i + j)],
  ['toeplitz', lib.toeplitz(), (X) => lessBandMeans(X, (i, j) => i - j)],
  [
    'operator',
    lib.operator({ apply: (x) => times(A, x), adjoint: (y) => times(transpose(A), y), b: [0, 0, 0, 0] }),
    (X) => times(A, flat(X)),
  ],
];

describe.each(OPERATORS)('%s', (_, constraint, naive) => {
  test('applies as defined, and its adjoint is its adjoint', () =>
    scoped(() => {
      const stack = new Stack(readConstraints(shape, [constraint]), shape, {});
      const [X, y, image, back] = [rng.matrix(3, 5), rng.vector(stack.count), vec(stack.count), vec(15)];
      stack.apply(upload(flat(X)), image);
      stack.adjoint(upload(y), back);
      expect(distance(image.download(), naive(X))).toBeLessThan(1e-13);
      expect(dot(back.download(), flat(X))).toBeCloseTo(dot(y, naive(X)), 12);
    }));

  test('stacks with another, and y comes back in the order and scale given', () => {
    const z = rng.matrix(3, 5);
    const extra = rng.vector(15).map((value) => 1e3 * value);
    const rows = [...transpose(identity(15).map((unit) => naive(reshape(unit, 3)))), extra];
    const b = rows.map((row) => (row === extra ? 7 : 0));
    const result = lib.prox(
      { f: lib.box({}), z, constraints: [constraint, lib.linear({ A: [extra], b: 7 })] },
      { tolerance: 1e-10 },
    );
    expect(result.status).toBe('optimal');
    expect(distance(result.x, projectAffine(flat(z), rows, b))).toBeLessThan(1e-9);
    expect(distance(result.x, add(flat(z), 1, times(transpose(rows), result.y)))).toBeLessThan(1e-9);
  });
});

test('on a symmetric set an entry fixes its mirror, and may be given twice', () => {
  const z = identity(4);
  for (const [rows, cols] of [
    [[0], [2]],
    [
      [0, 2],
      [2, 0],
    ],
  ]) {
    const { x, status } = lib.project({ set: lib.psd(), z, constraints: [lib.entries({ rows, cols, values: 0.5 })] });
    expect(status).toBe('optimal');
    expect(distance([x.get(0, 2), x.get(2, 0)], [0.5, 0.5])).toBeLessThan(1e-6);
  }
});

test('hankel on a 200×2000 matrix needs no constraint matrix', () => {
  const noise = rng.vector(2199);
  const z = table(200, 2000, (i, j) => Math.sin((i + j) / 20) + 0.3 * noise[i + j]);
  const { status, x } = lib.project({ set: lib.rank({ r: 2 }), z, constraints: [lib.hankel()] });
  expect(status).toBe('optimal');
  expect(x.get(150, 50)).toBeCloseTo(x.get(0, 200), 4);
  expect(x.get(150, 50)).toBeCloseTo(Math.sin(10), 1);
});

describe('an operator with too many rows to probe each, in mixed units', () => {
  const rng = random(6);
  const A = rng.matrix(80, 120).map((row, i) => row.map((value) => value * 10 ** ((i % 7) - 3)));
  const [z, b] = [rng.vector(120), times(A, rng.vector(120))];
  const projectOnto = (rows, right) => {
    const columns = transpose(rows);
    const rule = lib.operator({ apply: (x) => times(rows, x), adjoint: (y) => times(columns, y), b: right });
    return lib.prox({ f: lib.box({}), z, constraints: [rule] });
  };

  test('is projected onto', () => {
    const { status, x } = projectOnto(A, b);
    expect(status).toBe('optimal');
    expect(distance(x, projectAffine(z, A, b))).toBeLessThan(1e-4);
  });

  test('is infeasible if a repeated row has another right side, and not if it has the same', () => {
    expect(projectOnto([...A, A[0]], [...b, 2 * b[0]]).status).toBe('infeasible');
    expect(projectOnto([...A, A[0]], [...b, b[0]]).status).toBe('optimal');
  });
});
