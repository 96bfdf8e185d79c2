// No false `optimal`, no false `infeasible` and no bound above the optimum, judged by enumeration.
// Small integers make ties, repeated rows and empty intersections common; the solver then sees them in odd units.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as lib from '../../src/index.js';
import { enumerate } from '../support/enumerate.js';
import { distance, dot, flat, norm, range, reshape, subsets, symmetricPart } from '../support/naive.js';

const RUNS = Number(process.env.PROPERTY_RUNS ?? 1);
const settings = (numRuns) => ({
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: RUNS * numRuns,
  endOnFailure: true,
});
const integers = (length, most) =>
  fc.array(fc.integer({ min: -most, max: most }), { minLength: length, maxLength: length });
const UNITS = fc.constantFrom(1, 1, 0.37, 1e-9, 1e9);

const rowsOf = (n, kinds) =>
  fc.array(
    fc
      .record({
        a: integers(n, 2),
        b: fc.integer({ min: -3, max: 3 }),
        kind: fc.constantFrom(...kinds),
        unit: fc.constantFrom(1, 1, 1e-7, 3e7),
      })
      .map(({ a, b, kind, unit }) => ({
        a,
        unit,
        lower: kind === 'below' ? -Infinity : b,
        upper: kind === 'above' ? Infinity : kind === 'between' ? b + 1 : b,
      })),
    { minLength: 1, maxLength: 3 },
  );

const BOUNDS = fc.constantFrom(
  {},
  { lower: 0 },
  { lower: 0, upper: 1 },
  { lower: -1, upper: 2 },
  { lower: 0.5, upper: 2 },
);
const FUNCTIONS = fc.oneof(
  fc.tuple(fc.integer({ min: 0, max: 3 }), BOUNDS).map(([k, bounds]) => ({ k, ...bounds })),
  fc.constantFrom(0.125, 0.5, 2).map((price) => ({ price })),
  BOUNDS.map((bounds) => ({ ...bounds, zeros: false })),
);

const selectionProblems = (kinds, weighted) =>
  fc.integer({ min: 2, max: 4 }).chain((n) =>
    fc.record({
      z: integers(n, 4).map((z) => z.map((value) => value / 2)),
      f: FUNCTIONS,
      rows: rowsOf(n, kinds),
      unit: UNITS,
      weights: weighted ? fc.array(fc.constantFrom(1, 2, 10), { minLength: n, maxLength: n }) : fc.constant(undefined),
      method: fc.constantFrom('auto', 'auto', 'auto', 'ssn', 'lbfgs', 'gd', 'admm'),
    }),
  );

function judge(result, optimum, unit, floor) {
  const slack = 1e-5 * optimum + floor;
  if (optimum === Infinity) expect(['infeasible', 'unsolved']).toContain(result.status);
  else expect(result.lowerBound / unit ** 2).toBeLessThanOrEqual(optimum + 1e-9 * (optimum + 1));
  if (result.status === 'optimal') expect(Math.abs(result.objective / unit ** 2 - optimum)).toBeLessThanOrEqual(slack);
  if (result.status === 'feasible') expect(result.objective / unit ** 2).toBeGreaterThanOrEqual(optimum - 100 * slack);
}

function checkSelection({ z, f, rows, unit, weights, method }) {
  const { k, price, lower = -Infinity, upper = Infinity, zeros } = f;
  const bounds = { lower: lower * unit, upper: upper * unit };
  const result = lib.prox(
    {
      f: price
        ? lib.l0({ weight: price * unit ** 2 })
        : zeros === false
          ? lib.box(bounds)
          : lib.sparse({ k, ...bounds }),
      z: z.map((value) => value * unit),
      weights,
      constraints: rows.map((row) =>
        lib.linear({
          A: [row.a.map((value) => value * row.unit)],
          lower: row.lower * row.unit * unit,
          upper: row.upper * row.unit * unit,
        }),
      ),
    },
    { method },
  );
  const optimum = enumerate({ z, rows, weights, ...f });
  judge(result, optimum, unit, 1e-10);
  if (method === 'auto') expect(result.status).toBe(optimum === Infinity ? 'infeasible' : 'optimal');
  if (result.status !== 'optimal' && result.status !== 'feasible') return;
  const x = Array.from(result.x, (value) => value / unit);
  expect(x.filter((value) => value !== 0).length).toBeLessThanOrEqual(k ?? Infinity);
  for (const row of rows) expect(Math.max(row.lower - dot(row.a, x), dot(row.a, x) - row.upper)).toBeLessThan(1e-4);
}

test('selection under equalities', () =>
  fc.assert(fc.property(selectionProblems(['equal'], false), checkSelection), settings(2000)));

test('selection under inequalities', () =>
  fc.assert(
    fc.property(selectionProblems(['equal', 'above', 'below', 'between'], false), checkSelection),
    settings(1000),
  ));

test('selection with weights', () =>
  fc.assert(fc.property(selectionProblems(['equal', 'equal', 'above'], true), checkSelection), settings(500)));

test('rank-one correlation matrices, which are s sᵀ for a vector of signs', () => {
  const problems = fc.record({ entries: fc.integer({ min: 2, max: 5 }).chain((n) => integers(n * n, 2)), unit: UNITS });
  const property = fc.property(problems, ({ entries, unit }) => {
    const n = Math.sqrt(entries.length);
    const Z = symmetricPart(reshape(entries, n));
    const signs = subsets(n).map((negative) => range(n).map((i) => (negative.includes(i) ? -1 : 1)));
    const optimum = Math.min(
      ...signs.map(
        (s) =>
          distance(
            s.flatMap((a) => s.map((b) => a * b)),
            Z,
          ) **
            2 /
          2,
      ),
    );
    const z = Z.map((row) => row.map((value) => value * unit));
    const result = lib.project({ set: lib.psd({ rank: 1 }), z, constraints: [lib.diagonal({ value: unit })] });
    expect(['optimal', 'feasible']).toContain(result.status);
    expect(norm(flat(result.x).map((value) => Math.abs(value / unit) - 1))).toBeLessThan(1e-4);
    judge(result, optimum, unit, 1e-9);
  });
  fc.assert(property, settings(200));
});
