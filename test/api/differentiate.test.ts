// `differentiate`, against central differences of whole solves.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { CATALOGUE, sample, shapedLike } from '../support/catalogue.js';
import {
  add,
  distance,
  dot,
  flat,
  invalidCorrelation,
  norm,
  random,
  range,
  table,
  times,
  transpose,
} from '../support/naive.js';

const TIGHT = { tolerance: 1e-13 };

/** `pose` builds the problem from flat data `{ z, b, lambda, weights }`. */
function expectDerivatives(pose, data, { step = 1e-5, accuracy = 1e-5, db } = {}) {
  const rng = random(7);
  const problem = pose(data);
  const { jvp, vjp } = lib.differentiate(problem, lib.prox(problem, TIGHT));
  const w = rng.vector(data.z.length);
  const gradients = vjp(w);
  for (const key of Object.keys(data)) {
    const direction =
      key === 'b' && db
        ? db
        : rng
            .vector([data[key]].flat().length)
            .map((value, k) => (key === 'weights' ? value * data.weights[k] : value));
    const moved = (t) => (key === 'lambda' ? data.lambda + t * direction[0] : add(data[key], t, direction));
    const at = (t) => flat(lib.prox(pose({ ...data, [key]: moved(t) }), TIGHT).x);
    const expected = add(at(step), -1, at(-step)).map((value) => value / (2 * step));
    const found = flat(jvp({ [key]: key === 'lambda' ? direction[0] : direction }));
    expect(distance(found, expected), key).toBeLessThan(accuracy * (1 + norm(expected)));
    expect(dot(key === 'lambda' ? [gradients.lambda] : flat(gradients[key]), direction), key).toBeCloseTo(
      dot(w, found),
      6,
    );
  }
}

test.each(CATALOGUE.filter(({ name }) => name !== 'integers'))('$name, under an equality', ({ f, shape }) => {
  const rng = random(21);
  const [v, A] = [sample(rng, shape), rng.matrix(1, shape[0] * (shape[1] ?? 1))];
  const b = times(A, flat(lib.prox({ f, z: v, lambda: 0.5 }).x));
  const pose = ({ z, b, lambda }) => ({ f, z: shapedLike(z, shape), lambda, constraints: [lib.linear({ A, b })] });
  expectDerivatives(pose, { z: add(flat(v), -1, times(transpose(A), [0.03])), b, lambda: 0.5 });
});

test('inequalities count only where they bind', () => {
  const rng = random(2);
  const [A, z] = [rng.matrix(4, 9), rng.vector(9)];
  const pose = ({ z, b, lambda }) => ({
    f: lib.huber({ delta: 0.4 }),
    z,
    lambda,
    constraints: [
      lib.linear({ A: A.slice(0, 2), lower: b.slice(0, 2) }),
      lib.linear({ A: A.slice(2), upper: b.slice(2) }),
    ],
  });
  const data = { z, b: [2, -50, -9, 50], lambda: 0.7 };
  expect([...lib.prox(pose(data)).y].map(Math.sign)).toEqual([1, 0, -1, 0]);
  expectDerivatives(pose, data);
});

describe('weights', () => {
  const weightsOf = (count, zero) => range(count).map((k) => (k === zero ? 0 : 10 ** (((k * 7) % 5) / 4 - 0.5)));

  test.each([
    ['l1', lib.l1({ weight: 0.2 })],
    ['monotone', lib.monotone()],
    ['totalVariation', lib.totalVariation()],
    ['huber, with an unknown entry', lib.huber({ delta: 5 }), 3],
  ])('%s', (_, f, zero) => {
    const pose = ({ z, b, lambda, weights }) => ({ f, z, lambda, weights, constraints: [lib.sum({ value: b[0] })] });
    const z = random(3)
      .vector(9)
      .map((value, k) => value + k / 3);
    expectDerivatives(pose, { z, b: [9], lambda: 0.3, weights: weightsOf(9, zero) }, { step: 1e-3, accuracy: 1e-3 });
  });

  test('a correlation matrix', () => {
    const shaped = (values) => shapedLike(values, [5, 5]);
    const pose = ({ z, b, weights }) => ({
      f: lib.psd(),
      z: shaped(z),
      weights: shaped(weights),
      constraints: [lib.diagonal({ value: b })],
    });
    expectDerivatives(
      pose,
      { z: flat(invalidCorrelation(5, 1)), b: [1, 1, 1, 1, 1], weights: weightsOf(25) },
      { step: 1e-3, accuracy: 1e-3 },
    );
  });
});

test('rows that repeat each other take changes that agree, and refuse others', () => {
  const pose = ({ z, b }) => ({
    f: lib.nonnegative(),
    z: shapedLike(z, [4, 4]),
    constraints: [lib.rowSums({ value: b.slice(0, 4) }), lib.columnSums({ value: b.slice(4) })],
  });
  const data = {
    z: random(4)
      .vector(16)
      .map((value) => value / 4),
    b: Array(8).fill(1),
  };
  expectDerivatives(pose, data, { db: [1, 0, 0, 0, 0, 0, 1, 0] });
  const { jvp } = lib.differentiate(pose(data), lib.prox(pose(data)));
  expect(() => jvp({ b: [1, 0, 0, 0, 0, 0, 0, 0] })).toThrow(/cannot follow this change/);
});

test('a partial decomposition in the solve does not make the derivative inexact', () => {
  const rng = random(5);
  const [left, noise] = [rng.matrix(70, 2), rng.matrix(70, 70)];
  const z = flat(table(70, 70, (i, j) => dot(left[i], left[j]) + noise[i][j] / 3));
  const pose = ({ z, b }) => ({
    f: lib.rank({ r: 2 }),
    z: shapedLike(z, [70, 70]),
    constraints: [lib.diagonal({ value: b })],
  });
  expectDerivatives(pose, { z, b: left.map((row) => dot(row, row)) }, { step: 1e-4 });
});

test('many calls, other solves between them and changes to the inputs leave the answers the same', () => {
  const z = new lib.Matrix(30, 30, Float64Array.from(flat(invalidCorrelation(30, 2))));
  const problem = { f: lib.psd(), z, constraints: [lib.diagonal({ value: 1 })] };
  const [result, w] = [lib.prox(problem), random(1).matrix(30, 30)];
  const { vjp } = lib.differentiate(problem, result);
  const first = vjp(w).z;
  for (const data of [z.data, result.x.data]) data.fill(0);
  for (const k of range(24)) {
    if (k > 8) lib.prepareProx({ f: lib.l1() })({ z: [k] });
    expect(distance(vjp(w).z, first)).toBeLessThan(1e-8);
  }
});

test.each([
  ['at a tie', { f: lib.sparse({ k: 1 }), z: [1, 1] }, /tie/],
  [
    'at a tie of singular values',
    {
      f: lib.rank({ r: 1 }),
      z: [
        [1, 0],
        [0, 1],
      ],
    },
    /tie/,
  ],
  [
    'after branching',
    { f: lib.scad({ mu: 1 }), z: [0, 0.1], lambda: 9, constraints: [lib.sum({ value: 2.5 })] },
    /not a multiplier's/,
  ],
  ['if infeasible', { f: lib.nonnegative(), z: [1], constraints: [lib.sum({ value: -1 })] }, /infeasible/],
  ['without a Jacobian', { f: lib.custom({ value: () => 0, prox: (v) => v }), z: [1] }, /needs a jacobian/],
])('it refuses %s', (_, problem, message) => {
  const attempt = () => lib.differentiate(problem, lib.prox(problem));
  expect(attempt).toThrow(lib.InputError);
  expect(attempt).toThrow(message);
});

test('it refuses the result of another problem, and a change of the wrong size', () => {
  const problem = { f: lib.l1(), z: [3, -2], constraints: [lib.sum({ value: 1 })] };
  const result = lib.prox(problem);
  expect(() => lib.differentiate({ ...problem, z: [3, 2] }, result)).toThrow(/does not give result.x/);
  expect(() => lib.differentiate(problem, result).jvp({ b: [1, 2] })).toThrow('jvp: b has 2 entries, but 1 are needed');
});
