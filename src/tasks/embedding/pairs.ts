// Coordinates from a list of pairs. Nothing of the size of all pairs is formed, and only an exact fit is proved best.

import type { EntryLimits } from '../../constraints/entry-limits.js';
import { requireMagnitude } from '../../input/arrays.js';
import type { Triplets } from '../../input/sparse.js';
import type { PairRows } from '../../methods/burer-monteiro/augmented-lagrangian.js';
import { pathsFromHub } from '../../methods/burer-monteiro/landmarks.js';
import {
  type Anchors,
  align,
  centre,
  type Network,
  placeAnchors,
  rowsAt,
  withAnchorsLinked,
} from '../../methods/burer-monteiro/network.js';
import { findOutliers } from '../../methods/burer-monteiro/outliers.js';
import { listKnown, listLoose, type PairData, Pairs } from '../../methods/burer-monteiro/pairs.js';
import { placePoints } from '../../methods/burer-monteiro/placement.js';
import { toPrincipalAxes } from '../../methods/burer-monteiro/starts.js';
import { drive, SolveState } from '../../solve/driver.js';
import type { Run } from '../../solve/run.js';
import { type Criteria, fitCriteria, squaresRounding } from '../../verdict/criteria.js';
import type { Outcome } from '../../verdict/verdict.js';
import { filled, Ints, type Mat, mat, scoped, upload, type Vec, vec, zeros } from '../../wasm/index.js';
import { followLeaders, type Groups, groupsOf } from './coincident.js';
import { allowedViolation, type DistanceMatrix } from './matrix.js';

/** Each pair once, with its value on the loss's scale. Those of weight 0 only serve to join what nothing else does. */
export interface Measurements extends PairData {
  /** Not 0 for a pair whose distance is kept. */
  exact?: Vec;
}

export interface PairModel {
  n: number;
  dimension: number;
  anchors: Anchors | undefined;
  /** What the objective has beyond the pairs. */
  offset: number;
  start: Mat | undefined;
  /** Set if gross errors are to be found and left out. */
  isRobust: boolean;
}

export interface Placed extends Outcome {
  outliers: [number, number][];
  loose: number[];
  rmsError: number;
}

const lengthsOf = ({ targets, roots }: PairData): Vec => (roots ? targets : targets.sqrt());

function selected({ pairs, targets, weights, roots }: PairData, mask: Vec): PairData {
  if (mask.min() > 0) return { pairs, targets, weights, roots };
  const kept = mask.nonzeros();
  return { pairs: pairs.select(kept), targets: targets.gathered(kept), weights: weights.gathered(kept), roots };
}

function exactRows({ pairs, targets, roots }: PairData): PairRows {
  const squares = targets.download().map((target) => (roots ? target * target : target));
  const starts = Int32Array.from({ length: pairs.count + 1 }, (_, k) => k);
  return { pairs, starts, values: new Float64Array(pairs.count).fill(1), lower: squares, upper: squares };
}

const joinsAll = ({ n, edges }: Network): boolean =>
  scoped(() => pathsFromHub(n, edges.pairs.link(n, edges.lengths)).max() < Infinity);

/** A point is valid if each exact distance holds to its own size. */
function placementCriteria({ n, dimension, misfit, exact }: Network, offset: number, run: Run): Criteria {
  const { pairs, targets, weights, roots } = misfit;
  const fitted = (x: Vec): Vec => {
    const values = pairs.entries(x.asMatrix(n, dimension));
    return roots ? values.sqrt(values) : values;
  };
  function violation(x: Vec): number {
    if (!exact) return 0;
    const sizes = upload(exact.lower);
    const violations = exact.pairs.entries(x.asMatrix(n, dimension)).subtract(sizes);
    return violations.divide(sizes.replaceZeros(Number.MIN_VALUE)).maxAbs() / allowedViolation(run, n);
  }
  function rounding(x: Vec): number {
    // The rounding in a coordinate is that of the whole configuration.
    const [residual, sizes] = [fitted(x), filled(pairs.count, 1)];
    if (!roots) residual.sqrt(sizes);
    sizes.scale(Math.sqrt(n) * x.maxAbs());
    residual.subtract(targets);
    return squaresRounding(residual, sizes, 0, weights);
  }
  const judge = (x: Vec) => ({
    objective: fitted(x).distanceSquared(targets, weights) / 2 + offset,
    violation: violation(x),
  });
  return { ...fitCriteria(n * dimension, judge, rounding), floor: offset };
}

/** A point needs one more distance than it has coordinates, or it could be elsewhere and fit as well. */
function loosePoints({ n, dimension, anchors, misfit }: Network, strays: number[]): number[] {
  const needs = filled(n, Math.min(dimension + 1, n - 1));
  for (const i of strays) needs.view[i] = n;
  for (const i of anchors?.indices ?? []) needs.view[i] = 0;
  return scoped(() => listLoose(misfit.pairs.link(n, misfit.weights), needs));
}

/** In the caller's scope. */
function networkOf(all: Measurements, model: Pick<Network, 'n' | 'dimension' | 'anchors' | 'start'>): Network {
  const counted = all.weights.clone();
  if (all.exact) counted.add(all.exact);
  const misfit = selected(all, counted);
  const exact = all.exact && all.exact.maxAbs() > 0 ? exactRows(selected(all, all.exact)) : undefined;
  const network = { ...model, misfit, exact, edges: { pairs: misfit.pairs, lengths: lengthsOf(misfit) } };
  if (misfit.pairs !== all.pairs && !joinsAll(withAnchorsLinked(network)))
    network.edges = { pairs: all.pairs, lengths: lengthsOf(all) };
  return network;
}

function coincidentPoints({ n, exact }: Network): Groups | undefined {
  const ends = (side: Ints): number[] => [...side.view].filter((_, k) => exact?.upper[k] === 0);
  return exact && groupsOf(n, ends(exact.pairs.first), ends(exact.pairs.second));
}

/** The network with a point for each group, in the caller's scope. */
function contracted(all: Measurements, { dimension, anchors, start }: Network, { labels, leaders }: Groups): Network {
  const [first, second] = [all.pairs.first, all.pairs.second].map((ends) => ends.view.map((i) => labels[i]));
  const isApart = upload(first.map((label, k) => Number(label !== second[k])));
  const apart = selected({ ...all, pairs: new Pairs(Ints.from(first), Ints.from(second), true) }, isApart);
  const exact = all.exact?.gathered(isApart.nonzeros());
  const rowOf = new Map(Array.from(anchors?.indices ?? [], (i, k) => [labels[i], k]));
  const fixed = anchors && {
    indices: Int32Array.from(rowOf.keys()),
    coordinates: rowsAt(anchors.coordinates, [...rowOf.values()]),
  };
  return networkOf(
    { ...apart, exact },
    { n: leaders.length, dimension, anchors: fixed, start: start && rowsAt(start, leaders) },
  );
}

/** The coordinates of every point from those of the groups, newly allocated. */
function expanded(merged: Mat, { n, anchors }: Network, groups: Groups): Mat {
  const points = mat(n, merged.cols);
  for (const [i, label] of groups.labels.entries()) points.row(i).set(merged.row(label));
  if (!anchors) toPrincipalAxes(points, true);
  followLeaders(groups, points);
  if (anchors) placeAnchors(anchors, anchors.coordinates, points);
  return points;
}

/** Gives the gross errors the weight 0, and lists them. The fit that found them is newly allocated. */
function dropOutliers(all: Measurements, model: PairModel, run: Run): { outliers: Placed['outliers']; points: Mat } {
  const network = { ...networkOf(all, model), misfit: all };
  const [points, marks] = [mat(model.n, model.dimension).fill(0), zeros(all.pairs.count)];
  drive(new SolveState(run, placementCriteria(network, 0, run), points), (solve) => {
    const found = findOutliers(network, solve);
    points.set(found.points);
    marks.set(found.marks);
    return 'converged';
  });
  all.weights.zeroWhere(all.exact ? marks.zeroWhere(all.exact) : marks);
  const gross = all.pairs.select(marks.nonzeros());
  return { outliers: Array.from(gross.first.view, (i, k) => [i, gross.second.view[k]]), points };
}

/** Moves and turns the points in place, to lie nearest to the start. */
function alignedTo(start: Mat, points: Mat): Mat {
  const target = start.clone();
  const origin = centre(target);
  align(undefined, target, points);
  return points.addBroadcast(undefined, origin);
}

/** The outcome lives in the caller's scope, and its x holds the coordinates. */
export function embedPairs(all: Measurements, model: PairModel, run: Run): Placed {
  requireMagnitude(
    lengthsOf(selected(all, all.exact ? all.weights.plus(all.exact) : all.weights)).maxAbs() ** 2,
    'the squared distances have',
  );
  const screened = model.isRobust && all.pairs.count > 0 ? dropOutliers(all, model, run) : undefined;
  const network = networkOf(all, { ...model, start: screened?.points ?? model.start });
  const { misfit } = network;
  const lengths = lengthsOf(misfit);
  const groups = coincidentPoints(network);
  const solved = groups ? contracted(all, network, groups) : network;
  let strays: number[] = [];
  function present(found: Mat): Mat {
    const points = groups ? expanded(found, network, groups) : found;
    return model.start && !model.anchors ? alignedTo(model.start, points) : points;
  }
  const start = network.start ?? zeros(model.n * model.dimension);
  const outcome = drive(new SolveState(run, placementCriteria(network, model.offset, run), start), (solve) => {
    const placed = placePoints(solved, solve, present);
    strays = placed.strays;
    return placed.converged ? 'converged' : 'stalled';
  });
  const loose = new Set(loosePoints(solved, strays));
  const fitted = misfit.pairs.entries(outcome.x.asMatrix(model.n, model.dimension));
  fitted.sqrt(fitted);
  const rmsError = Math.sqrt(fitted.distanceSquared(lengths) / (fitted.length || 1));
  const members = groups && [...groups.labels.keys()].filter((i) => loose.has(groups.labels[i]));
  return { ...outcome, rmsError, loose: members ?? [...loose], outliers: screened?.outliers ?? [] };
}

/** Reads the pairs above the diagonal of a symmetric matrix. They live in the caller's scope. */
export function measurementsOf({ z, weights }: DistanceMatrix, limits: EntryLimits, roots: boolean): Measurements {
  const n = z.rows;
  const { first, second, positions } = listKnown(z, undefined, true);
  const squares = weights ? weights.gathered(positions) : filled(first.length, 1);
  squares.multiply(squares).scale(2);
  const marks = zeros(limits.rows.length && n * n);
  for (const [k, i] of limits.rows.entries()) marks.view[i * n + limits.cols[k]] = 1;
  const exact = marks.length > 0 ? marks.gathered(positions) : undefined;
  return { pairs: new Pairs(first, second, true), targets: z.gathered(positions), weights: squares, exact, roots };
}

/** What goes with each entry of a sparse matrix. */
export interface Listing extends Triplets {
  weights: Float64Array;
  exact: Float64Array | undefined;
}

/**
 * Replaces a pair that is listed more than once by its weighted mean, and leaves out NaN and the diagonal. `differs`
 * tells whether that changed a value.
 */
export function mergeListing(n: number, listing: Listing, roots: boolean): Measurements & { differs: boolean } {
  const kept = upload(
    listing.values.map((value, k) => Number(value >= 0 && listing.rows[k] !== listing.cols[k])),
  ).nonzeros();
  const listed = new Pairs(Ints.from(listing.rows), Ints.from(listing.cols), true).select(kept);
  const { merged, groups, totalOf } = listed.merge(n);
  const [values, squares] = [listing.values, listing.weights].map((list) => upload(list).gathered(kept));
  squares.multiply(squares);
  const weights = totalOf(squares);
  const targets = vec(merged.count).scatter(groups, values);
  const moves = values.minus(targets.gathered(groups)).multiply(squares);
  const shifts = totalOf(moves).divide(weights);
  targets.add(shifts);
  weights.divide(totalOf(filled(values.length, 1 / 2)));
  const exact = listing.exact && totalOf(upload(listing.exact).gathered(kept));
  return { pairs: merged, targets, weights, exact, roots, differs: shifts.maxAbs() > 0 };
}
