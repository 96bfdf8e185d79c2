// The node solver as JavaScript sees it.

import { extreme } from '../blas/entrywise';
import { copy, fill, norm } from '../blas/vector';
import { at, doubles, EPSILON, get, mark, release, reserve, set } from '../memory';
import { Indices, NONE } from '../sparse/arrays';
import { EMPTY, meetsRows, SOLVED, solveNode, UNSOLVED } from './active-set';
import {
  adjustLimitMultipliers,
  boundBeyond,
  chooseEntry,
  estimateDroppedCosts,
  fixByCost,
  measureSmoothPart,
  valueBeyond,
} from './bound';
import { Face } from './face';
import { DROPPED, FREE, KEPT, Node } from './node';

/**
 * `table` has rows for the entries' c, d, lower, upper, price and x. With a positive `height`, `matrix` has G's columns
 * and then t, and d is 0. `group` has the entries' groups and then their second ones. The solver lives in the caller's scope.
 */
export function openNodes(
  size: i32,
  rows: i32,
  groups: i32,
  height: i32,
  leastCurvature: f64,
  tolerance: f64,
  matrix: usize,
  columns: usize,
  right: usize,
  table: usize,
  group: usize,
  states: usize,
  limitMultipliers: usize,
  y: usize,
): usize {
  const node = changetype<Node>(reserve(<f64>offsetof<Node>() / 8));
  node.size = size;
  node.rows = rows;
  node.groups = groups;
  node.height = height;
  node.leastCurvature = leastCurvature;
  node.tolerance = tolerance;
  node.matrix = matrix;
  node.target = at(matrix, size * height);
  node.targetNorm = norm(height, node.target);
  node.misfit = doubles(height);
  node.misfitNorm = 0;
  node.columns = columns;
  node.right = right;
  node.linear = table;
  node.diagonal = at(table, size);
  node.lower = at(table, 2 * size);
  node.upper = at(table, 3 * size);
  node.price = at(table, 4 * size);
  node.x = at(table, 5 * size);
  node.group = changetype<Indices>(group);
  node.secondGroup = changetype<Indices>(group + 4 * size);
  node.states = changetype<Indices>(states);
  node.limitMultiplier = limitMultipliers;
  node.y = y;
  node.room = doubles(groups);
  node.gradient = doubles(size);
  node.residual = doubles(rows);
  node.terms = doubles(rows);
  node.longest = 0;
  node.work = 0;
  return changetype<usize>(Face.of(node));
}

/** Counts the room, and drops the free entries of a group that has none. Returns whether the limits hold. */
function findRoom(node: Node, limits: usize): bool {
  copy(node.groups, limits, node.room);
  // The second groups follow the first in memory, so k runs over both.
  for (let k = 0; k < 2 * node.size; k++) {
    const g = node.group[k];
    if (g !== NONE && node.states[k < node.size ? k : k - node.size] === KEPT) set(node.room, g, get(node.room, g) - 1);
  }
  for (let k = 0; k < 2 * node.size; k++) {
    const g = node.group[k];
    const i = k < node.size ? k : k - node.size;
    if (g !== NONE && node.states[i] === FREE && get(node.room, g) === 0) node.states[i] = DROPPED;
  }
  for (let g = 0; g < node.groups; g++) if (get(node.room, g) === 0) set(node.limitMultiplier, g, 0);
  return extreme(node.groups, node.room, false) >= 0;
}

/**
 * Solves the node with up to `rounds` multipliers of the cardinality limits, or until its bound reaches `cutoff`.
 * Writes the bound, which is Infinity if there is no point, the objective at x or Infinity, their rounding, the work so
 * far and the largest slope that is left.
 */
export function boundNode(address: usize, limits: usize, rounds: i32, cutoff: f64, costs: usize, out: usize): void {
  const face = changetype<Face>(address);
  const node = face.node;
  let status = findRoom(node, limits) ? UNSOLVED : EMPTY;
  const position = mark();
  const smooth = doubles(3);
  fill(2, Infinity, out);
  for (let round = 1; status !== EMPTY; round++) {
    status = solveNode(face);
    measureSmoothPart(node, smooth);
    const bound = get(smooth, 0) - get(smooth, 1) + boundBeyond(face, status === SOLVED, costs);
    const isPoint = status === SOLVED || (status === UNSOLVED && meetsRows(node, node.tolerance));
    set(out, 0, status === EMPTY ? Infinity : Number.isNaN(bound) ? -Infinity : bound);
    set(out, 1, isPoint ? get(smooth, 0) + valueBeyond(node) : Infinity);
    if (round >= rounds || status !== SOLVED || bound >= cutoff || !adjustLimitMultipliers(node)) break;
  }
  let rounding = get(smooth, 2);
  release(position);
  for (let j = 0; j < node.rows; j++) rounding += 4 * EPSILON * abs(get(node.y, j)) * get(node.terms, j);
  let slope: f64 = 0;
  for (let p = 0; p < face.count; p++) slope = max(slope, abs(face.derivative(face.members[p])));
  set(out, 2, status === EMPTY ? 0 : rounding);
  set(out, 3, node.work);
  set(out, 4, slope);
}

/** `estimateDroppedCosts` for the node that was last bounded. */
export function priceDropped(address: usize, costs: usize): void {
  estimateDroppedCosts(changetype<Face>(address).node, costs);
}

/** `fixByCost` for the node that was last bounded. */
export function fixEntries(address: usize, costs: usize, margin: f64): f64 {
  return fixByCost(changetype<Face>(address).node, costs, margin);
}

/** `chooseEntry` for the node that was last bounded. */
export function branchingEntry(address: usize, costs: usize): i32 {
  return chooseEntry(changetype<Face>(address), costs);
}
