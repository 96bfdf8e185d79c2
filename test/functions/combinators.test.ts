// A combinator must cost nothing: the same problem, written with or without one, gets the same answer and proof.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { CATALOGUE } from '../support/catalogue.js';
import { add, dot, flat, norm, random, range, table, times, total } from '../support/naive.js';

const settings = { seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: 3 * Number(process.env.PROPERTY_RUNS ?? 1) };
const forSeeds = (check, numRuns = settings.numRuns) =>
  fc.assert(
    fc.property(fc.noBias(fc.nat(1e6)), (seed) => void check(random(seed))),
    { ...settings, numRuns, endOnFailure: true },
  );

const sizeOf = ([rows, cols = 1]) => rows * cols;
const shapedAs = ([rows, cols], values) => (cols ? table(rows, cols, (i, j) => values[i * cols + j]) : values);

function expectSame(found, expected, offset = 0) {
  expect(found.status).toBe(expected.status);
  if (expected.gap < Infinity)
    expect(Math.abs(found.objective - expected.objective - offset)).toBeLessThan(
      1e-5 * (1 + Math.abs(expected.objective)),
    );
}

/** Two rows that some value of the prox meets. */
function rowsFor(rng, f, shape) {
  const point = flat(lib.prox({ f, z: shapedAs(shape, rng.vector(sizeOf(shape))) }).x);
  const A = rng.matrix(2, point.length);
  return { A, b: times(A, point) };
}

function neutralWrappings(f, [rows, cols]) {
  const each = (value) => range(rows * (cols ?? 1)).map(() => value);
  const remade = (options) => lib[f.type]({ ...f.options, ...options });
  const { weight, lower, upper } = f.options;
  return [
    lib.translate({ f, by: 0 }),
    lib.translate({ f: lib.translate({ f, by: each(0.75) }), by: -0.75 }),
    lib.addLinear({ f, c: each(0) }),
    lib.blocks({ parts: [cols ? { f, rows, cols } : { f, size: rows }] }),
    ...(typeof weight === 'number' ? [remade({ weight: each(weight) })] : []),
    ...(typeof weight === 'number' ? [remade({ lower: lower ?? each(-Infinity), upper: upper ?? 1e6 })] : []),
    ...(typeof weight === 'number' ? [lib.blocks({ parts: [3, rows - 3].map((size) => ({ f, size })) })] : []),
  ];
}

describe.each(CATALOGUE)('$name', ({ f, shape }) => {
  test('under a neutral wrapping has the same status and objective, in about as many evaluations', () =>
    forSeeds((rng) => {
      const rest = { z: shapedAs(shape, rng.vector(sizeOf(shape))), constraints: [lib.linear(rowsFor(rng, f, shape))] };
      // With a callback, both take the general route, whose evaluations are all counted.
      const options = { maxNodes: 300, onIteration() {} };
      const plain = lib.prox({ f, ...rest }, options);
      for (const wrapped of neutralWrappings(f, shape)) {
        const found = lib.prox({ f: wrapped, ...rest }, options);
        expectSame(found, plain);
        expect(found.evaluations).toBeLessThan(2 * plain.evaluations + 20);
      }
    }));

  test('moved and tilted, is solved as if that were done by hand', () =>
    forSeeds((rng) => {
      const [z, by, c] = [0, 1, 2].map(() => rng.vector(sizeOf(shape)));
      const { A, b } = rowsFor(rng, f, shape);
      const centre = add(add(z, -1, by), -1, c);
      const byHand = lib.prox(
        { f, z: shapedAs(shape, centre), constraints: [lib.linear({ A, b })] },
        { maxNodes: 300 },
      );
      const constraints = [lib.linear({ A, b: add(b, 1, times(A, by)) })];
      const moved = lib.addLinear({ f: lib.translate({ f, by }), c });
      const found = lib.prox({ f: moved, z: shapedAs(shape, z), constraints }, { maxNodes: 300 });
      if (byHand.status === 'optimal') expectSame(found, byHand, dot(c, z) - dot(c, c) / 2);
      else
        expect(found.lowerBound - dot(c, z) + dot(c, c) / 2).toBeLessThan(
          byHand.gap < Infinity ? byHand.objective + 1e-5 : Infinity,
        );
    }));
});

describe('under a quadratic', () => {
  const penalties = (weight) => ({
    l0: lib.l0({ weight }),
    'l0 with a least size': lib.l0({ weight, lower: [0.2, 0, 0, -1, -1, -1, -1, -1, -1] }),
    sparse: lib.sparse({ k: 3, lower: -1 }),
    l1: lib.l1({ weight }),
    scad: lib.scad({ mu: 0.5, weight }),
    lp: lib.lp({ p: 0.5, weight }),
  });

  test.each(Object.keys(penalties(1)).flatMap((name) => [6, 20].map((height) => [name, height])))(
    'a moved %s on %i observations is fitted as if it were moved by hand',
    (name, height) =>
      forSeeds((rng) => {
        const [A, b, by] = [rng.matrix(height, 9), rng.vector(height), rng.vector(9)];
        const penalty = penalties(range(9).map((j) => j / 8))[name];
        const byHand = lib.sparseRegression({ A, b, penalty });
        const found = lib.sparseRegression({
          A,
          b: add(b, 1, times(A, by)),
          penalty: lib.translate({ f: penalty, by }),
        });
        expectSame(found, byHand);
        if (/l0|sparse|l1/.test(name)) expect(found.status).toBe('optimal');
      }),
  );

  test.each([4, 20])(
    'prices and slopes for each entry on %i observations are proved at the best of all supports',
    (height) =>
      forSeeds((rng) => {
        const [A, b, c] = [rng.matrix(height, 6), rng.vector(height), rng.vector(6)];
        const weight = range(6).map(() => rng.uniform());
        const tilted = (f) => lib.sparseRegression({ A, b, penalty: lib.addLinear({ f, c }) });
        const costs = range(64).map((bits) => {
          const upper = range(6).map((j) => 2 * ((bits >> j) & 1));
          return tilted(lib.box({ lower: upper.map((bound) => -bound), upper })).objective + dot(upper, weight) / 2;
        });
        expectSame(tilted(lib.l0({ weight, lower: -2, upper: 2 })), {
          status: 'optimal',
          objective: Math.min(...costs),
          gap: 0,
        });
      }),
  );

  test('a slope along dependent columns proves nothing', () => {
    const A = [
      [1, 1],
      [2, 2],
      [1, 1],
    ];
    const penalty = lib.addLinear({ f: lib.l0(), c: [1, -1] });
    expect(lib.sparseRegression({ A, b: [1, 0, 2], penalty, maxIterations: 200 })).toMatchObject({
      lowerBound: -Infinity,
    });
  });
});

test.each([undefined, 'weights'])('a moved rank limit is solved on its factors, with %s', (weighted) =>
  forSeeds((rng) => {
    const [z, by] = [rng.matrix(12, 12), rng.matrix(12, 12)];
    const weights = weighted && table(12, 12, () => 1 + rng.uniform());
    const solve = (f, centre, value) => lib.prox({ f, z: centre, weights, constraints: [lib.diagonal({ value })] });
    const f = lib.psd({ rank: 2 });
    const byHand = solve(f, z, 1);
    const found = solve(
      lib.translate({ f, by }),
      z.map((row, i) => add(row, 1, by[i])),
      by.map((row, i) => 1 + row[i]),
    );
    expect([found.method, found.objective]).toEqual(['trust-region', expect.closeTo(byHand.objective, 3)]);
  }),
);

describe('a slope keeps the bound of its function', () => {
  test('on a nonconvex set', () =>
    forSeeds((rng) => {
      const [c, x0] = [rng.vector(5), rng.vector(5)];
      const f = lib.addLinear({ f: lib.translate({ f: lib.sphere({ radius: 2 }), by: 3 }), c });
      const { status, lowerBound } = lib.proximalGradient({ g: lib.linearCost({ c }), f, lambda: 0.5, x0 });
      const least = 1.5 * (3 * total(c) - 2 * norm(c));
      expect([status, lowerBound]).toEqual(['optimal', expect.closeTo(least, 5)]);
    }));

  test('on a barrier', () =>
    forSeeds((rng) => {
      const [variances, by] = [range(4).map(() => 0.5 + rng.uniform()), rng.symmetric(4)];
      const S = table(4, 4, (i, j) => (i === j ? variances[i] : 0));
      const f = lib.addLinear({ f: lib.translate({ f: lib.logDet(), by }), c: S });
      const { status, lowerBound } = lib.minimize({ terms: [f], x0: S });
      const least = 4 + total(variances.map(Math.log)) + dot(flat(S), flat(by));
      expect([status, lowerBound]).toEqual(['optimal', expect.closeTo(least, 4)]);
    }));
});

test('a long list of constraints does not overflow the stack', () => {
  const constraints = range(130_000).map(() => lib.sum({ upper: 1 }));
  const problem = { g: lib.leastSquares({ A: [[1]], b: [0.5] }), f: lib.l1({ weight: 0.25 }), x0: [0], constraints };
  expect(lib.proximalGradient(problem).x[0]).toBeCloseTo(0.25, 6);
});

test('neither many parts nor deep nesting overflows the stack', () => {
  const [n, box] = [130_000, lib.box({ lower: 0, upper: 1 })];
  const wide = lib.blocks({ parts: range(n).map(() => ({ f: box, size: 1 })) });
  expect(lib.project({ set: wide, z: range(n) }).x.slice(0, 3)).toEqual(Float64Array.of(0, 1, 1));

  let deep = box;
  for (let size = 1; size <= 20_000; size++) {
    const parts = [
      { f: lib.addLinear({ f: lib.translate({ f: deep, by: 1 }), c: 0 }), size },
      { f: box, size: 1 },
    ];
    deep = lib.blocks({ parts });
  }
  const { x } = lib.prox({ f: deep, z: new Float64Array(20_001) });
  expect([x[0], x[1], x[20_000]]).toEqual([20_000, 19_999, 0]);
});
