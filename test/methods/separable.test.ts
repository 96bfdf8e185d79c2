// The one kernel call for an entrywise f, against the general solver and the conditions for a minimum.
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { distance, dot, norm, random, range, times } from '../support/naive.js';
import { SCALAR } from '../support/proxes.js';

const RULES = {
  ...Object.fromEntries(
    Object.entries(SCALAR).map(([name, [own]]) => [name, (more) => lib[name]({ ...own, ...more })]),
  ),
  box: ({ lower = 0, upper = 2 }) => lib.box({ lower, upper }),
  integers: ({ weight: _, ...bounds }) => lib.integers(bounds),
};
const CONVEX = ['l1', 'elasticNet', 'huber', 'hinge', 'logistic', 'entropy', 'box'];

/** The rows hold at a point of every f's domain. They come in mixed units, and one may be repeated. */
function draw(make, seed) {
  const rng = random(seed);
  const [n, m] = [[3, 8, 21, 60][seed % 4], [0, 1, 1, 2, 3][seed % 5]];
  const each = (value) => range(n).map(value);
  const chance = (share) => rng.uniform() < share;
  let f = make({
    ...(chance(0.3) && { weight: each(() => 2 * rng.uniform()) }),
    ...(chance(0.4) && (chance(0.5) ? { lower: -1, upper: 1.5 } : { lower: each(() => -rng.uniform()), upper: 2 })),
  });
  if (chance(0.15)) f = lib.addLinear({ f, c: rng.vector(n) });
  if (chance(0.15)) f = lib.translate({ f, by: each(() => rng.uniform() / 4) });
  const A = rng
    .matrix(m, n)
    .map((row, k) => row.map((value) => (k === 0 && seed % 3 === 0 ? 1 : value * 100 ** (k - 1))));
  if (m === 3 && chance(0.3)) A[2] = A[0];
  const b = times(
    A,
    each(() => 0.3 + rng.uniform() / 2),
  );
  const kinds = b.map(() => rng.uniform());
  const lower = b.map((value, k) => (kinds[k] < 0.2 ? -Infinity : kinds[k] < 0.3 ? value - 1 : value));
  const upper = b.map((value, k) => (kinds[k] > 0.8 ? Infinity : value));
  const weights = chance(0.3) ? each(() => 3 ** rng.normal()) : undefined;
  const fixed = { f, constraints: m > 0 ? [lib.linear({ A, lower, upper })] : [], weights };
  return { fixed, A, lower, upper, z: rng.vector(n), lambda: [0.05, 0.5, 3][Math.floor(3 * rng.uniform())] };
}

describe.each(Object.entries(RULES))('%s', (name, make) => {
  test('what the kernel proves is what the general solver finds', () => {
    const seeds = range(120);
    let fast = 0;
    for (const seed of seeds) {
      const { fixed, A, lower, upper, z, lambda } = draw(make, seed + 1);
      const [problem, label] = [{ ...fixed, z, lambda }, `seed ${seed + 1}`];
      const found = lib.prox(problem, { fallback: false });
      if (found.evaluations > 1) continue;
      fast++;
      const general = lib.prox(problem, { method: 'ssn', tolerance: 1e-9, effort: 0.1 });
      expect(found.status, label).toBe('optimal');
      expect(lib.certify(problem, found.y).status, label).toBe('optimal');
      expect(found.lowerBound, label).toBeLessThanOrEqual(general.objective + 1e-8 * (1 + Math.abs(general.objective)));
      for (const [k, row] of A.entries()) {
        const [image, allowed] = [dot(row, found.x), 1e-6 * norm(row) * norm(found.x) + 1e-12];
        expect(Math.max(lower[k] - image, image - upper[k]), label).toBeLessThan(allowed);
      }
      if (general.status !== 'optimal') continue;
      expect(Math.abs(found.objective - general.objective), label).toBeLessThan(
        2e-6 * (1 + Math.abs(general.objective)),
      );
      expect(distance(found.x, general.x), label).toBeLessThan(1e-4 * (1 + norm(z)));
      const out = new Float64Array(z.length);
      expect(lib.prepareProx(fixed).into(out, z, lambda), label).toBe('optimal');
      expect(distance(out, general.x), label).toBeLessThan(1e-4 * (1 + norm(z)));
    }
    expect(fast / seeds.length).toBeGreaterThan(CONVEX.includes(name) ? 0.85 : 0.2);
  });
});

describe('what the kernel cannot prove', () => {
  const one = [lib.sum({ value: 1 })];

  test('an empty set is reported', () => {
    const step = lib.prepareProx({ f: lib.box({ lower: 0, upper: 0.2 }), constraints: one });
    expect(range(2).map(() => step.into(new Float64Array(3), Float64Array.of(1, 2, 3)))).toEqual([
      'infeasible',
      'infeasible',
    ]);
  });

  test('a jump goes to the search', () => {
    const out = Float64Array.of(0.5, 0.5);
    expect(lib.prepareProx({ f: lib.l0(), constraints: one }).into(out, out, 1)).toBe('optimal');
    expect([...out].sort()).toEqual([0, expect.closeTo(1, 5)]);
  });

  test.each([1e4, 1e8])('an offset of %d in z does not loosen the rows', (offset) => {
    const step = lib.prepareProx({ f: lib.nonnegative(), constraints: one });
    const [z, near, far] = [random(1).vector(30), new Float64Array(30), new Float64Array(30)];
    step.into(near, z);
    expect(
      step.into(
        far,
        Float64Array.from(z, (value) => value + offset),
      ),
    ).toBe('optimal');
    expect(distance(near, far)).toBeLessThan(2e-6);
  });
});
