// The robust loss and the start of `embedDistances`, against planted points.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { distance, flat, norm, random, range, table } from '../../support/naive.js';

/** Noisy distances between the points that are within `reach`, of which a share is ten times too long or too short. */
function survey(seed, { n = 60, reach = Infinity, noise = 0.01, spoilt = 0.05 } = {}) {
  const rng = random(seed);
  const points = table(n, 2, rng.uniform);
  const [truth, D, gross] = [table(n, n, (i, j) => distance(points[i], points[j])), table(n, n, () => 0), []];
  for (const i of range(n))
    for (const j of range(i)) {
      const factor = rng.uniform() > spoilt ? 1 : rng.uniform() < 0.5 ? 10 : 0.1;
      D[i][j] = truth[i][j] > reach ? Number.NaN : truth[i][j] * factor * (1 + noise * rng.normal());
      D[j][i] = D[i][j];
      if (factor !== 1 && truth[i][j] <= reach) gross.push([j, i]);
    }
  return { points, truth, D, gross };
}
const errorOf = (result, truth) => distance(flat(result.x), flat(truth)) / norm(truth);
const robustly = (D, options) => lib.embedDistances(D, { loss: 'robust', ...options });

describe('the robust loss', () => {
  test.each(range(5))('is not moved by gross errors among all pairs, seed %i', (seed) => {
    const { truth, D, gross } = survey(seed);
    const result = robustly(D);
    expect(errorOf(result, truth)).toBeLessThan(0.004);
    expect(errorOf(lib.embedDistances(D, { loss: 'distance' }), truth)).toBeGreaterThan(0.2);
    const found = new Set(result.outliers.map(String));
    expect(gross.filter((pair) => truth[pair[0]][pair[1]] > 0.05 && !found.has(String(pair)))).toEqual([]);
    expect(found.size).toBeLessThanOrEqual(gross.length + 2);
    expect(result.warnings).toContain(`Distances left out as gross errors: ${found.size}.`);
  });

  test('recovers most networks of near neighbours', () => {
    const errors = range(10).map((seed) => {
      const { truth, D } = survey(seed, { n: 150, reach: 0.3 });
      return errorOf(robustly(D), truth);
    });
    expect(errors.filter((error) => error < 0.01).length).toBeGreaterThanOrEqual(9);
  });

  test('has the objective of the distances that it kept', () => {
    const { D } = survey(6);
    const { x, outliers, objective } = robustly(D);
    const errors = table(60, 60, (i, j) => x.get(i, j) - D[i][j]);
    for (const [i, j] of outliers) [errors[i][j], errors[j][i]] = [0, 0];
    expect(objective).toBeCloseTo(norm(errors) ** 2 / 2, 12);
  });

  test.each([0, 0.02])('is the plain fit where nothing is spoilt, at noise %f', (noise) => {
    const { D } = survey(7, { noise, spoilt: 0 });
    const result = robustly(D);
    expect(result.outliers).toEqual([]);
    expect(errorOf(result, lib.embedDistances(D, { loss: 'distance' }).x)).toBeLessThan(1e-5);
  });

  test('works with anchors, exact distances and a list of pairs', () => {
    const { points, D, gross } = survey(8, { noise: 0 });
    const pairs = range(60).flatMap((j) => range(j).map((i) => [i, j]));
    const listed = {
      rows: 60,
      cols: 60,
      rowIndices: pairs.map(([i]) => i),
      colIndices: pairs.map(([, j]) => j),
      values: pairs.map(([i, j]) => D[i][j]),
    };
    const exact = pairs.map((pair, k) => k % 100 === 0 && !gross.map(String).includes(String(pair)));
    const result = robustly(listed, { exact, anchors: { indices: [0, 1, 2], coordinates: points.slice(0, 3) } });
    expect(distance(flat(result.coordinates), flat(points))).toBeLessThan(1e-6);
  });

  test.each([[[[0]]], [table(2, 2, (i, j) => Math.abs(i - j))], [table(5, 5, () => 0)]])('fits %j', (D) => {
    expect(distance(flat(robustly(D).x), flat(D))).toBeLessThan(1e-9);
  });

  test('has every field when it is stopped', () => {
    const { coordinates, stop } = robustly(survey(9).D, { timeLimit: 0 });
    expect([stop, flat(coordinates).every(Number.isFinite)]).toEqual(['time-limit', true]);
  });
});

describe('a start', () => {
  test.each(['squared', 'distance', 'robust'])('keeps its frame under the %s loss', (loss) => {
    const { points, D } = survey(10, { noise: 0, spoilt: 0 });
    const rng = random(1);
    const moved = points.map(([u, v]) => [100 + v, u - 7]);
    const start = moved.map((row) => row.map((value) => value + 0.02 * rng.normal()));
    const { coordinates, rmsError } = lib.embedDistances(D, { loss, start });
    expect(rmsError).toBeLessThan(1e-7);
    expect(distance(flat(coordinates), flat(moved)) / Math.sqrt(60)).toBeLessThan(0.01);
  });

  test('chooses between folds that fit alike', () => {
    const folds = [1, -1].map((side) => [
      [0, 0],
      [1, 0],
      [0.5, 1],
      [0.5, side * 0.5],
    ]);
    const D = table(4, 4, (i, j) => (i + j === 5 ? Number.NaN : distance(folds[0][i], folds[0][j])));
    for (const start of folds)
      expect(distance(flat(lib.embedDistances(D, { start }).coordinates), flat(start))).toBeLessThan(1e-5);
  });

  test('may have all its points in one place', () => {
    const { D } = survey(11, { n: 20, noise: 0, spoilt: 0 });
    expect(lib.embedDistances(D, { loss: 'distance', start: table(20, 2, () => 3) }).rmsError).toBeLessThan(0.1);
  });

  test('must have a row for each point', () => {
    expect(() => lib.embedDistances(survey(1).D, { start: [[0, 0]] })).toThrow('start');
  });
});
