// No false claim at any scale, and no loss of the proofs that are within reach.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { falseClaim, SCALED_CASES } from '../support/scales.js';

const settings = {
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: 150 * Number(process.env.PROPERTY_RUNS ?? 1),
  endOnFailure: true,
};

/** The least share of cases that must be proved. The rest are nonconvex, cut short, or beyond double precision. */
const PROVED = {
  projection: 0.97,
  emptyPolyhedron: 0.85,
  doublyStochastic: 1,
  gradedDiagonal: 0.98,
  composite: 0.98,
  lasso: 0.92,
  nonnegativeLeastSquares: 0.99,
  nonnegativeQuadratic: 0.99,
  ownFunction: 0.1,
  bestSubset: 1,
  weightedCorrelation: 0.99,
  covariance: 0.6,
  embedding: 0.5,
  series: 0.8,
  completion: 0.35,
  factorStructure: 0.35,
  portfolio: 0.2,
};

test.each(Object.keys(SCALED_CASES))('%s over twelve decades', (name) => {
  const statuses = [];
  const property = fc.property(fc.noBias(fc.nat(1e6)), (seed) => {
    const drawn = SCALED_CASES[name](seed);
    statuses.push(drawn.result.status);
    expect(falseClaim(drawn)).toBeUndefined();
  });
  fc.assert(property, settings);
  const shareOf = (...wanted) => statuses.filter((status) => wanted.includes(status)).length / statuses.length;
  expect(shareOf('optimal', 'infeasible')).toBeGreaterThanOrEqual(PROVED[name]);
  expect(shareOf('unsolved')).toBeLessThanOrEqual(Math.min(0.15, 1 - PROVED[name]));
});

test.each([2472, 3789, 531916, 627304])(
  'an own function is not optimal short of its flattest direction (seed %i)',
  (seed) => {
    expect(falseClaim(SCALED_CASES.ownFunction(seed))).toBeUndefined();
  },
);

test.each([2003804, 2086412, 2122259, 2151873, 7248624])(
  'multipliers that cancel do not excuse a gap (seed %i)',
  (seed) => {
    expect(falseClaim(SCALED_CASES.projection(seed))).toBeUndefined();
  },
);
