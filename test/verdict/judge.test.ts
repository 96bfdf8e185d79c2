// The judge alone: what a verdict makes of the offers that it gets, and how far a row may be violated.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fitCriteria, squaresRounding } from '../../src/verdict/criteria.js';
import { CHANCE, LOOSEST, ROUNDING } from '../../src/verdict/limits.js';
import { Verdict } from '../../src/verdict/verdict.js';
import { kernel, results, scoped, upload, vec } from '../../src/wasm/index.js';

/** A point is its objective and its violation, and is usable if that is at most 1. */
const concluded = ({ points, bounds = [], farkas, stop = 'iteration-limit' }) =>
  scoped(() => {
    const criteria = fitCriteria(
      2,
      ({ view }) => ({ objective: view[0], violation: view[1] }),
      () => 0,
    );
    const verdict = new Verdict(criteria, { tolerance: 1e-6, scaling: true });
    for (const point of points) verdict.offerFit(upload(point), false);
    for (const value of bounds) verdict.offerBound({ value });
    verdict.offerInfeasibility(farkas);
    const { x, ...outcome } = verdict.conclude(stop);
    return { ...outcome, x: [...x.download()] };
  });
const direction = Float64Array.of(1);

test.each([
  [
    'a bound within the tolerance proves',
    { points: [[5, 0]], bounds: [5 - 4e-6] },
    { status: 'optimal', stop: 'converged' },
  ],
  [
    'a bound outside it does not',
    { points: [[5, 0]], bounds: [5 - 6e-6] },
    { status: 'feasible', stop: 'iteration-limit' },
  ],
  ['nor does one far above the objective', { points: [[5, 0]], bounds: [6] }, { status: 'feasible', lowerBound: 5 }],
  [
    'the best point and bound are kept',
    {
      points: [
        [7, 0],
        [5, 1],
        [6, 0],
        [1, 2],
      ],
      bounds: [2, 3, 1],
    },
    { x: [5, 1], lowerBound: 3 },
  ],
  [
    'without a usable point, the nearest is',
    {
      points: [
        [1, 9],
        [4, 3],
        [2, 5],
      ],
      bounds: [4],
    },
    { status: 'unsolved', x: [4, 3] },
  ],
  ['an objective that is no number is not usable', { points: [[Number.NaN, 0]] }, { status: 'unsolved' }],
  ['converging is no proof', { points: [[5, 0]], stop: 'converged' }, { status: 'feasible', stop: 'stalled' }],
  [
    'a certificate refutes',
    { points: [[1, 9]], farkas: { direction } },
    { status: 'infeasible', stop: 'unbounded-dual', y: direction },
  ],
  [
    'so does a finished search',
    { points: [[1, 9]], farkas: {} },
    { status: 'infeasible', stop: 'converged', lowerBound: Infinity },
  ],
  ['but neither beats a usable point', { points: [[5, 0]], farkas: { direction } }, { status: 'feasible' }],
])('%s', (_, offers, expected) => expect(concluded(offers)).toMatchObject(expected));

describe("a row's allowance", () => {
  const allowance = ({ side, terms, data, typical = 1, norm = 1 }) =>
    results(1, (out) => {
      const row = [side, terms, data, norm].map((value) => upload([value]).at);
      kernel.rowAllowances(1, ...row, typical, 0, 1e-6, ROUNDING, LOOSEST, CHANCE.least, out, vec(1).at);
    })[0];
  const size = fc.integer({ min: -200, max: 40 }).map((tenths) => 10 ** (tenths / 10));
  const rows = fc.record({ side: size, terms: size, data: size });
  const holds = (check) => fc.assert(fc.property(rows, check), { seed: 1, numRuns: 2000 });

  test('is the tolerance of its own terms', () =>
    expect(allowance({ side: 3, terms: 5, data: 100 })).toBeCloseTo(8e-6, 15));

  test('takes rounding for 0 as 0', () =>
    expect(allowance({ side: 1e-17, terms: 0, data: 1 })).toBe(allowance({ side: 0, terms: 0, data: 1 })));

  test('does not depend on the units of the row', () =>
    holds(({ side, terms, data }) => {
      const scaled = allowance({ side: 1024 * side, terms: 1024 * terms, data: 1024 * data, norm: 1024 });
      expect(scaled).toBe(1024 * allowance({ side, terms, data }));
    }));

  test('is continuous in the right side', () =>
    holds((row) => {
      const change = allowance({ ...row, side: 1.001 * row.side }) - allowance(row);
      expect(Math.abs(change)).toBeLessThan(0.01 * Math.max(allowance(row), allowance({ ...row, side: 0 })));
    }));

  test('is not loosened by large entries elsewhere', () =>
    holds((row) => {
      expect(allowance({ ...row, side: 1, typical: 1e9 })).toBeLessThan(8.01e-6 * (1 + row.terms));
    }));
});

test('the typical entry is the median, without zeros and roundoff', () =>
  scoped(() => expect(upload([0, 1e-20, -2, 0, 3, 1e6, 1e-19, 0]).typicalEntry()).toBe(3)));

test('the rounding in a sum of squares is what it loses when each residual shrinks by its own', () =>
  scoped(() => {
    const cut = ROUNDING * 1e12;
    const expected = (4 - (2 - cut) ** 2) / 2 + 1e-3 ** 2 / 2;
    expect(squaresRounding(upload([-2, 1e-3]), upload([1e12, 1e12]))).toBeCloseTo(expected, 14);
  }));
