// A prepared prox gives the answers of `prox`.
import { describe, expect, test } from 'vitest';
import { lowRankData, PROBLEMS } from '../../examples/problems.mjs';
import * as lib from '../../src/index.js';
import { distance, invalidCorrelation, norm, random, range } from '../support/naive.js';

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

describe('a prepared prox in a loop', () => {
  const FUNCTIONS = [
    ['the kernel', lib.l1()],
    ['the general route', lib.l2Norm()],
  ];
  const rng = random(4);
  const A = rng.matrix(2, 9);
  const rowsAt = ([first, second]) => [lib.linear({ A, lower: [first, -Infinity], upper: [first, second] })];

  test.each(FUNCTIONS)('%s takes weights, and right sides for one call', (_, f) => {
    for (const weights of [undefined, range(9).map((i) => 1 + i), range(9).map((i) => i % 4)]) {
      const step = lib.prepareProx({ f, constraints: rowsAt([1, 0]), weights });
      for (const b of [[2, -3], undefined, [0, 5]]) {
        const z = rng.vector(9);
        const expected = lib.prox({ f, constraints: rowsAt(b ?? [1, 0]), weights, z }, { method: 'lbfgs' });
        const found = step({ z, b });
        expect(found.status).toBe('optimal');
        expect(found.objective / expected.objective).toBeCloseTo(1, 5);
      }
    }
  });

  test.each(FUNCTIONS)('%s writes in place, and works on after bad input and after memory grows', (_, f) => {
    const fixed = { f, constraints: rowsAt([1, 0]) };
    const [step, out] = [lib.prepareProx(fixed), new Float64Array(9)];
    for (const round of range(3)) {
      const v = Float64Array.from(rng.vector(9));
      const expected = lib.prox({ ...fixed, z: v, lambda: 0.2 }, { method: 'ssn' });
      expect(step.into(v, v, 0.2)).toBe('optimal');
      expect(distance(v, expected.x)).toBeLessThan(1e-4);
      for (const [call, message] of [
        [() => step.into(out, v.with(4, NaN)), /z\[4\]/],
        [() => step.into(out, v.with(8, -Infinity)), /z\[8\]/],
        [() => step.into(out, v.slice(1)), /z must be/],
        [() => step.into(out.slice(1), v), /out/],
        [() => step.into([...out], v), /out must be a Float64Array/],
        [() => step.into(out, v, -1), /lambda/],
        [() => step({ z: v, b: [1] }), /b /],
      ]) {
        expect(call).toThrow(lib.InputError);
        expect(call).toThrow(message);
      }
      expect(norm(out)).toBe(0);
      lib.prox({ f: lib.l1(), z: new Float64Array(1e6 * (round + 1)) });
    }
  });

  test('a matrix may be given flat once its shape is known', () => {
    const [step, C, out] = [lib.prepareProx({ f: lib.psd() }), invalidCorrelation(6, 1), new Float64Array(36)];
    const { x } = step({ z: C });
    expect(step.into(out, Float64Array.from(C.flat()))).toBe('optimal');
    expect(distance(out, x.data)).toBeLessThan(1e-12);
  });
});
