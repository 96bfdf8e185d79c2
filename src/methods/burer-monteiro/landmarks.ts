// Starts for points with known distances, by classical scaling: of the shortest paths from a few landmarks, with every
// other point placed by its paths to them (de Silva and Tenenbaum), or of all distances.

import { doublyCentred } from '../../functions/edm.js';
import { InputError } from '../../input/errors.js';
import { eigendecompose, gemm } from '../../linalg/dense.js';
import { leadingFactor } from '../../linalg/spectrum.js';
import type { Run } from '../../solve/run.js';
import { ROUNDING } from '../../verdict/limits.js';
import { type Address, filled, Ints, kernel, type Mat, mat, upload, type Vec, vec, zeros } from '../../wasm/index.js';
import type { Pairs } from './pairs.js';

/** At least this many, and some for each dimension. */
const LANDMARKS = { least: 30, perDimension: 4 };

/** What paths may run along. */
export interface Edges {
  pairs: Pairs;
  lengths: Vec;
}

/** The paths to all n points from the one with most neighbours, newly allocated. */
export function pathsFromHub(n: number, graph: Address): Vec {
  const paths = vec(n);
  kernel.shortestPaths(graph, kernel.busiestPoint(graph), paths.at);
  return paths;
}

/** The classical scaling of the landmarks, as the map from a point's squared paths to its coordinates. Newly allocated. */
function triangulation(squares: Mat, marks: number[], dimension: number): Mat {
  const count = marks.length;
  const [among, gram, vectors] = [mat(count, count), mat(count, count), mat(count, count)];
  const [index, values, axes] = [Ints.from(marks), vec(count), Math.min(dimension, count)];
  for (let k = 0; k < count; k++) squares.row(k).gathered(index, among.row(k));
  doublyCentred(among).gram.form(gram);
  eigendecompose(gram, axes, values, vectors);
  const rounding = squares.cols * ROUNDING * values.view[0];
  const factors = values.view.slice(0, axes).map((value) => (value > rounding ? -1 / Math.sqrt(2 * value) : 0));
  vectors.rowRange(0, axes).scaleRows(upload(factors));
  return vectors.rowRange(0, axes);
}

/** The points that no path joins to the majority, given the paths from the hub. Throws if there is no such majority. */
export function listStrays(graph: Address, paths: Vec): number[] {
  const reach = paths.download();
  const strays = [...reach.keys()].filter((i) => reach[i] === Infinity);
  if (2 * strays.length >= reach.length)
    throw new InputError(`D: no chain of known distances joins points ${kernel.busiestPoint(graph)} and ${strays[0]}`);
  return strays;
}

/** Overwrites F. Returns the strays, which start together. */
export function scaleFromLandmarks({ pairs, lengths }: Edges, F: Mat, run: Run): number[] {
  const { rows: n, cols: dimension } = F;
  const graph = pairs.link(n, lengths);
  const nearest = pathsFromHub(n, graph);
  const strays = listStrays(graph, nearest);
  const [index, none] = [Ints.from(strays), zeros(strays.length)];
  const count = Math.min(n - strays.length, Math.max(LANDMARKS.least, LANDMARKS.perDimension * dimension));
  const [all, marks] = [mat(count, n), [] as number[]];
  nearest.scatter(index, filled(strays.length, -1));
  // Each landmark is the point farthest from those so far.
  for (let paths = nearest; marks.length < count && (marks.length <= dimension || !run.interrupted()); ) {
    const next = kernel.keepNearer(n, paths.at, nearest.at);
    paths = all.row(marks.push(next) - 1);
    kernel.shortestPaths(graph, next, paths.at);
    paths.scatter(index, none);
  }
  const [squares, columns] = [all.rowRange(0, marks.length), zeros(F.length).asMatrix(dimension, n)];
  squares.multiply(squares);
  const map = triangulation(squares, marks, dimension);
  gemm(1, map, squares, 'NN', 0, columns.rowRange(0, map.rows));
  columns.centreRows();
  columns.transposed(F);
  return strays;
}

/**
 * Overwrites F with the classical scaling of all points, in which F itself supplies any distance that is missing.
 * Landmarks are outlying points, so in data of many dimensions their axes are not those of the whole.
 */
export function scaleClassically({ pairs, lengths }: Edges, F: Mat): void {
  const { rows: n, cols: dimension } = F;
  const squares = mat(n, n);
  kernel.squaredDistances(n, dimension, F.at, squares.at);
  kernel.writeSquares(n, pairs.count, pairs.first.at, pairs.second.at, lengths.at, squares.at);
  F.set(leadingFactor(doublyCentred(squares).gram, n, dimension, 1 / 2));
}
