// A prepared prox gives the answers of `prox`.
import { describe, expect, test } from 'vitest';
import { lowRankData, PROBLEMS } from '../../examples/problems.mjs';
import * as lib from '../../src/index.js';
import { distance, invalidCorrelation, norm, range } from '../support/naive.js';

describe('prepareProx', () => {
  const { z, ...fixed } = PROBLEMS.lowRank(lib, lowRankData(120));

  test('gives what prox gives, and starts where it ended', () => {
    const step = lib.prepareProx(fixed);
    const first = step({ z });
    expect(step({ z }).iterations).toBe(0);
    const moved = { ...z, data: z.data.map((value, k) => value + 1e-3 * Math.sin(k)) };
    const warm = step({ z: moved });
    expect(warm.iterations).toBeLessThan(first.iterations);
    expect(distance(warm.x, lib.prox({ ...fixed, z: moved }).x)).toBeLessThan(1e-5 * norm(z));
    expect(() => step({ z: [[1]] })).toThrow(/z must be a 120×120 matrix/);
  });

  test('survives eviction, other solves, a new engine and calls from a callback', () => {
    const steps = range(20).map((k) =>
      lib.prepareProx({ f: lib.psd(), constraints: [lib.diagonal({ value: k + 1 })] }),
    );
    const C = invalidCorrelation(5, 1);
    for (const round of range(3)) {
      for (const [k, step] of steps.entries()) {
        const onIteration = () => void expect(steps[round ? k : 0]({ z: C }).status).toBe('optimal');
        const point = C.map((row) => row.map((value) => value * (k + round + 1)));
        const expected = lib.prox({ f: lib.psd(), z: point, constraints: [lib.diagonal({ value: k + 1 })] });
        expect(distance(step({ z: point }, { onIteration }).x, expected.x)).toBeLessThan(1e-5 * norm(point));
      }
      lib.configure({ threads: 1 + round });
    }
  });
});
