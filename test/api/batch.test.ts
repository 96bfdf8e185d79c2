// A batch gives the answers and the derivatives of its rows.
import { afterAll, describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { distance, dot, flat, random, range } from '../support/naive.js';

const one = [lib.sum({ value: 1 })];
afterAll(() => lib.configure({ threads: 1 }));

describe('proxBatch', () => {
  test.each([
    ['a simplex', lib.nonnegative(), one],
    ['SCAD with no rows', lib.scad({ mu: 0.5 }), []],
    ['two rows', lib.l1(), [...one, lib.linear({ A: [range(7)], upper: 2 })]],
    ['jumps, which the kernel leaves', lib.l0(), one],
    ['a function that couples its entries', lib.totalVariation(), one],
  ])('%s', (_, f, constraints) => {
    const z = random(1).matrix(25, 7);
    const { x, y, status } = lib.proxBatch({ f, constraints, z, lambda: 0.5 });
    expect([x.rows, x.cols, y.rows, y.cols]).toEqual([25, 7, 25, constraints.length]);
    for (const [i, row] of z.entries()) {
      const single = lib.prox({ f, constraints, z: row, lambda: 0.5 }, { method: 'ssn' });
      expect(status[i]).toBe(single.status);
      expect(distance(x.toArray()[i], single.x)).toBeLessThan(1e-5);
      if (f.type !== 'l0') expect(distance(y.toArray()[i], single.y)).toBeLessThan(1e-5);
    }
  });

  test('threads change no bit, across chunks', () => {
    const z = new lib.Matrix(
      60000,
      20,
      new Float64Array(1.2e6).map((_, k) => Math.sin(k * k)),
    );
    const [alone, shared] = [1, 2].map((threads) => {
      lib.configure({ threads });
      return lib.proxBatch({ f: lib.nonnegative(), constraints: one, z });
    });
    expect(shared.x.data.every((value, k) => value === alone.x.data[k])).toBe(true);
    const last = lib.prox({ f: lib.nonnegative(), constraints: one, z: z.data.slice(-20) });
    expect(distance(shared.x.data.slice(-20), last.x)).toBeLessThan(1e-5);
  });

  test('a bad entry is named, and a cancelled batch leaves the other rows as they were', () => {
    expect(() => lib.proxBatch({ f: lib.l1(), z: new lib.Matrix(2, 2, Float64Array.of(1, 2, NaN, 4)) })).toThrow(
      /z\[1\]\[0\]/,
    );
    expect(() => lib.proxBatch({ f: lib.l1(), z: [[1]], lambda: 0 })).toThrow(lib.InputError);
    const z = random(2).matrix(3, 5);
    const { x, status } = lib.proxBatch(
      { f: lib.huber({ delta: 0.1 }), constraints: one, z },
      { onIteration: () => false },
    );
    expect([status[2], x.toArray()[2]]).toEqual(['unsolved', z[2]]);
  });

  test('its derivative agrees with finite differences, and with its own adjoint', () => {
    const rng = random(3);
    const [z, dz, w] = range(3).map(() => rng.matrix(4, 6));
    const at = (t) => ({
      f: lib.l1(),
      constraints: [lib.sum({ value: 1 + 2 * t })],
      z: z.map((row, i) => row.map((value, j) => value + t * dz[i][j])),
      lambda: 0.3 - t,
    });
    const solve = (t) => lib.proxBatch(at(t), { tolerance: 1e-12 });
    const [derivative, ahead, behind] = [lib.differentiate(at(0), solve(0)), solve(1e-6).x.data, solve(-1e-6).x.data];
    const dx = derivative.jvp({ z: dz, b: [2], lambda: -1 }).data;
    expect(
      distance(
        dx,
        ahead.map((value, k) => (value - behind[k]) / 2e-6),
      ),
    ).toBeLessThan(1e-5);
    const back = derivative.vjp(w);
    expect(dot(back.z.data, flat(dz)) + 2 * back.b[0] - back.lambda).toBeCloseTo(dot(flat(w), dx), 8);
  });
});
