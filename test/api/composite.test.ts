// `compositeProx`, against the same problem stated by hand.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { distance, halfResidual, identity, norm, random, subsets, times, transpose } from '../support/naive.js';

const rng = random(6);
const [A, b] = [rng.matrix(20, 8), rng.vector(20)];

describe('compositeProx', () => {
  test.each([0.05, 0.5, 5])('with ℓ0 and least squares matches exhaustive search at λ = %f', (lambda) => {
    const [z, w] = [random(1).vector(8), random(2).vector(20)];
    const result = lib.compositeProx(
      { f: lib.l0(), g: lib.squaredDistance({ target: b }), A, z, w, lambda },
      { tolerance: 1e-9 },
    );
    const root = Math.sqrt(lambda);
    const columns = transpose(A).map((column, j) => [
      ...column.map((value) => root * value),
      ...column,
      ...identity(8)[j],
    ]);
    const right = [...b.map((value) => root * value), ...w, ...z];
    const optimum = Math.min(
      ...subsets(8).map(
        (kept) =>
          lambda * kept.length +
          halfResidual(
            kept.map((j) => columns[j]),
            right,
          ),
      ),
    );
    expect(result.status).toBe('optimal');
    expect(result.objective).toBeCloseTo(optimum, 6);
    expect(distance(result.Ax, times(A, result.x))).toBeLessThan(1e-7);
  });

  test('takes a tall A, and centres A x at A z by default', () => {
    const tall = rng.matrix(600, 2);
    const result = lib.compositeProx({ f: lib.l1({ weight: 0 }), g: lib.ball({ radius: 1e3 }), A: tall, z: [1, 2] });
    expect(distance(result.x, [1, 2])).toBeLessThan(1e-9);
    const shrunk = lib.compositeProx({ f: lib.l1({ weight: 0 }), g: lib.ball(), A: tall, z: [1, 2] });
    expect(norm(times(tall, shrunk.x))).toBeCloseTo(1, 4);
  });
});
