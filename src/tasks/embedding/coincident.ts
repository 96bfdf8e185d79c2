// Points that an exact distance of 0 makes one. As a constraint that distance has no multiplier, and a solve would meet
// it only to the root of its tolerance, so such points are merged before the solve.

import type { EntryLimits } from '../../constraints/entry-limits.js';
import { filled, kernel, type Mat, scoped } from '../../wasm/index.js';

export interface Groups {
  /** Each point's group. */
  labels: Int32Array;
  /** Each group's first point. */
  leaders: number[];
}

/** The groups that the pairs (first[k], second[k]) join, by union-find. There are none if there is no pair. */
export function groupsOf(n: number, first: readonly number[], second: readonly number[]): Groups | undefined {
  if (first.length === 0) return undefined;
  const parents = Int32Array.from({ length: n }, (_, i) => i);
  function rootOf(point: number): number {
    let i = point;
    while (parents[i] !== i) i = parents[i] = parents[parents[i]];
    return i;
  }
  for (const [k, i] of first.entries()) {
    const roots = [rootOf(i), rootOf(second[k])];
    parents[Math.max(...roots)] = Math.min(...roots);
  }
  const [labels, leaders]: [Int32Array, number[]] = [new Int32Array(n), []];
  for (let i = 0; i < n; i++) labels[i] = rootOf(i) === i ? leaders.push(i) - 1 : labels[rootOf(i)];
  return { labels, leaders };
}

/** The groups that the limits of 0 join. */
export function groupsOfLimits(n: number, { rows, cols, upper }: EntryLimits): Groups | undefined {
  const isZero = (_: number, k: number): boolean => upper[k] === 0;
  return groupsOf(n, rows.filter(isZero), cols.filter(isZero));
}

/** Gives each point the row of its group's first point. */
export function followLeaders({ labels, leaders }: Groups, points: Mat): void {
  for (const [i, label] of labels.entries()) if (leaders[label] !== i) points.row(i).set(points.row(leaders[label]));
}

/** Replaces each block of a symmetric matrix between two groups by its mean, in place. */
function averageBlocks(groups: Groups, matrix: Mat): void {
  const { labels, leaders } = groups;
  const sizes = leaders.map(() => 0);
  for (const label of labels) sizes[label]++;
  for (let side = 0; side < 2; side++) {
    for (const [i, label] of labels.entries()) if (leaders[label] !== i) matrix.row(leaders[label]).add(matrix.row(i));
    for (const [label, i] of leaders.entries()) matrix.row(i).scale(1 / sizes[label]);
    followLeaders(groups, matrix);
    scoped(() => matrix.set(matrix.transposed()));
  }
  matrix.symmetrise();
}

/**
 * Distances and weights that do not tell the points of a group apart, newly allocated. Where those points coincide, they
 * give the same objective but for `offset`. Their solution has them coincide with no pull from the constraint.
 */
export function mergedDistances(groups: Groups, given: { z: Mat; weights: Mat | undefined }) {
  const n = given.z.rows;
  const [known, squares] = [given.z.clone(), given.weights ? given.weights.clone() : filled(n * n, 1)];
  kernel.fillUnknown(n * n, known.at);
  squares.multiply(squares);
  const weights = squares.clone().asMatrix(n, n);
  const z = known.times(squares);
  averageBlocks(groups, z);
  averageBlocks(groups, weights);
  z.divide(weights);
  for (const i of groups.leaders) z.view[i * n + i] = 0;
  const { view } = z;
  for (const [i, label] of groups.labels.entries())
    for (let j = 0; j < i && groups.leaders[label] !== i; j++)
      if (groups.labels[j] === label) view[i * n + j] = view[j * n + i] = view[i * n + i] = 0;
  weights.sqrt(weights);
  return { z, weights: given.weights && weights, offset: z.distanceSquared(known, squares) / 2 };
}
