// `minimize` on random sums: convex ones against their planted optimality conditions, and choices of support against
// trying every support.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { composedSum } from '../support/compositions.js';
import { add, dot, flat, multiply, random, range, subsets, transpose } from '../support/naive.js';
import { CURVED, LIFTABLE, plantedSum } from '../support/sums.js';

const forSeeds = (numRuns, check) =>
  fc.assert(fc.property(fc.nat(1e6).map(Number), check), { seed: 26, numRuns, endOnFailure: true });

/** Returns whether the result is proved. Whatever it claims must be true. */
function judge({ problem, rows, optimum, size }) {
  const { status, x, objective, lowerBound } = lib.minimize(problem);
  const slack = 3e-6 * Math.abs(optimum) + 1e-9 * size;
  expect(['optimal', 'feasible']).toContain(status);
  expect(lowerBound).toBeLessThanOrEqual(optimum + slack);
  const point = flat(x);
  for (const { a, lower, upper } of rows) {
    const terms = dot(
      a.map(Math.abs),
      point.map((value) => Math.abs(value) + 1e-3),
    );
    expect(Math.max(lower - dot(a, point), dot(a, point) - upper)).toBeLessThanOrEqual(1e-5 * terms);
  }
  if (status === 'optimal') expect(Math.abs(objective - optimum)).toBeLessThanOrEqual(slack);
  return status === 'optimal';
}

test.each([
  ['entrywise terms', LIFTABLE, LIFTABLE, {}, 300, 0.98],
  ['entrywise terms in mixed units', LIFTABLE, LIFTABLE, { decades: 6 }, 300, 0.97],
  ['spectral terms and cones', CURVED, [...LIFTABLE, ...CURVED], {}, 120, 0.97],
  [
    'spectral terms and cones in mixed units',
    CURVED,
    [...LIFTABLE, ...CURVED],
    { decades: 3, isCurved: true },
    60,
    0.9,
  ],
])('sums of %s reach their planted optimum', (_, first, rest, options, runs, share) => {
  let proved = 0;
  forSeeds(runs, (seed) => {
    if (judge(plantedSum(seed, first, rest, options))) proved++;
  });
  expect(proved).toBeGreaterThanOrEqual(share * runs);
});

describe.each([
  ['convex', true, 60, 0.9, [1052, 3768, 5850]],
  ['nonconvex', false, 20, 0, [6, 67]],
])('%s functions composed around a feasible start', (_, isConvex, runs, share, hardSeeds) => {
  function isProved(seed) {
    const { problem, ceiling } = composedSum(seed, isConvex);
    const { status, objective, lowerBound, message } = lib.minimize(problem, { maxIterations: isConvex ? 300 : 30 });
    const most = ceiling + 1e-4 * Math.abs(ceiling);
    expect(['optimal', 'feasible']).toContain(status);
    expect(Math.max(lowerBound, objective), message).toBeLessThanOrEqual(most);
    return status === 'optimal';
  }

  test('end no higher than it, and so do their bounds', () => {
    let proved = 0;
    forSeeds(runs, (seed) => {
      proved += Number(isProved(seed));
    });
    expect(proved).toBeGreaterThanOrEqual(share * runs);
  });

  test.each(hardSeeds)('also where steps lose their way (seed %i)', (seed) => void isProved(seed));
});

test('a choice of support beside convex terms is the best of all supports', () => {
  const n = 5;
  forSeeds(40, (seed) => {
    const rng = random(seed);
    const some = (term) => (rng.uniform() < 0.5 ? [term] : []);
    const [B, current] = [rng.matrix(n + 2, n), range(n).map(() => (rng.uniform() < 0.3 ? 0 : 0.4 * rng.uniform()))];
    const convex = [
      rng.uniform() < 0.5
        ? lib.leastSquares({ A: B, b: rng.vector(n + 2) })
        : lib.quadratic({ Q: multiply(transpose(B), B), c: rng.vector(n) }),
      ...some(lib.compose({ f: lib.l1(), b: current, weight: rng.uniform() })),
      ...some(lib.compose({ f: lib.huber({ delta: 0.2 }), A: rng.matrix(3, n), b: 0.1 })),
      ...some(lib.compose({ f: lib.l1Ball({ radius: 1.2 }), b: current })),
      ...some(lib.totalVariation()),
      ...some(lib.linearCost({ c: rng.vector(n) })),
      ...some(lib.box({ lower: -0.2, upper: 0.8 })),
    ];
    const constraints = some(lib.sum({ value: 1 }));
    const [k, fee] = [2 + Math.floor(2 * rng.uniform()), rng.uniform() < 0.5 ? 0.2 * rng.uniform() : 0];
    const choices = [lib.sparse({ k }), ...(fee ? [lib.compose({ f: lib.l0(), b: current, weight: fee })] : [])];
    const x0 = range(n).map(() => 0);

    let best = Infinity;
    for (const held of subsets(n).filter(({ length }) => length === k))
      for (const untraded of fee
        ? subsets(n).filter((own) => own.every((i) => held.includes(i) && current[i] !== 0))
        : [[]]) {
        const fixed = range(n).map((i) => (untraded.includes(i) ? current[i] : held.includes(i) ? undefined : 0));
        const face = lib.box({ lower: fixed.map((at) => at ?? -Infinity), upper: fixed.map((at) => at ?? Infinity) });
        const { status, x, objective } = lib.minimize(
          { terms: [...convex, face], constraints, x0 },
          { tolerance: 1e-9 },
        );
        if (status !== 'infeasible')
          best = Math.min(best, objective + fee * add(x, -1, current).filter(Boolean).length);
      }
    const result = lib.minimize({ terms: [...convex, ...choices], constraints, x0 });
    expect(result.status).toBe(best < Infinity ? 'optimal' : 'infeasible');
    if (best === Infinity) return;
    expect(result.x.filter(Boolean).length).toBeLessThanOrEqual(k);
    expect(Math.abs(result.objective - best)).toBeLessThanOrEqual(2e-6 * Math.abs(best));
  });
});
