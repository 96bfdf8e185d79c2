// Every function under every kind of constraint, on problems built around a known feasible point.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { CATALOGUE, sample, shapedLike } from '../support/catalogue.js';
import { add, distance, flat, norm, random, range, times, total, transpose } from '../support/naive.js';

const LARGE = [
  { name: 'large rank', f: lib.rank({ r: 2 }), shape: [110, 125] },
  { name: 'large psd', f: lib.psd({ rank: 3 }), shape: [104, 104] },
  { name: 'large cone', f: lib.psd(), shape: [104, 104] },
  { name: 'large edm', f: lib.edm({ dimension: 2 }), shape: [104, 104] },
  { name: 'large nuclearNorm', f: lib.nuclearNorm(), shape: [110, 101] },
];

/** Each gives a factory that takes bounds, and the same map in plain code. */
const KINDS = {
  linear(rng, [rows, cols = 1]) {
    const A = rng.matrix(2, rows * cols);
    return [(bounds) => lib.linear({ A: [...A, A[0]], ...bounds }), (x) => times([...A, A[0]], x)];
  },
  entries(rng, [rows, cols = 1]) {
    const [i, j] = [rows, cols].map((count) => range(3).map(() => Math.floor(count * rng.uniform())));
    return [(bounds) => lib.entries({ rows: i, cols: j, ...bounds }), (x) => i.map((row, k) => x[row * cols + j[k]])];
  },
  sum: () => [lib.sum, (x) => [total(x)]],
  diagonal: (_, [rows, cols]) =>
    cols && [lib.diagonal, (x) => range(Math.min(rows, cols)).map((i) => x[i * (cols + 1)])],
  columnSums: (_, shape) => shape[1] && [lib.columnSums, (x) => transpose(shapedLike(x, shape)).map(total)],
};

const problemsOver = (entries) =>
  fc.record({
    name: fc.constantFrom(...entries.map(({ name }) => name)),
    kinds: fc.uniqueArray(fc.constantFrom(...Object.keys(KINDS)), { minLength: 1, maxLength: 2 }),
    width: fc.constantFrom(0, 0, 0.2),
    noise: fc.constantFrom(0, 1e-6, 0.1, 1, 10),
    weighted: fc.constantFrom(false, false, false, true),
    method: fc.constantFrom('auto', 'auto', 'auto', 'ssn', 'lbfgs', 'gd', 'admm'),
    seed: fc.nat(1e6),
  });

function check({ name, kinds, width, noise, weighted, method, seed }, maxIterations) {
  const { f, shape } = [...CATALOGUE, ...LARGE].find((entry) => entry.name === name);
  const rng = random(seed);
  const v = sample(rng, shape);
  const first = lib.prox({ f, z: v, lambda: shape[0] > 100 ? 19 : 1 });
  const planted = flat(first.x);
  const penalty = (first.objective - distance(planted, v) ** 2 / 2) / (shape[0] > 100 ? 19 : 1);
  const z = add(planted, noise, flat(sample(rng, shape)));
  const weights = weighted && method !== 'admm' ? planted.map(() => 1 + 2 * rng.uniform()) : undefined;
  const maps = kinds.map((kind) => KINDS[kind](rng, shape)).filter(Boolean);
  const constraints = maps.map(([make, map]) =>
    make({ lower: map(planted).map((value) => value - width), upper: map(planted).map((value) => value + width) }),
  );
  const result = lib.prox(
    { f, z: shapedLike(z, shape), weights: weights && shapedLike(weights, shape), constraints },
    { method, maxIterations },
  );

  const x = flat(result.x);
  const size = 1 + norm(z) + norm(planted);
  const feasibleValue = penalty + norm(add(planted, -1, z).map((value, k) => value * (weights?.[k] ?? 1))) ** 2 / 2;
  expect([...x, ...result.y, result.objective].every(Number.isFinite)).toBe(true);
  expect(result.status).not.toBe('infeasible');
  expect(result.lowerBound).toBeLessThanOrEqual(feasibleValue + 1e-10 * size ** 2);
  if (method === 'auto' && maxIterations === undefined) expect(result.status).not.toBe('unsolved');
  if (result.status === 'unsolved') return result;
  if (result.status === 'optimal')
    expect(result.objective).toBeLessThanOrEqual(feasibleValue * (1 + 1e-5) + 1e-10 * size ** 2);
  for (const [, map] of maps)
    expect(Math.max(...add(map(x), -1, map(planted)).map(Math.abs))).toBeLessThanOrEqual(
      width + 1e-5 * size * Math.sqrt(x.length),
    );
  if (f.kind === 'set') expect(distance(lib.prox({ f, z: result.x }).x, x)).toBeLessThan(1e-7 * size);
  return result;
}

const settings = (numRuns) => ({
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: numRuns * Number(process.env.PROPERTY_RUNS ?? 1),
  endOnFailure: true,
});

test('small problems', () =>
  fc.assert(
    fc.property(problemsOver(CATALOGUE), (problem) => void check(problem, undefined)),
    settings(600),
  ));

test('problems large enough for partial decompositions claim nothing false when cut short', () =>
  fc.assert(
    fc.property(problemsOver(LARGE), (problem) => void check(problem, 25)),
    settings(20),
  ));

test.each(LARGE.flatMap(({ name }) => ['entries', 'diagonal', 'linear'].map((kind) => [name, kind])))(
  '%s under %s is proved, with a little noise',
  (name, kind) => {
    const problem = { name, kinds: [kind], width: 0, noise: 1e-3, weighted: false, method: 'auto', seed: 1 };
    expect(check(problem, undefined).status).toBe('optimal');
  },
);
