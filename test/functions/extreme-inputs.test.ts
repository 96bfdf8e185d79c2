// The catalogue beyond small, well-scaled points: extreme sizes, long vectors, large spectra, ties, and sparse A.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { definitionOf } from '../../src/functions/function.js';
import * as lib from '../../src/index.js';
import { eigh, matmul, svd } from '../../src/linalg/index.js';
import { fullPattern } from '../../src/linalg/pattern.js';
import { CONFIRMED } from '../../src/linalg/spectrum.js';
import { Store, scoped, upload } from '../../src/wasm/index.js';
import {
  add,
  distance,
  flat,
  identity,
  multiply,
  norm,
  random,
  range,
  table,
  times,
  transpose,
} from '../support/naive.js';
import { naiveIsotonic, SCALAR } from '../support/proxes.js';

test.each([
  ['logistic', lib.logistic(), (x) => -1 / (1 + Math.exp(x))],
  ['entropy', lib.entropy(), (x) => Math.log(x) + 1],
  ['lp', lib.lp({ p: 0.3 }), (x) => 0.3 * Math.sign(x) * Math.abs(x) ** -0.7],
  ['logSum', lib.logSum({ epsilon: 1e-3 }), (x) => Math.sign(x) / (1e-3 + Math.abs(x))],
])('%s is stationary to rounding, over forty decades', (_, f, slope) => {
  const power = fc.integer({ min: -200, max: 200 }).map((k) => 10 ** (k / 10));
  const property = fc.property(power, fc.constantFrom(1, -1), power, (size, sign, lambda) => {
    const [x] = lib.prox({ f, z: [sign * size], lambda }).x;
    if (Math.abs(x) < 1e-300) return;
    // The root lies within a few roundings of x and z.
    const reach = 1e-12 * Math.abs(x) + (f.type === 'entropy' ? 0 : 1e-15 * (f.type === 'logistic' ? 1 + size : size));
    const [below, above] = [x - reach, x + reach].map((at) => at + lambda * slope(at) - sign * size);
    expect([below <= 1e-15 * size, above >= -1e-15 * size]).toEqual([true, true]);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

describe('a long sequence', () => {
  const n = 20000;
  const kinds = {
    noise: random(1).vector(n),
    'steps on a high level': random(2)
      .vector(n)
      .map((value, i) => 1e9 + value + 5 * Math.floor(i / 700)),
    'a parabola': range(n).map((i) => (i / n - 0.5) ** 2),
    'repeated values': range(n).map((i) => (i * 7) % 3),
  };

  test.each(Object.keys(kinds))('total variation meets its optimality conditions on %s', (kind) => {
    const z = kinds[kind];
    for (const lambda of [1e-3, 1, 50, 1e12]) {
      const { x } = lib.prox({ f: lib.totalVariation(), z, lambda });
      const rounding = 1e-9 + 2e-16 * n * Math.abs(z[0]);
      let [flow, worst] = [0, 0];
      for (const i of range(n)) {
        flow += x[i] - z[i];
        const jump = x[i + 1] - x[i];
        const wanted =
          i === n - 1
            ? 0
            : Math.abs(jump) > rounding / n
              ? lambda * Math.sign(jump)
              : Math.max(-lambda, Math.min(lambda, flow));
        worst = Math.max(worst, Math.abs(flow - wanted));
      }
      expect(worst).toBeLessThan(rounding);
    }
  });

  test.each(Object.keys(kinds))('the ℓ1 ball cuts %s at one level, and is reached', (kind) => {
    const z = kinds[kind];
    const { x } = lib.project({ set: lib.l1Ball({ radius: 100 }), z });
    const level = Math.max(...z.map((value, i) => Math.abs(value - x[i])));
    expect(x.reduce((sum, value) => sum + Math.abs(value), 0) / 100).toBeCloseTo(1, 5);
    expect(
      distance(
        x,
        z.map((value) => Math.sign(value) * Math.max(0, Math.abs(value) - level)),
      ),
    ).toBeLessThan(1e-13 * norm(z));
  });
});

test('monotone takes weights of any spread exactly, and proves that no x exists', () => {
  const [z, weights] = [random(3).vector(12), range(12).map((k) => 10 ** ((k * 5) % 9))];
  const { x, method } = lib.project({ set: lib.monotone(), z, weights });
  expect([
    method,
    distance(
      x,
      naiveIsotonic(
        z,
        weights.map((w) => w * w),
      ),
    ) < 1e-13,
  ]).toEqual(['closed-form', true]);
  expect(
    lib.project({ set: lib.monotone(), z, constraints: [lib.entries({ rows: [2, 9], values: [1, 0] })] }).status,
  ).toBe('infeasible');
});

describe('a large spectrum', () => {
  const [n, rng] = [320, random(4)];
  const [left, noise] = [rng.matrix(n, 3), rng.matrix(n, n)];
  const Z = table(
    n,
    n,
    (i, j) =>
      left[i][0] * left[j][0] +
      (left[i][1] * left[j][1]) / 2 -
      left[i][2] * left[j][2] +
      (noise[i][j] + noise[j][i]) / 50,
  );
  const rebuilt = (U, values, V) =>
    matmul(
      U.toArray().map((row) => row.map((value, k) => value * values[k])),
      transpose(V.toArray()),
    );
  const FEW = [
    lib.l0({ weight: 8 }),
    lib.scad({ mu: 3 }),
    lib.l1({ weight: 3, lower: 0 }),
    lib.lp({ p: 0.5, weight: 5 }),
    lib.sparse({ k: 2 }),
  ];

  test.each(FEW)('$type is decomposed in part, and gives what the whole spectrum gives', (f) => {
    const [{ values, vectors }, { U, s, V }] = [eigh(Z), svd(Z)];
    for (const [lifted, expected] of [
      [lib.onEigenvalues({ f }), rebuilt(vectors, lib.prox({ f, z: values }).x, vectors)],
      [lib.onSingularValues({ f }), rebuilt(U, lib.prox({ f, z: s }).x, V)],
    ]) {
      expect(distance(lib.prox({ f: lifted, z: Z }).x, expected)).toBeLessThan(1e-8);
      const isModel = scoped(() => {
        const map = definitionOf(lifted, 'f').bind({ pattern: fullPattern({ rows: n, cols: n, isMatrix: true }) });
        return map
          .centre(upload(flat(Z)), 1)
          .evaluate(upload(Array(n * n).fill(0)), CONFIRMED, new Store())
          .jacobian().model;
      });
      expect(isModel).toBe(true);
      const problem = {
        f: lifted,
        z: Z,
        constraints: [lib.diagonal({ value: range(n).map((i) => 1.01 * expected.get(i, i)) })],
      };
      const result = lib.prox(problem, { tolerance: 1e-8 });
      expect([result.status, lib.certify(problem, result.y).status]).toEqual(['optimal', 'optimal']);
    }
  });
});

test.each([
  ['huber', lib.huber({ delta: 1.2 })],
  ['l1Ball', lib.l1Ball({ radius: 4 })],
  ['l2Norm', lib.l2Norm()],
  ['maxNorm', lib.maxNorm()],
])('the derivative of %s on a spectrum with repeated values and zeros', (_, inner) => {
  const Q = svd(random(5).matrix(5, 5)).U.toArray();
  const z = multiply(
    Q.map((row) => row.map((value, k) => value * [3, 3, 3, 0, 0][k])),
    transpose(Q),
  );
  const h = random(6).matrix(5, 5);
  for (const f of [lib.onEigenvalues({ f: inner }), lib.onSingularValues({ f: inner })]) {
    const at = (t) => flat(lib.prox({ f, z: z.map((row, i) => add(row, t, h[i])) }).x);
    const expected = add(at(1e-5), -1, at(-1e-5)).map((value) => value / 2e-5);
    expect(distance(lib.differentiate({ f, z }, lib.prox({ f, z })).jvp({ z: h }), expected)).toBeLessThan(1e-6);
  }
});

test('logDet meets its optimality conditions under constraints', () => {
  const z = random(7).matrix(6, 6);
  const { status, x, y } = lib.prox(
    { f: lib.logDet(), z, lambda: 0.3, constraints: [lib.diagonal({ value: 1 })] },
    { tolerance: 1e-11 },
  );
  const force = table(6, 6, (i, j) => x.get(i, j) - (z[i][j] + z[j][i]) / 2 - (i === j ? y[i] : 0));
  expect([
    status,
    distance(
      multiply(x.toArray(), force),
      identity(6).map((row) => row.map((value) => 0.3 * value)),
    ) < 1e-9,
  ]).toEqual(['optimal', true]);
});

test('weighted and bounded l1 on a polyhedron agrees with the same problem stated by rows', () => {
  const rng = random(8);
  const [A, z, weight] = [rng.matrix(6, 20), rng.vector(20), rng.vector(20).map(Math.abs)];
  const [lower, upper] = [range(20).map((i) => [-0.5, 0.1, -2][i % 3]), range(20).map((i) => [0.4, 2, -0.1][i % 3])];
  const rows = lib.linear({
    A,
    b: times(
      A,
      add(lower, 1, upper).map((value) => value / 2),
    ),
  });
  const solve = (bounds, more) =>
    lib.prox({ f: lib.l1({ weight, ...bounds }), z, constraints: [rows, ...more] }, { tolerance: 1e-10 });
  const [own, stated] = [solve({ lower, upper }, []), solve({}, [lib.linear({ A: identity(20), lower, upper })])];
  expect([own.status, stated.status, distance(own.x, stated.x) < 1e-7]).toEqual(['optimal', 'optimal', true]);
});

describe.each([
  [40, 15],
  [15, 40],
])('a sparse %d×%d A gives what the dense one gives', (rows, cols) => {
  const rng = random(9);
  const dense = rng
    .matrix(rows, cols)
    .map((row, i) => row.map((value, j) => ((i + 3 * j) % 4 === 0 ? value * 10 ** (j % 3) : 0)));
  const listed = dense.flatMap((row, i) =>
    row.flatMap((value, j) =>
      value
        ? [
            [i, j, value / 4],
            [i, j, 0.75 * value],
          ]
        : [],
    ),
  );
  const [rowIndices, colIndices, values] = transpose(listed);
  const [sparse, b, z] = [{ rows, cols, rowIndices, colIndices, values }, rng.vector(rows), rng.vector(cols)];
  const expectSame = (solve) => {
    const [found, expected] = [solve(sparse), solve(dense)];
    expect(found.status).toBe(expected.status);
    expect(Math.abs(found.objective - expected.objective)).toBeLessThanOrEqual(2e-6 * expected.objective + 1e-20);
  };

  test.each([
    lib.l1(),
    lib.nonnegative(),
    lib.box({ lower: -0.1, upper: 0.1 }),
    lib.elasticNet(SCALAR.elasticNet[0]),
    lib.sparse({ k: 2 }),
  ])('in leastSquares with $type', (f) =>
    expectSame((A) => lib.proximalGradient({ g: lib.leastSquares({ A, b }), f, x0: z })),
  );

  test.each([lib.l1(), lib.squaredDistance({ target: b })])('in compositeProx with $type', (g) => {
    expectSame((A) => lib.compositeProx({ f: lib.nonnegative(), g, A, z, w: b }));
  });
});

test.each([
  [() => lib.l1({ weight: [1, -1] }), 'l1: weight[1] must not be negative'],
  [
    () => lib.prox({ f: lib.huber({ delta: 1, weight: [1, 2] }), z: [1] }),
    'huber: weight has 2 entries, but 1 are needed',
  ],
  [() => lib.lp({ p: 1 }), 'lp: p must be'],
  [() => lib.integers({ lower: 0.2, upper: 0.8 }), 'integers: no number lies between'],
  [() => lib.prox({ f: lib.entropy({ upper: -1 }), z: [1] }), 'entropy is defined for x ≥ 0'],
  [() => lib.prox({ f: lib.totalVariation(), z: identity(2) }), 'must be a vector'],
  [() => lib.onEigenvalues({ f: lib.monotone() }), 'must treat all values alike'],
  [() => lib.onSingularValues({ f: lib.l1({ weight: [1, 2] }) }), 'must treat all values alike'],
  [
    () => lib.prox({ f: lib.onSingularValues({ f: lib.logistic({ upper: -1 }) }), z: identity(2) }),
    'singular value negative',
  ],
  [() => lib.translate({ f: 'l1', by: 1 }), 'translate: f must be the result of a factory'],
  [() => lib.groupSparse({ groups: [[0, 1], [1]], k: 1 }), 'groups[1] repeats index 1 of groups[0]'],
])('bad input %#', (attempt, message) => {
  expect(attempt).toThrow(lib.InputError);
  expect(attempt).toThrow(message);
});
