// What `certify` and `diagnose` make of a multiplier.
import { describe, expect, test } from 'vitest';
import { lowRankData, PROBLEMS } from '../../examples/problems.mjs';
import * as lib from '../../src/index.js';
import { add, distance, flat, identity, jacobi, multiply, range, table, transpose } from '../support/naive.js';

describe('certify and diagnose', () => {
  const data = lowRankData(12, { r: 2 });
  const problem = PROBLEMS.lowRank(lib, data);
  const result = lib.prox(problem, { tolerance: 1e-11 });

  test('certify accepts the multiplier, and from a wrong one proves only a lower bound', () => {
    expect(distance(lib.certify(problem, result.y).x, result.x)).toBeLessThan(1e-12);
    const wrong = lib.certify(
      problem,
      result.y.map((value) => value + 0.1),
    );
    expect(wrong.status).toBe('unsolved');
    expect(wrong.lowerBound).toBeLessThan(result.objective);
    expect(lib.prox(problem, { y0: result.y }).iterations).toBe(0);
  });

  test('diagnose gives the singular value gap and the least eigenvalue of the dual Hessian', () => {
    const shifted = table(12, 12, (i, j) => data.z.data[12 * i + j] + (i === j ? result.y[i] : 0));
    const s = jacobi(multiply(shifted, transpose(shifted))).map(({ value }) => Math.sqrt(value));
    const diagonalAt = (k, t) =>
      flat(lib.certify(problem, result.y.with(k, result.y[k] + t)).x).filter((_, p) => p % 13 === 0);
    const hessian = range(12).map((k) =>
      add(diagonalAt(k, 1e-5), -1, diagonalAt(k, -1e-5)).map((value) => value / 2e-5),
    );
    expect(lib.diagnose(problem, result)).toEqual({
      singleValued: true,
      margin: expect.closeTo(s[1] - s[2], 8),
      smallestEigenvalue: expect.closeTo(jacobi(hessian).at(-1).value, 6),
      nondegenerate: true,
    });
  });

  test('diagnose sees a tie and repeated rows', () => {
    const tied = {
      f: lib.rank({ r: 1 }),
      z: identity(3),
      constraints: [lib.trace({ value: 1 }), lib.trace({ value: 1 })],
    };
    expect(lib.diagnose(tied, { y: [0, 0] })).toMatchObject({ singleValued: false, nondegenerate: false });
  });
});
