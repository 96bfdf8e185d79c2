import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import {
  add,
  distance,
  dot,
  flat,
  identity,
  jacobi,
  mapEigenvalues,
  multiply,
  norm,
  random,
  range,
  reshape,
  table,
  times,
  total,
  transpose,
} from '../support/naive.js';
import { naiveVariation } from '../support/proxes.js';
import { sparseOf } from '../support/sums.js';

const zeros = (n) => new Float64Array(n);
const sigmoid = (t) => 1 / (1 + Math.exp(-t));

/** Labelled rows in raw units, with a last column for the intercept. */
function classes(seed, m = 200, n = 12) {
  const rng = random(seed);
  const units = range(n).map(() => 10 ** (6 * rng.uniform() - 3));
  return rng.matrix(m, n).map((row) => {
    const label = row[0] - row[1] + rng.normal() > 0 ? 1 : -1;
    return [...row.map((value, j) => label * units[j] * (value + 4)), label];
  });
}

const logisticGradient = (A, x) =>
  times(
    transpose(A),
    times(A, x).map((t) => -sigmoid(-t)),
  );

describe('convex sums', () => {
  test('a linear program ends exactly on its vertex, with its multipliers', () => {
    const rows = lib.linear({
      A: [
        [1, 1, 1],
        [1, 3, 0],
      ],
      upper: [4, 6],
    });
    const result = lib.minimize(
      {
        terms: [lib.linearCost({ c: [-3, -4, 1] }), lib.box({ lower: 0, upper: [3.5, 9, 9] })],
        constraints: [rows],
        x0: zeros(3),
      },
      { tolerance: 1e-10 },
    );
    expect([result.status, result.method, result.x[2]]).toEqual(['optimal', 'interior-point', 0]);
    expect(distance(result.x, [3, 1, 0])).toBeLessThan(1e-8);
    expect(distance(result.y, [-2.5, -0.5])).toBeLessThan(1e-8);
  });

  test.each(['built in', 'your own'])(
    'a logistic lasso on raw columns meets its optimality conditions (%s)',
    (kind) => {
      const A = classes(1);
      const weight = [...range(12).map(() => 3), 0];
      const own = {
        convex: true,
        value: (x) => total(times(A, x).map((t) => -Math.log(sigmoid(t)))),
        gradient: (x) => logisticGradient(A, x),
      };
      const loss = kind === 'built in' ? lib.compose({ f: lib.logistic(), A }) : own;
      const { status, x, iterations } = lib.minimize(
        { terms: [loss, lib.l1({ weight })], x0: zeros(13) },
        { tolerance: 1e-8 },
      );
      expect([status, iterations < 500, x.includes(0)]).toEqual(['optimal', true, true]);
      for (const [j, slope] of logisticGradient(A, x).entries()) {
        const excess = x[j] === 0 ? Math.abs(slope) - weight[j] : Math.abs(slope + weight[j] * Math.sign(x[j]));
        expect(excess).toBeLessThan(1e-5 * norm(transpose(A)[j]));
      }
    },
  );

  test('a fused lasso has exact zeros and exact runs', () => {
    const z = random(2)
      .vector(40)
      .map((noise, i) => 0.3 * noise + (i >= 10 && i < 20 ? 2 : 0));
    const terms = [lib.squaredDistance({ target: z }), lib.totalVariation(), lib.l1({ weight: 0.3 })];
    const { x } = lib.minimize({ terms, x0: z }, { tolerance: 1e-10 });
    const expected = naiveVariation(z, 1).map((value) => Math.sign(value) * Math.max(0, Math.abs(value) - 0.3) || 0);
    expect(distance(x, expected)).toBeLessThan(1e-6);
    expect(Array.from(x, (value) => value === 0)).toEqual(expected.map((value) => value === 0));
    expect(new Set(x).size).toBe(new Set(expected.map((value) => value.toFixed(6))).size);
  });

  test('a sparse Q of high order takes memory for its nonzeros alone', () => {
    const n = 60000;
    const places = range(3 * n - 2);
    const [rowIndices, colIndices] = [
      places.map((p) => Math.floor((p + 1) / 3)),
      places.map((p) => Math.floor((p + 1) / 3) + ((p + 1) % 3) - 1),
    ];
    const Q = { rows: n, cols: n, rowIndices, colIndices, values: places.map((p) => (p % 3 === 0 ? 2.5 : -1)) };
    const c = random(3).vector(n);
    const { status, x } = lib.minimize(
      { terms: [lib.quadratic({ Q, c }), lib.nonnegative()], x0: zeros(n) },
      { tolerance: 1e-12 },
    );
    const slopes = c.map((own, i) => own + 2.5 * x[i] - (x[i - 1] ?? 0) - (x[i + 1] ?? 0));
    expect(status).toBe('optimal');
    expect(norm(slopes.map((slope, i) => Math.min(slope, x[i])))).toBeLessThan(1e-3);
  });

  test('the graphical lasso is proved, and has exact zeros where its conditions are slack', () => {
    const X = random(4).matrix(30, 8);
    const S = multiply(transpose(X), X).map((row) => row.map((value) => value / 30));
    const weight = table(8, 8, (i, j) => (i === j ? 0 : 0.15));
    const { status, x } = lib.minimize(
      { terms: [lib.logDet(), lib.linearCost({ c: S }), lib.l1({ weight })], x0: identity(8) },
      { tolerance: 1e-9 },
    );
    const slopes = add(flat(S), -1, flat(mapEigenvalues(x.toArray(), (value) => 1 / value)));
    expect([status, x.data.includes(0)]).toEqual(['optimal', true]);
    for (const [k, own] of flat(weight).entries())
      expect(
        x.data[k] === 0 ? Math.abs(slopes[k]) - own : Math.abs(slopes[k] + own * Math.sign(x.data[k])),
      ).toBeLessThan(1e-4);
  });

  test('robust principal components recover the planted matrix', () => {
    const rng = random(5);
    const L = multiply(rng.matrix(50, 2), rng.matrix(2, 40));
    const M = L.map((row) => row.map((value) => value + (rng.uniform() < 0.04 ? 10 * rng.normal() : 0)));
    const result = lib.minimize({
      terms: [lib.nuclearNorm(), lib.compose({ f: lib.l1(), b: M, weight: 50 ** -0.5 })],
      x0: M,
    });
    expect([result.status, distance(result.x, L) < 1e-4 * norm(L)]).toEqual(['optimal', true]);
  });

  test("Lovász's number of the pentagon is √5, with a trace that no one row fixes", () => {
    const edges = lib.entries({ rows: range(5), cols: range(5).map((i) => (i + 1) % 5), values: 0 });
    const diagonal = (signs) => flat(table(5, 5, (i, j) => (i === j ? signs[i] : 0)));
    const halves = lib.linear({ A: [diagonal([1, 1, 0, 0, 0]), diagonal([0, 0, 1, 1, 1])], b: [0.4, 0.6] });
    const result = lib.minimize({
      terms: [lib.psd(), lib.linearCost({ c: table(5, 5, () => -1) })],
      constraints: [edges, halves],
      x0: identity(5),
    });
    expect([result.status, result.lowerBound <= -Math.sqrt(5) + 1e-12]).toEqual(['optimal', true]);
    expect(result.objective).toBeCloseTo(-Math.sqrt(5), 5);
  });

  test('a matrix inequality gives the largest eigenvalue', () => {
    const S = random(6).symmetric(6);
    const inequality = lib.compose({ f: lib.psd(), A: flat(identity(6)).map((entry) => [entry]), b: S });
    const result = lib.minimize({ terms: [lib.linearCost({ c: [1] }), inequality], x0: [0] });
    expect(result.status).toBe('optimal');
    expect(result.x[0]).toBeCloseTo(jacobi(S)[0].value, 5);
  });

  test('no terms, or terms of weight 0, ask for a point of the domain', () => {
    const constraints = [lib.sum({ value: 3 })];
    for (const terms of [
      [],
      [lib.compose({ f: lib.entropy(), weight: 0 })],
      [lib.compose({ f: lib.l2Norm(), weight: 0 })],
    ]) {
      const { status, x, objective } = lib.minimize({ terms, constraints, x0: [5, -5] });
      expect([status, objective, Math.abs(total(x) - 3) < 1e-5]).toEqual(['optimal', 0, true]);
    }
  });
});

describe('an answer of 0', () => {
  const [small, x0] = [[-0.03, 0.01, -0.01, 0.005], zeros(4)];
  const asMatrix = (values) => reshape(values, 2);

  test.each([
    ['a cone', [lib.secondOrderCone()]],
    ['two norms', [lib.l2Norm(), lib.maxNorm()]],
    [
      'a norm on monotone sequences',
      [
        lib.groupL1({
          groups: [
            [0, 1],
            [2, 3],
          ],
        }),
        lib.monotone(),
      ],
    ],
    ['a norm on symmetric matrices', [lib.nuclearNorm(), lib.onEigenvalues({ f: lib.maxNorm() })], asMatrix],
  ])('under %s is exact and proved', (_, functions, shaped = (values) => values) => {
    const terms = [...functions, lib.squaredDistance({ target: small })];
    const { status, x, objective } = lib.minimize({ terms, x0: shaped(small) });
    expect([status, norm(flat(x))]).toEqual(['optimal', 0]);
    expect(objective).toBeCloseTo(dot(small, small) / 2, 15);
  });

  test('of a linear program is proved, at the origin and in a feasibility problem', () => {
    const [rng, x0] = [random(4), zeros(6)];
    const A = rng.matrix(3, 3).map((row, i) => [...row, ...identity(3)[i]]);
    for (const [c, sides] of [
      [[1, 2, 3, 4, 5, 6], { upper: 1 }],
      [[0, 0, 0, 1, 1, 1], { lower: times(A, [1, 2, 3, 0, 0, 0]).map((side) => side - 1) }],
    ]) {
      const terms = [lib.linearCost({ c }), lib.nonnegative()];
      const { status, objective } = lib.minimize({ terms, constraints: [lib.linear({ A, ...sides })], x0 });
      expect([status, objective]).toEqual(['optimal', 0]);
    }
  });

  test.each(['hinge', 'logistic'])('stays exact beside the slope of %s, in either order', (loss) => {
    const terms = [lib.l1({ weight: 2 }), lib[loss]()];
    for (const order of [terms, terms.toReversed()])
      expect(Array.from(lib.minimize({ terms: order, x0 }).x, Math.abs)).toEqual([0, 0, 0, 0]);
  });
});

describe('nonconvex sums', () => {
  test.each([
    ['scad', lib.scad({ mu: 0.5 })],
    ['rowNorms', lib.rowNorms({ lower: 1, upper: 1.5 })],
    ['groupSparse', lib.groupSparse({ groups: [range(6), range(6).map((i) => 6 + i)], k: 1 })],
    ['a penalty on the rank', lib.onSingularValues({ f: lib.l0({ weight: 2 }) })],
    ['a root of the singular values', lib.onSingularValues({ f: lib.lp({ p: 0.1, weight: 2 }) })],
  ])('%s beside a distance has the objective and the proof of its prox, at any offset', (_, f) => {
    const z = random(3).matrix(4, 3);
    for (const by of [0, 1e4]) {
      const target = flat(z).map((value) => value + by);
      const terms = [lib.translate({ f, by }), lib.squaredDistance({ target })];
      const { status, objective } = lib.minimize({ terms, x0: reshape(target, 4) });
      expect([status, objective]).toEqual(['optimal', expect.closeTo(lib.prox({ f, z }).objective, 8)]);
    }
  });

  test('a radius for x says nothing of the argument of a composed term', () => {
    // 2 x − 2.25 is whole at x = −0.375, which is ⅛ from the target.
    const terms = [lib.compose({ f: lib.integers(), A: [[2]], b: 2.25 }), lib.squaredDistance({ target: [-0.5] })];
    for (const x0 of [[-0.5], [0], [3]]) expect(lib.minimize({ terms, x0 }).lowerBound).toBeLessThan(1 / 128 + 1e-9);
  });

  test('whole numbers keep to the fractional bounds of another term', () => {
    const within = (lower, upper) =>
      lib.minimize({
        terms: [lib.integers(), lib.box({ lower, upper }), lib.squaredDistance({ target: [0, 9] })],
        x0: [0, 0],
      });
    expect(Array.from(within(0.2, 2.7).x)).toEqual([1, 2]);
    expect(within(0.2, 0.7).status).toBe('infeasible');
  });

  test('a composed bound that cancels its offset holds at 0', () => {
    const f = lib.l1({ weight: [0.25, 1], lower: [-0.625, -2.375], upper: [-0.125, -1.375] });
    const composed = lib.compose({ f, A: table(2, 2, (i, j) => (i === j ? -1 : 0)), b: [0.125, -1.375] });
    const terms = [lib.scad({ mu: 0.5, weight: [2, 0.5] }), composed, lib.squaredDistance({ target: [-1.125, 0.75] })];
    for (const x0 of [
      [0, 0],
      [-1.125, 0.75],
    ]) {
      const { gap, x } = lib.minimize({ terms, x0 });
      expect([gap < Infinity, ...x]).toEqual([true, expect.closeTo(0, 6), expect.closeTo(2.75, 5)]);
    }
  });

  test('max-cut on unit rows meets the semidefinite bound in few gradients', () => {
    const [n, k, rng] = [40, 10, random(7)];
    const W = rng.symmetric(n).map((row, i) => row.map((value, j) => Number(i !== j && value > 0.6)));
    let gradients = 0;
    const product = (x) => flat(multiply(W, reshape(x, n)));
    const g = { value: (x) => dot(x, product(x)) / 2, gradient: (x) => ++gradients && product(x) };
    const local = lib.minimize({ terms: [g, lib.rowNorms({ lower: 1, upper: 1 })], x0: rng.matrix(n, k) });
    const relaxed = lib.minimize({
      terms: [lib.psd(), lib.compose({ f: lib.linearCost({ c: W }), weight: 0.5 })],
      constraints: [lib.diagonal({ value: 1 })],
      x0: identity(n),
    });
    expect([local.status, local.stop, relaxed.status, gradients < 300]).toEqual([
      'feasible',
      'converged',
      'optimal',
      true,
    ]);
    expect(local.objective / relaxed.lowerBound).toBeCloseTo(1, 5);
  });

  test('an indefinite quadratic on a box ends at a stationary point, which is not called optimal', () => {
    const Q = random(8).symmetric(10);
    for (const stored of [Q, sparseOf(Q)]) {
      const { status, stop, x } = lib.minimize({
        terms: [lib.quadratic({ Q: stored }), lib.box({ lower: -1, upper: 1 })],
        x0: range(10).map((i) => i / 20),
      });
      expect([status, stop]).toEqual(['feasible', 'converged']);
      expect(
        distance(
          x,
          add(x, -1, times(Q, x)).map((value) => Math.max(-1, Math.min(1, value))),
        ),
      ).toBeLessThan(1e-4);
    }
  });

  test('a concave penalty beside a convex one ends where no small move gains', () => {
    const rng = random(9);
    const [A, b] = [rng.matrix(30, 8), rng.vector(30)];
    const terms = [lib.leastSquares({ A, b }), lib.mcp({ mu: 2, gamma: 2 }), lib.totalVariation()];
    const { status, x, objective } = lib.minimize({ terms, x0: zeros(8) });
    const mcp = (u) => (u <= 4 ? 2 * u - (u * u) / 4 : 4);
    const value = (v) =>
      distance(times(A, v), b) ** 2 / 2 +
      total(v.map((own, i) => mcp(Math.abs(own)) + Math.abs(own - (v[i - 1] ?? own))));
    expect(['feasible', 'optimal']).toContain(status);
    expect(objective).toBeCloseTo(value(x), 9);
    for (const _ of range(200)) expect(value(add(x, 1e-3, rng.vector(8)))).toBeGreaterThan(objective - 1e-7);
  });
});

describe('problems with no optimum', () => {
  const cost = lib.linearCost({ c: [-1, 0, 1] });
  test.each([
    ['a linear program', [cost, lib.nonnegative()]],
    [
      'a quadratic with a flat direction',
      [
        lib.quadratic({
          Q: [
            [1, -1, 0],
            [-1, 1, 0],
            [0, 0, 1],
          ],
          c: [-1, 0, 1],
        }),
      ],
    ],
    ['a penalty that is too weak', [cost, lib.l1({ weight: 0.2 }), lib.compose({ f: lib.logistic(), A: [[1, 1, 0]] })]],
    ['a norm that is too weak', [cost, lib.compose({ f: lib.l2Norm(), weight: 0.3 })]],
    ['a cone', [cost, lib.secondOrderCone()]],
    [
      'a negative curvature',
      [
        lib.quadratic({
          Q: [
            [-1, 0, 0],
            [0, 0, 0],
            [0, 0, 1],
          ],
          c: [-1, 0, 0],
        }),
        lib.nonnegative(),
      ],
    ],
  ])('%s is unbounded along its direction', (_, terms) => {
    const constraints = [lib.linear({ A: [[1, -1, 0]], lower: 1, upper: 2 })];
    const result = lib.minimize({ terms, constraints, x0: zeros(3) });
    expect([result.status, result.lowerBound]).toEqual(['unbounded', -Infinity]);
    const { x, direction } = result;
    expect([norm(x) < 1e3, x[0] - x[1] > 1 - 1e-5, x[0] - x[1] < 2 + 1e-5]).toEqual([true, true, true]);
    const far = add(x, 1e6, direction);
    const there = lib.minimize({ terms: [...terms, lib.box({ lower: far, upper: far })], constraints, x0: far });
    expect(there.objective).toBeLessThan(-1e4);
    expect(['optimal', 'feasible']).toContain(there.status);
  });

  test('a ray is found from the origin where the slope is part of a cone', () => {
    const terms = [lib.addLinear({ f: lib.psd(), c: [-1, 0, 0, 1] })];
    const { status, direction } = lib.minimize({ terms, x0: reshape(zeros(4), 2) });
    expect([status, direction.get(0, 0) > direction.get(1, 1)]).toEqual(['unbounded', true]);
  });

  test('an infimum that is finite, or that falls only like a logarithm, is not a ray', () => {
    const separable = lib.compose({ f: lib.logistic(), A: [[1], [2]] });
    expect(lib.minimize({ terms: [separable], x0: [0] }).status).not.toBe('unbounded');
    expect(lib.minimize({ terms: [lib.logDet()], x0: identity(2) }, { maxIterations: 300 }).status).toBe('feasible');
  });

  test.each([
    ['an orthant', lib.nonnegative(), (d) => (Math.max(...d) <= 1e-9 ? 0 : Infinity)],
    ['a ball', lib.ball(), norm],
  ])('rows that miss %s are infeasible, with a direction, even beside a ray', (_, set, support) => {
    const [A, b] = [
      [
        [1, 1, 0],
        [0, 1, 0],
      ],
      [-3, 1],
    ];
    const { status, y, lowerBound, message } = lib.minimize({
      terms: [lib.linearCost({ c: [0, 0, -1] }), set],
      constraints: [lib.linear({ A, b })],
      x0: zeros(3),
    });
    expect([status, lowerBound]).toEqual(['infeasible', Infinity]);
    expect(dot(y, b)).toBeGreaterThan(support(times(transpose(A), y)));
    expect(message).toContain('constraints[0] row 0');
  });

  test('terms whose domains do not meet are infeasible', () => {
    const apart = [lib.box({ upper: 1 }), lib.box({ lower: 2 })];
    for (const terms of [apart, [...apart, lib.l2Norm()], [lib.ball(), apart[1]], [lib.l1Ball(), apart[1]]])
      expect(lib.minimize({ terms, x0: zeros(2) }).status).toBe('infeasible');
  });
});

describe('the call', () => {
  test.each([
    [[lib.l1(), lib.linearCost({ c: [1, 2] })], /terms\[1\].*c is a vector of length 2.*x0 is a vector of length 3/],
    [[lib.compose({ f: lib.l1(), A: [[1, 2]] })], /terms\[0\].*A has 2 columns/],
    [[lib.compose({ f: lib.l1({ weight: [1, 2] }), A: identity(3) })], /terms\[0\].*weight/],
    [[lib.compose({ f: lib.l1(), b: [1, 2] })], /terms\[0\].*b/],
    [[lib.l1(), lib.psd()], /terms\[1\].*psd/],
    [[lib.sum({ value: 1 })], /terms\[0\].*belongs in constraints/],
    [[{ value: () => 0 }], /terms\[0\].*gradient/],
    [lib.l1(), /terms must be an array/],
  ])('names the term at fault (%#)', (terms, message) => {
    const call = () => lib.minimize({ terms, x0: zeros(3) });
    expect(call).toThrow(lib.InputError);
    expect(call).toThrow(message);
  });

  test.each([
    ['interior-point', lib.l1()],
    ['admm', lib.l2Norm()],
    ['proximal-gradient', { value: (x) => total(x.map(Math.cosh)), gradient: (x) => x.map(Math.sinh) }],
  ])('onIteration can ask for x (%s), but only while it runs', (method, term) => {
    const seen = [];
    const terms = [term, lib.compose({ f: lib.huber({ delta: 1 }), A: random(1).matrix(9, 4), b: 3 })];
    const result = lib.minimize({ terms, x0: zeros(4) }, { onIteration: (step) => seen.push([step, step.x()]) });
    expect(seen[0][0].method).toBe(method);
    expect(seen.map(([step]) => step)).toEqual(result.history);
    expect(distance(seen.at(-1)[1], result.x)).toBeLessThan(1e-2 * distance(seen[0][1], result.x));
    expect(() => seen[0][0].x()).toThrow(lib.InputError);
  });

  test.each([lib.l1(), lib.l2Norm(), lib.sparse({ k: 2 })])(
    'a limit ends it with its fields filled in (%#)',
    (term) => {
      const terms = [term, lib.compose({ f: lib.hinge(), A: random(2).matrix(20, 6) })];
      for (const [options, stop] of [
        [{ timeLimit: 0 }, 'time-limit'],
        [{ maxIterations: 1 }, 'iteration-limit'],
      ]) {
        const result = lib.minimize({ terms, constraints: [lib.sum({ value: 1 })], x0: zeros(6) }, options);
        expect([result.stop, result.x.length, result.y.length]).toEqual([stop, 6, 1]);
      }
    },
  );
});

test('gradient steps that shrink towards 0 without end do not fail on their size', () => {
  const rng = random(6);
  const small = () => rng.matrix(4, 6).map((row) => row.map((value) => 0.02 * value));
  const terms = [
    lib.onSingularValues({ f: lib.hinge({ weight: 0.7 }) }),
    lib.compose({ f: lib.maxNorm(), weight: 10 }),
    lib.addLinear({ f: lib.ball({ radius: 20 }), c: small().flat() }),
  ];
  // The maximum norm outweighs the other slopes, so 0 is best, where each of the four hinges is 0.7.
  expect(lib.minimize({ terms, x0: small() })).toMatchObject({
    status: 'feasible',
    objective: expect.closeTo(2.8, 12),
  });
});
