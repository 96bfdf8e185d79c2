// Coordinates from whole matrices of distances.
import { describe, expect, test } from 'vitest';
import { helixPoints } from '../../../examples/problems.mjs';
import * as lib from '../../../src/index.js';
import { eigh } from '../../../src/linalg/index.js';
import { distance, flat, norm, random, range, table, total } from '../../support/naive.js';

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

describe('a complete matrix with outlying points', () => {
  const n = 100;

  /** Five groups in standardised columns, of which 30 are 0 but for a few rows. */
  function dissimilarities(seed) {
    const rng = random(seed);
    const centres = table(5, 20, rng.normal);
    const columns = table(50, n, (k, i) =>
      k < 20 ? centres[i % 5][k] + 0.7 * rng.normal() : Number(i === k || rng.uniform() < 0.01),
    );
    const spreads = columns.map((column) => norm(column.map((value) => value - total(column) / n)));
    const points = table(n, 50, (i, k) => columns[k][i] / spreads[k]);
    return table(n, n, (i, j) => distance(points[i], points[j]));
  }

  /** The stress after Guttman transforms from classical scaling. */
  function smacof(D) {
    const means = D.map((row) => norm(row) ** 2 / n);
    const { values, vectors } = eigh(
      table(n, n, (i, j) => (means[i] + means[j] - total(means) / n - D[i][j] ** 2) / 2),
    );
    const leading = range(n).sort((a, b) => values[b] - values[a]);
    let X = table(n, 2, (i, k) => vectors.get(i, leading[k]) * Math.sqrt(values[leading[k]]));
    for (const _ of range(60)) {
      const ratios = table(n, n, (i, j) => (i === j ? 0 : D[i][j] / distance(X[i], X[j])));
      X = table(n, 2, (i, k) => total(ratios[i].map((ratio, j) => ratio * (X[i][k] - X[j][k]))) / n);
    }
    return (
      distance(
        table(n, n, (i, j) => distance(X[i], X[j])),
        D,
      ) ** 2
    );
  }

  test.each([1, 2, 3, 4])('fits as well as SMACOF without restarts, for seed %i', (seed) => {
    const D = dissimilarities(seed);
    const { x } = lib.embedDistances(D, { loss: 'distance', effort: 0 });
    expect(distance(x, D) ** 2).toBeLessThan(1.003 * smacof(D));
  });
});
