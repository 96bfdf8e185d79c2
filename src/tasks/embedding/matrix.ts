// Coordinates from a whole matrix of squared distances, as a prox, which has a dual to prove them.

import { readProblem } from '../../api/problem.js';
import { solveProblem } from '../../api/prox.js';
import { diagonal } from '../../constraints/entries.js';
import { type EntryLimits, LimitedEntries, limitConstraints } from '../../constraints/entry-limits.js';
import { doublyCentred, edm } from '../../functions/edm.js';
import { Matrix } from '../../input/matrix.js';
import { leadingFactor } from '../../linalg/spectrum.js';
import type { Run } from '../../solve/run.js';
import { type Criteria, type Distance, squaresRounding } from '../../verdict/criteria.js';
import { ROUNDING } from '../../verdict/limits.js';
import { kernel, type Mat, type Vec, vec } from '../../wasm/index.js';
import { followLeaders, type Groups, groupsOfLimits, mergedDistances } from './coincident.js';

/** Symmetric, with NaN where a distance is missing. */
export interface DistanceMatrix {
  z: Mat;
  weights: Mat | undefined;
}

/** The square of an exact distance may be missed by this multiple of the tolerance. */
const EXACT_VIOLATION = 4;

export const allowedViolation = ({ tolerance }: Run, n: number): number =>
  EXACT_VIOLATION * Math.max(tolerance, n * ROUNDING);

interface Geometry {
  n: number;
  dimension: number;
  limits: EntryLimits;
  /** The points that coincide, and what merging them has taken from the objective. */
  groups: Groups | undefined;
  offset: number;
}

/**
 * x becomes the squared distances of actual points, by classical scaling, and `placed` keeps those for each x.
 * It is valid if each exact distance holds to its own size.
 */
function embeddingCriteria(
  standard: Criteria,
  { z, squares }: Distance,
  { n, dimension, limits, groups, offset }: Geometry,
  run: Run,
  placed: Map<Vec, Matrix>,
): Criteria {
  const exact = new LimitedEntries(limits, n);
  return {
    ...standard,
    offset,
    floor: offset,
    assess(x, offer) {
      const passesPapersTest = !run.scaling && standard.assess(x, offer).usable;
      const points = leadingFactor(doublyCentred(x.asMatrix(n, n)).gram, n, dimension, 1 / 2);
      if (groups) followLeaders(groups, points);
      placed.set(x, new Matrix(n, dimension, points.download()));
      kernel.squaredDistances(n, dimension, points.at, x.at);
      const violation = exact.worstViolation(x, exact.bounds.lower);
      return {
        objective: x.distanceSquared(z, squares) / 2 + offset,
        usable: passesPapersTest || violation <= allowedViolation(run, n),
        violation,
        residual: standard.residual(x),
        exact: exact.count === 0,
      };
    },
    rounding(x, objective) {
      // The rounding in a coordinate is that of the whole configuration.
      const [residual, sizes] = [vec(x.length), vec(x.length)];
      x.minus(z, residual);
      x.sqrt(sizes).scale(Math.sqrt(n) * sizes.maxAbs());
      return squaresRounding(residual, sizes, 0, squares) + ROUNDING * objective;
    },
  };
}

/** The outcome lives in the caller's scope, and its x holds squared distances. A missing one must have the weight 0. */
export function embedMatrix(given: DistanceMatrix, limits: EntryLimits, dimension: number, run: Run) {
  const n = given.z.rows;
  const groups = groupsOfLimits(n, limits);
  const { z, weights, offset } = groups ? mergedDistances(groups, given) : { ...given, offset: 0 };
  const problem = readProblem({
    f: edm({ dimension }),
    z: new Matrix(n, n, z.download()),
    constraints: [diagonal({ value: 0 }), ...limitConstraints(limits)],
    weights: weights && new Matrix(n, n, weights.download()),
  });
  const placed = new Map<Vec, Matrix>();
  const outcome = solveProblem(problem, run, (distance) => ({
    adapt: (standard) => embeddingCriteria(standard, distance, { n, dimension, limits, groups, offset }, run, placed),
  }));
  const coordinates = placed.get(outcome.x);
  // Time has run out before there were any points, so they all lie at the origin.
  if (!coordinates) outcome.x.fill(0);
  return Object.assign(outcome, { coordinates: coordinates ?? new Matrix(n, dimension) });
}
