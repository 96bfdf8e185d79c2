// `sparseRegression` as its users call it.
import { describe, expect, test } from 'vitest';
import * as lib from '../../../src/index.js';
import { distance, halfResidual, random, subsets, times, transpose } from '../../support/naive.js';

describe('sparseRegression', () => {
  const rng = random(9);
  const A = rng.matrix(60, 7).map((row) => row.map((value, j) => (value + 0.8 * row[0]) * 3 ** j + 5));
  const b = A.map((row) => 10 + row[1] - 0.1 * row[4] + 0.002 * row[6] + rng.normal());

  test.each([0.3, 3, 300])('with ℓ0 at weight %f finds the best subset', (weight) => {
    const result = lib.sparseRegression({ A, b, penalty: lib.l0({ weight }), intercept: true });
    const best = Math.min(
      ...subsets(7).map(
        (kept) => weight * kept.length + halfResidual([b.map(() => 1), ...kept.map((j) => transpose(A)[j])], b),
      ),
    );
    expect(result.status).toBe('optimal');
    expect(result.objective / best).toBeCloseTo(1, 6);
    expect(
      distance(
        times(A, result.x).map((value) => value + result.intercept),
        b,
      ) **
        2 /
        2 +
        weight * result.support.length,
    ).toBeCloseTo(best, 4);
  });

  test.each([lib.scad({ mu: 4 }), lib.mcp({ mu: 4 })])(
    'with $type finds a planted support among more columns than rows',
    (penalty) => {
      const wide = random(1).matrix(40, 60);
      const result = lib.sparseRegression({
        A: wide,
        b: wide.map((row, i) => 30 * row[3] - 20 * row[50] + 0.1 * Math.sin(i)),
        penalty,
      });
      expect(result.support).toEqual([3, 50]);
      expect(result.x[3]).toBeCloseTo(30, 1);
    },
  );
});
