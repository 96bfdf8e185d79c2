// Coordinates from whole matrices of distances.
import { describe, expect, test } from 'vitest';
import { helixPoints } from '../../../examples/problems.mjs';
import * as lib from '../../../src/index.js';
import { distance, flat, norm, random, range, table } from '../../support/naive.js';

describe('embedDistances', () => {
  const points = helixPoints(40);
  const truth = table(40, 40, (i, j) => distance(points[i], points[j]));

  test('recovers exact distances, with some missing and some on one side only', () => {
    const D = truth.map((row, i) =>
      row.map((value, j) => (i > j || (i < j && (i * j + i + j) % 4 === 1) ? Number.NaN : value)),
    );
    const result = lib.embedDistances(D, { dimension: 3 });
    expect(result.missing).toBe(flat(D).filter(Number.isNaN).length - 780);
    expect(distance(result.x, truth)).toBeLessThan(1e-5 * norm(truth));
    const placed = result.coordinates.toArray();
    expect(distance(placed[3], placed[17])).toBeCloseTo(result.distances.get(3, 17), 12);
  });

  test('keeps exact distances among noisy ones', () => {
    const noise = random(1).symmetric(40);
    const D = truth.map((row, i) => row.map((value, j) => (i + j === 39 ? value : value * (1 + 0.05 * noise[i][j]))));
    const result = lib.embedDistances(D, { dimension: 3, exact: table(40, 40, (i, j) => i + j === 39 && i < 5) });
    expect(result.status).toBe('optimal');
    for (const i of range(5)) expect(result.x.get(i, 39 - i)).toBeCloseTo(truth[i][39 - i], 4);
    expect(distance(result.x, truth)).toBeLessThan(distance(D, truth));
  });

  test('gives finite coordinates for distances that break the triangle inequality', () => {
    const { coordinates, x, status } = lib.embedDistances(
      [
        [0, 1, 3],
        [1, 0, 1],
        [3, 1, 0],
      ],
      { dimension: 2 },
    );
    expect(status).toBe('optimal');
    expect(flat(coordinates).every(Number.isFinite)).toBe(true);
    // On a line at spacing d, the cost 2(d² − 1)² + (4d² − 9)² is least at d² = 19/9.
    expect(x.get(0, 1) ** 2).toBeCloseTo(19 / 9, 4);
  });
});
