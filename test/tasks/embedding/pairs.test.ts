// Coordinates from lists of pairs, with either loss, and with anchors.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { add, distance, flat, norm, random, range, table, total } from '../../support/naive.js';

/** Points in a square, and the pairs within a radius. */
function network(n, radius, noise, seed = 1) {
  const rng = random(seed);
  const points = table(n, 2, rng.uniform);
  const pairs = range(n)
    .flatMap((i) => range(i).map((j) => [i, j]))
    .filter(([i, j]) => distance(points[i], points[j]) < radius);
  const values = pairs.map(([i, j]) => distance(points[i], points[j]) * (1 + noise * rng.normal()));
  return { points, pairs, values, D: listOf(n, pairs, values) };
}

const listOf = (n, pairs, values) => ({
  rows: n,
  cols: n,
  rowIndices: pairs.map(([i]) => i),
  colIndices: pairs.map(([, j]) => j),
  values,
});

function denseOf(n, pairs, values) {
  const D = table(n, n, () => Number.NaN);
  for (const [k, [i, j]] of pairs.entries()) D[i][j] = values[k];
  return D;
}

const misfit = (points, pairs, values, power) =>
  total(pairs.map(([i, j], k) => (distance(points[i], points[j]) ** power - values[k] ** power) ** 2));

describe.each([
  ['squared', 2],
  ['distance', 1],
])('the %s loss', (loss, power) => {
  const { points, pairs, values, D } = network(120, 0.3, 0.05);
  const result = lib.embedDistances(D, { loss });
  const placed = result.coordinates.toArray();

  test('is reported truly, beats the planted points, and is stationary', () => {
    expect(result.objective / misfit(placed, pairs, values, power)).toBeCloseTo(1, 10);
    expect(result.objective).toBeLessThan(misfit(points, pairs, values, power));
    expect(result.rmsError).toBeCloseTo(Math.sqrt(misfit(placed, pairs, values, 1) / pairs.length), 12);
    expect(
      distance(
        result.x,
        pairs.map(([i, j]) => distance(placed[i], placed[j])),
      ),
    ).toBeLessThan(1e-13);
    const move = random(2).matrix(120, 2);
    for (const t of [1e-5, -1e-5])
      expect(
        misfit(
          placed.map((point, i) => add(point, t, move[i])),
          pairs,
          values,
          power,
        ),
      ).toBeGreaterThan(result.objective);
    expect(result).toMatchObject({ status: 'feasible', missing: 7140 - pairs.length, loose: [], symmetrised: false });
  });

  test('is the same however the pairs are given', () => {
    const twice = listOf(
      120,
      [...pairs, ...pairs.map(([i, j]) => [j, i]), [3, 3], [0, 1]],
      [...values, ...values, 0, Number.NaN],
    );
    const squares = { ...D, values: values.map((value) => value * value) };
    for (const [input, squared] of [[twice], [denseOf(120, pairs, values)], [squares, true]])
      expect(lib.embedDistances(input, { loss, squared }).objective / result.objective).toBeCloseTo(1, 6);
  });

  test('weighs and averages a list as it does a matrix, and keeps exact pairs', () => {
    const both = [...pairs, ...pairs.map(([i, j]) => [j, i])];
    const [readings, weights] = [[...values, ...values.map((value) => 1.02 * value)], both.map((_, k) => 1 + (k % 7))];
    const exact = both.map((_, k) => k < 200 && k % 20 === 0);
    const listed = lib.embedDistances(listOf(120, both, readings), { loss, weights, exact });
    const spread = (list) => denseOf(120, both, list).map((row) => row.map((value) => Number(value) || 0));
    const dense = lib.embedDistances(denseOf(120, both, readings), {
      loss,
      weights: spread(weights),
      exact: spread(exact),
    });
    expect(listed.objective / dense.objective).toBeCloseTo(1, 6);
    expect(listed.symmetrised).toBe(true);
    const [own, other] = [weights[20] ** 2, weights[20 + pairs.length] ** 2];
    expect((listed.x[20] / values[20]) ** power).toBeCloseTo((own + other * 1.02 ** power) / (own + other), 9);
  });

  test('puts points where far-off anchors say', () => {
    const truth = points.map(([x, y]) => [5e5 + 100 * x, 4e6 - 100 * y]);
    const indices = [4, 17, 60, 99];
    const exact = listOf(
      120,
      pairs,
      pairs.map(([i, j]) => distance(truth[i], truth[j])),
    );
    const found = lib.embedDistances(exact, { loss, anchors: { indices, coordinates: indices.map((i) => truth[i]) } });
    expect(found.status).toBe('optimal');
    expect(distance(found.coordinates, truth)).toBeLessThan(1e-7);
    expect(found.coordinates.toArray()[17]).toEqual(truth[17]);
  });
});

test('a network large enough to be grouped reaches a stationary point below the planted one', () => {
  const { points, pairs, values, D } = network(2100, 0.06, 0.05);
  const result = lib.embedDistances(D, { loss: 'distance' });
  expect(result).toMatchObject({ status: 'feasible', stop: 'converged' });
  expect(result.objective).toBeLessThan(0.9 * misfit(points, pairs, values, 1));
  expect(result.iterations).toBeLessThan(15);
});

test.each([1, 8, 37, 48])(
  'with too few dimensions and enough effort, it beats plain descents from random starts (seed %i)',
  (seed) => {
    const [n, rng] = [210, random(seed)];
    const points = rng.matrix(n, 3);
    const pairs = range(n)
      .flatMap((i) => range(i).map((j) => [i, j]))
      .filter(() => rng.uniform() < 0.4);
    const values = pairs.map(([i, j]) => distance(points[i], points[j]) * Math.abs(1 + 0.3 * rng.normal()));
    function descend(P) {
      for (let step = 0; step < 400; step++) {
        const rate = 2e-3 * 0.985 ** step;
        pairs.forEach((pair, k) => {
          const [p, q] = [P[pair[0]], P[pair[1]]];
          const pull = rate * (values[k] ** 2 - (p[0] - q[0]) ** 2 - (p[1] - q[1]) ** 2);
          for (let axis = 0; axis < 2; axis++) {
            const move = pull * (p[axis] - q[axis]);
            p[axis] += move;
            q[axis] -= move;
          }
        });
      }
      return misfit(P, pairs, values, 2);
    }
    const best = Math.min(...range(6).map(() => descend(rng.matrix(n, 2))));
    const { coordinates } = lib.embedDistances(listOf(n, pairs, values), { effort: 40 });
    expect(misfit(coordinates.toArray(), pairs, values, 2)).toBeLessThanOrEqual(best);
  },
);

test('points that only know their distances to anchors are placed', () => {
  const points = random(3).matrix(12, 2);
  const pairs = range(9).flatMap((i) => [9, 10, 11].map((j) => [i, j]));
  const D = listOf(
    12,
    pairs,
    pairs.map(([i, j]) => distance(points[i], points[j])),
  );
  const result = lib.embedDistances(D, { anchors: { indices: [9, 10, 11], coordinates: points.slice(9) } });
  expect(distance(result.coordinates, points)).toBeLessThan(1e-8);
  expect(result.loose).toEqual([]);
});

test('loose points are named: those with few distances, those that lean on them, and those with none', () => {
  const { pairs, values } = network(30, 2, 0);
  const hanging = [
    [30, 0],
    [31, 30],
    [31, 2],
    [31, 3],
  ];
  const result = lib.embedDistances(listOf(33, [...pairs, ...hanging], [...values, 1, 1, 1, 1]));
  expect(result.loose).toEqual([30, 31, 32]);
  expect(result.message).toContain('Too few distances fix the place of points 30, 31, 32.');
  expect(norm(flat(result.coordinates))).toBeLessThan(20);
});

test('exact distances that cannot hold are not passed off, with a matrix or a list', () => {
  const [pairs, values] = [
    [
      [0, 1],
      [1, 2],
      [0, 2],
      [2, 3],
    ],
    [1, 1, 3, 1],
  ];
  const exact = denseOf(4, pairs, [1, 1, 1, 0]).map((row) => row.map((mark) => mark || 0));
  expect(lib.embedDistances(denseOf(4, pairs, values), { exact }).status).toBe('infeasible');
  expect(lib.embedDistances(listOf(4, pairs, values), { exact: [1, 1, 1, 0] }).status).toBe('unsolved');
});

test.each([
  [listOf(2, [[0, 1]], [-1]), {}, 'D.values[0] must not be negative'],
  [listOf(2, [[1, 1]], [2]), {}, 'from itself, so it must be 0'],
  [
    listOf(
      4,
      [
        [0, 1],
        [2, 3],
      ],
      [1, 1],
    ),
    {},
    'no chain of known distances joins points 0 and 2',
  ],
  [{ ...listOf(2, [[0, 1]], [1]), cols: 3 }, {}, 'D must be a square matrix'],
  [listOf(2, [[0, 1]], [1]), { weights: [1, 1] }, 'weights must be a vector of length 1'],
  [listOf(2, [[0, 1]], [1]), { loss: 'stress' }, 'loss cannot be'],
  [
    listOf(2, [[0, 1]], [1]),
    {
      anchors: {
        indices: [0, 0],
        coordinates: [
          [0, 0],
          [1, 1],
        ],
      },
    },
    'lists point 0 twice',
  ],
  [
    listOf(2, [[0, 1]], [1]),
    { anchors: { indices: [0], coordinates: [[0, 0, 0]] } },
    'anchors.coordinates must be a 1×2 matrix',
  ],
])('bad input %# is refused', (D, options, message) => {
  expect(() => lib.embedDistances(D, options)).toThrow(message);
});
