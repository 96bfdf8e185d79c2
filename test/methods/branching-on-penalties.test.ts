// Branch and bound on the pieces of a penalty that jumps, against enumeration.
import { describe, expect, test } from 'vitest';
import { sparseSignalData } from '../../examples/problems.mjs';
import * as lib from '../../src/index.js';
import { distance, dot, random, range, subsets, table, times } from '../support/naive.js';
import { SCALAR } from '../support/proxes.js';

/** Gaussian elimination. Nothing is returned for a singular matrix. */
function solveSquare(matrix, right) {
  const rows = matrix.map((row, i) => [...row, right[i]]);
  for (const k of rows.keys()) {
    const pivot = range(rows.length - k).reduce(
      (best, i) => (Math.abs(rows[k + i][k]) > Math.abs(rows[best][k]) ? k + i : best),
      k,
    );
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    if (Math.abs(rows[k][k]) < 1e-11) return undefined;
    for (const i of rows.keys())
      if (i !== k) rows[i] = rows[i].map((value, j) => value - (rows[i][k] / rows[k][k]) * rows[k][j]);
  }
  return rows.map((row, i) => row.at(-1) / row[i]);
}

const product = (lists) =>
  lists.reduce((all, list) => all.flatMap((start) => list.map((item) => [...start, item])), [[]]);

/**
 * The least objective over the stationary points of every choice of pieces. A piece is a point `at`, or has the
 * derivative curvature·x + slope. A stationary point outside its pieces is still a point, and is charged as one.
 */
function enumerate(choices, cost, { A, b, z, lambda }) {
  const [n, m] = [z.length, b.length];
  const values = choices.map((pieces) => {
    const kkt = table(n + m, n + m, (i, j) => {
      if (i >= n) return j < n ? A[i - n][j] : 0;
      if ('at' in pieces[i]) return Number(i === j);
      return j < n ? Number(i === j) * (1 + lambda * pieces[i].curvature) : A[j - n][i];
    });
    const x = solveSquare(kkt, [...pieces.map(({ at, slope }, i) => at ?? z[i] - lambda * slope), ...b])?.slice(0, n);
    return x ? lambda * cost(x.map((value, i) => pieces[i].at ?? value)) + distance(x, z) ** 2 / 2 : Infinity;
  });
  return values.reduce((least, value) => Math.min(least, value));
}

const FREE = { curvature: 0, slope: 0 };
const bothSigns = (curvature, slope) => [
  { curvature, slope },
  { curvature, slope: -slope },
];
const PIECES = {
  scad: [{ at: 0 }, FREE, ...bothSigns(0, 0.5), ...bothSigns(-1 / 2.7, 1.85 / 2.7)],
  mcp: [{ at: 0 }, FREE, ...bothSigns(-0.5, 0.6)],
  cappedL1: [{ at: 0 }, FREE, ...bothSigns(0, 1)],
  l0: [{ at: 0 }, FREE],
};

function draw(seed, n) {
  const rng = random(seed);
  const A = rng.matrix(1 + (seed % 2), n);
  return { A, b: times(A, rng.vector(n)), z: rng.vector(n).map((value) => 1.5 * value), lambda: [3, 4.5, 9][seed % 3] };
}

function expectProved(result, best) {
  expect(result.status).toBe('optimal');
  expect(Math.abs(result.objective - best)).toBeLessThanOrEqual(1e-5 * best);
  expect(result.lowerBound).toBeLessThanOrEqual(best * (1 + 1e-9));
}

describe.each(Object.keys(PIECES))('%s', (name) => {
  const [options, phi] = SCALAR[name];
  const total = (x) => x.reduce((sum, value) => sum + phi(value), 0);

  test('is proved at the enumerated optimum', () => {
    let branched = 0;
    for (const seed of range(30)) {
      const { A, b, z, lambda } = draw(seed, 4);
      const problem = { f: lib[name](options), z, lambda, constraints: [lib.linear({ A, b })] };
      const result = lib.prox(problem);
      expectProved(result, enumerate(product(z.map(() => PIECES[name])), total, { A, b, z, lambda }));
      expect(result.objective).toBeCloseTo(lambda * total([...result.x]) + distance(result.x, z) ** 2 / 2, 9);
      branched += lib.prox(problem, { fallback: false }).status !== 'optimal';
    }
    expect(branched).toBeGreaterThan(5);
  });

  test('with weights and bounds, and within translate and blocks', () => {
    const [weight, lower, upper, by] = [[1, 0, 2], [-0.8, -2, 0.1], 1.3, [0.3, -0.2, 5]];
    const cost = (x) =>
      x.reduce((sum, value, i) => sum + (value >= lower[i] && value <= upper ? weight[i] * phi(value) : Infinity), 0);
    const pieces = range(3).map((i) => [
      ...PIECES[name].map((piece) =>
        'at' in piece ? piece : { curvature: weight[i] * piece.curvature, slope: weight[i] * piece.slope },
      ),
      { at: lower[i] },
      { at: upper },
    ]);
    const part = (from, to) => ({
      f: lib[name]({ ...options, weight: weight.slice(from, to), lower: lower.slice(from, to), upper }),
      size: to - from,
    });
    const f = lib.translate({ f: lib.blocks({ parts: [part(0, 1), part(1, 3)] }), by });
    for (const seed of range(20)) {
      const { A, z, lambda } = draw(seed, 3);
      const b = times(A, [0.4, -0.5, 0.7]);
      const constraints = [lib.linear({ A, b: b.map((value, i) => value + dot(A[i], by)) })];
      expectProved(
        lib.prox({ f, z: z.map((value, i) => value + by[i]), lambda, constraints }),
        enumerate(product(pieces), cost, { A, b, z, lambda }),
      );
    }
  });
});

test.each(['lp', 'logSum'])('%s is proved at the optimum along a line', (name) => {
  const [options, phi] = SCALAR[name];
  for (const seed of range(20)) {
    const { z, lambda } = draw(seed, 2);
    const cost = (t) => lambda * (phi(t) + phi(1 - t)) + distance([t, 1 - t], z) ** 2 / 2;
    const best = range(120001).reduce((least, k) => Math.min(least, cost((k - 60000) / 1e4)), Infinity);
    expectProved(lib.prox({ f: lib[name](options), z, lambda, constraints: [lib.sum({ value: 1 })] }), best);
  }
});

test('groupSparse is proved at the best choice of groups', () => {
  const groups = [[0, 5], [7, 2, 3], [1], [6, 8], [9, 10]];
  for (const seed of range(30)) {
    const { A, b, z } = draw(seed, 11);
    const choices = subsets(5)
      .filter((kept) => kept.length === 2)
      .map((kept) => z.map((_, i) => (i === 4 || kept.some((g) => groups[g].includes(i)) ? FREE : { at: 0 })));
    const result = lib.project({ set: lib.groupSparse({ groups, k: 2 }), z, constraints: [lib.linear({ A, b })] });
    expectProved(
      result,
      enumerate(choices, () => 0, { A, b, z, lambda: 1 }),
    );
  }
});

describe('integers', () => {
  const grid = product(range(5).map(() => [-2, -1, 0, 1, 2]));

  test('are proved at the best point of the grid, or there is none', () => {
    for (const seed of range(40)) {
      const rng = random(seed);
      const [A, z] = [rng.matrix(2, 5).map((row) => row.map((value) => Math.round(3 * value))), rng.vector(5)];
      const [b, upper] = [Math.round(8 * z[0] * z[1]), seed % 3];
      const fitting = grid.filter((x) => dot(A[0], x) === b && dot(A[1], x) <= upper);
      const constraints = [lib.linear({ A: [A[0]], b }), lib.linear({ A: [A[1]], upper })];
      const result = lib.project({ set: lib.integers({ lower: -2, upper: 2 }), z, constraints });
      if (fitting.length === 0) expect(result.status).toBe('infeasible');
      else expectProved(result, Math.min(...fitting.map((x) => distance(x, z) ** 2 / 2)));
    }
  });

  test('mix with continuous entries', () => {
    const set = lib.blocks({
      parts: [
        { f: lib.integers(), size: 2 },
        { f: lib.box({}), size: 2 },
      ],
    });
    const whole = range(13).map((k) => ({ at: k - 6 }));
    for (const seed of range(20)) {
      const { A, b, z } = draw(seed, 4);
      const best = enumerate(product([whole, whole, [FREE], [FREE]]), () => 0, { A, b, z, lambda: 1 });
      expectProved(lib.project({ set, z, constraints: [lib.linear({ A, b })] }), best);
    }
  });

  test('round equal shares to a total', () => {
    const { status, x } = lib.project({
      set: lib.integers(),
      z: Array(6).fill(100 / 6),
      constraints: [lib.sum({ value: 100 })],
    });
    expect([status, [...x].sort()]).toEqual(['optimal', [16, 16, 17, 17, 17, 17]]);
  });
});

test('a large SCAD problem with a gap gets its point from its pieces, without ADMM', () => {
  const { A, b, z } = sparseSignalData(600, { noise: 0.1 });
  const problem = { f: lib.scad({ mu: 0.15 }), z, lambda: 10, constraints: [lib.linear({ A, b })] };
  const [result, byAdmm] = [lib.prox(problem, { maxNodes: 1 }), lib.prox(problem, { maxNodes: 0 })];
  expect([result.method, byAdmm.method, result.history.some(({ method }) => method === 'admm')]).toEqual([
    'branch-and-bound',
    'admm',
    false,
  ]);
  expect(result.objective).toBeLessThan(byAdmm.objective * (1 + 1e-6));
});

test.each([
  ['scad', lib.scad({ mu: 0.15 }), 2.7],
  ['mcp', lib.mcp({ mu: 0.15 }), 3],
])('%s is solved at the last λ at which it is convex', (_, f, lambda) => {
  // Whether the last digits of the gap close there turns on rounding, so this is judged over several problems.
  const results = range(8).map((k) => {
    const { A, b, z } = sparseSignalData(200, { noise: 0.1, seed: k + 1 });
    return lib.prox({ f, z, lambda, constraints: [lib.linear({ A, b })] });
  });
  for (const { gap, objective } of results) expect(gap / objective).toBeLessThan(1e-3);
  expect(results.filter(({ status }) => status === 'optimal').length).toBeGreaterThan(2);
});

test.each([0, 1, 2])(
  'where a nonzero is dear, a short search keeps about as many as there are rows (seed %i)',
  (seed) => {
    const rng = random(seed);
    const A = rng.matrix(12, 100);
    const b = times(
      A,
      range(100).map((i) => Number(i <= 12)),
    );
    const problem = { f: lib.l0(), z: rng.vector(100), lambda: 30, constraints: [lib.linear({ A, b })] };
    const { x } = lib.prox(problem, { maxNodes: 20 });
    expect(distance(times(A, x), b)).toBeLessThan(1e-4);
    expect(x.filter((value) => value !== 0).length).toBeLessThan(24);
  },
);
