// Points with some known distances, and perhaps some known places. Anchors first join the network as ordinary points, with
// distances among themselves; the result is then turned onto them.

import { gemm, product, singularDecompose, vecmat } from '../../linalg/dense.js';
import { concatenated, filled, Ints, type Mat, mat, type Vec, vec } from '../../wasm/index.js';
import type { PairRows } from './augmented-lagrangian.js';
import type { Edges } from './landmarks.js';
import { type PairData, Pairs } from './pairs.js';

/** Each anchor is joined to this many others, and one more for each dimension. */
const LINKS = 8;

/** Spreads the hubs over a list of anchors that may be in order of position. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

export interface Anchors {
  indices: Int32Array;
  /** A row for each. */
  coordinates: Mat;
}

export interface Network {
  n: number;
  dimension: number;
  misfit: PairData;
  /** Squared distances that must hold. */
  exact?: PairRows;
  anchors?: Anchors;
  edges: Edges;
  /** Where to begin, in place of a scaling of the paths. No other start is then tried. */
  start?: Mat;
}

function joined(a: Pairs, b: Pairs): Pairs {
  const ends = (key: 'first' | 'second'): Ints => Ints.from([...a[key].view, ...b[key].view]);
  return new Pairs(ends('first'), ends('second'), true);
}

/** The same network with distances among its anchors in place of their positions. It is newly allocated. */
export function withAnchorsLinked(network: Network): Network {
  const { anchors, misfit, edges, dimension } = network;
  if (!anchors) return network;
  const { indices, coordinates } = anchors;
  const hubs = Math.min(indices.length, LINKS + dimension);
  const order = [...indices.keys()].sort((a, b) => ((a * GOLDEN) % 1) - ((b * GOLDEN) % 1));
  const links = order.flatMap((a, k) => order.slice(0, Math.min(k, hubs)).map((b) => [a, b]));
  const pairsOf = (place: (k: number) => number): Pairs =>
    new Pairs(Ints.from(links.map(([a]) => place(a))), Ints.from(links.map(([, b]) => place(b))), true);
  const [among, squares] = [pairsOf((k) => indices[k]), pairsOf((k) => k).entries(coordinates)];
  const lengths = squares.sqrt();
  return {
    ...network,
    anchors: undefined,
    misfit: {
      pairs: joined(misfit.pairs, among),
      targets: concatenated([misfit.targets, misfit.roots ? lengths : squares]),
      weights: concatenated([misfit.weights, filled(links.length, misfit.weights.typicalEntry() || 1)]),
      roots: misfit.roots,
    },
    edges: { pairs: joined(edges.pairs, among), lengths: concatenated([edges.lengths, lengths]) },
  };
}

/** Subtracts the mean row, and returns it newly allocated. */
export function centre(F: Mat): Vec {
  const opposite = vecmat(-1 / F.rows, F, filled(F.rows, 1));
  F.addBroadcast(undefined, opposite);
  return opposite.scale(-1);
}

export function placeAnchors({ indices }: Anchors, rows: Mat, F: Mat): void {
  for (const [k, i] of indices.entries()) F.row(i).set(rows.row(k));
}

/** Newly allocated. */
export const rowsAt = (F: Mat, indices: ArrayLike<number>): Mat =>
  concatenated(Array.from(indices, (i) => F.row(i))).asMatrix(indices.length, F.cols);

/** Moves and turns F so that its anchors, or else all its rows, are nearest to the centred `target` (Procrustes). */
export function align(anchors: Anchors | undefined, target: Mat, F: Mat): void {
  const own = anchors ? rowsAt(F, anchors.indices).scale(-1) : F.scaled(-1);
  F.addBroadcast(undefined, centre(own));
  const [left, right] = [mat(F.cols, F.cols), mat(F.cols, F.cols)];
  singularDecompose(product(own, target, 'TN'), F.cols, vec(F.cols), left, right);
  gemm(-1, product(F, left, 'NT'), right, 'NN', 0, F);
}
