// What a node's point proves. The tangent plane of the Lagrangian's smooth part lies under it, and the rest can then be
// minimised entry by entry over the true, nonconvex φ. So the bound holds however well the node was solved. With G, the
// plane is that of u: ½‖G x − t‖² ≥ ⟨u, G x − t⟩ − ½‖u‖².

import { distanceSquared, dot } from '../blas/vector';
import { magnitudeDot } from '../judge';
import { doubles, EPSILON, get, mark, release, set } from '../memory';
import { NONE } from '../sparse/arrays';
import { Face } from './face';
import { DROPPED, FREE, KEPT, Node } from './node';

/** The multipliers of the cardinality limits are right once the relaxed count of each group is within this share of its room. */
const BALANCED: f64 = 0.01;
/** The slope of a barred entry counts as 0 up to this multiple of its rounding. */
const BARRED: f64 = 64;

/** The least of slope·v + ½ d v² within the bounds. */
function leastOf(node: Node, i: i32, slope: f64, d: f64): f64 {
  const v = min(max(slope === 0 ? 0 : -slope / d, get(node.lower, i)), get(node.upper, i));
  return abs(v) < Infinity ? v * (slope + (d * v) / 2) : -Infinity;
}

/** Writes the smooth part of the objective at x, by how much its plane lies below it there, and the rounding in both. */
export function measureSmoothPart(node: Node, out: usize): void {
  if (node.height === 0) {
    set(out, 0, (dot(node.size, node.x, node.gradient) + dot(node.size, node.x, node.linear)) / 2);
    set(out, 1, 0);
    set(out, 2, 4 * EPSILON * (node.length * node.length + magnitudeDot(node.size, node.x, node.linear)));
    return;
  }
  const position = mark();
  const misfit = doubles(node.height);
  const rounding = node.misfitRounding();
  node.misfitAtPoint(misfit);
  set(out, 0, dot(node.height, misfit, misfit) / 2 + dot(node.size, node.x, node.linear));
  // Rounding in G also moves the least point, which costs its square even when x is evaluated exactly.
  set(out, 1, (distanceSquared(node.height, misfit, node.misfit, 0) + rounding * rounding) / 2);
  set(out, 2, 4 * rounding * node.misfitNorm + 4 * EPSILON * magnitudeDot(node.size, node.x, node.linear));
  release(position);
}

/**
 * Whether entry i's slope is taken for 0, as the bound over an infinite interval needs. With G, a solved face makes it
 * so for the entries that it has tried, and the bound is exact for columns that are changed by their rounding.
 */
function isLevel(face: Face, i: i32, slope: f64, isSolved: bool): bool {
  const node = face.node;
  if (abs(slope) <= node.noiseOf(i)) return true;
  // A linear term may fall for ever along dependent columns.
  if (node.height === 0 || !isSolved || get(node.linear, i) !== 0) return false;
  return face.isMember[i] ? get(face.slope, i) === 0 : face.barred[i] !== 0 && abs(slope) <= BARRED * node.noiseOf(i);
}

/**
 * With R: the most that a slope which is taken for 0 can be worth, along the least curvature. An entry with next to no
 * curvature of its own is taken to move no further than x is long.
 */
function neglectedGain(node: Node, i: i32, slope: f64): f64 {
  if (node.height > 0 || slope === 0) return 0;
  const room = abs(node.confine(i, -slope * Infinity) - get(node.x, i));
  const reach = min(room, max(node.length, abs(slope) / (2 * node.leastCurvature)));
  const curvature = node.leastCurvature * node.ownCurvature(i) + get(node.diagonal, i);
  return min(abs(slope) * reach, (slope * slope) / (2 * curvature));
}

/**
 * The bound, less the plane's value at x. Writes for each entry that is not dropped what keeping it would add, or if
 * that is negative what dropping it would take away.
 */
export function boundBeyond(face: Face, isSolved: bool, costs: usize): f64 {
  const node = face.node;
  let total = dot(node.rows, node.y, node.residual);
  for (let g = 0; g < node.groups; g++) total -= get(node.limitMultiplier, g) * get(node.room, g);
  for (let i = 0; i < node.size; i++) {
    const state = node.states[i];
    if (state === DROPPED) continue;
    const found = node.slopeOf(i);
    const slope = isLevel(face, i, found, isSolved) ? 0 : found;
    total -= neglectedGain(node, i, found - slope);
    const cost =
      leastOf(node, i, slope, get(node.diagonal, i)) + (state === FREE ? node.charge(i) : get(node.price, i));
    set(costs, i, cost);
    total += (state === KEPT || (state === FREE && cost < 0) ? cost : 0) - slope * get(node.x, i);
  }
  node.work += node.size * (30 + 4 * node.rows);
  return total;
}

/** Writes for each dropped entry about what keeping it would add, with the others held still. */
export function estimateDroppedCosts(node: Node, costs: usize): void {
  if (node.height > 0) node.findGradient(true);
  for (let i = 0; i < node.size; i++) {
    if (node.states[i] !== DROPPED) continue;
    const found = node.slopeOf(i);
    const slope = abs(found) <= node.noiseOf(i) ? 0 : found;
    set(costs, i, leastOf(node, i, slope, get(node.diagonal, i) + node.ownCurvature(i)) + get(node.price, i));
  }
}

/** Σ φᵢ(xᵢ), or Infinity if x breaks a bound or a limit. */
export function valueBeyond(node: Node): f64 {
  let total: f64 = 0;
  for (let g = 0; g < node.groups; g++) {
    let count: f64 = 0;
    for (let i = 0; i < node.size; i++) {
      const v = get(node.x, i);
      if (v === 0 || !node.isIn(i, g)) continue;
      if (node.states[i] === FREE) count++;
      if (v < get(node.lower, i) || v > get(node.upper, i) || count > get(node.room, g)) return Infinity;
      if (node.group[i] === g) total += (get(node.diagonal, i) * v * v) / 2 + get(node.price, i);
    }
  }
  return total;
}

/** Moves each limit's multiplier towards where the relaxed count fills the room. Returns whether any has moved. */
export function adjustLimitMultipliers(node: Node): bool {
  let moved = false;
  for (let g = 0; g < node.groups; g++) {
    let count: f64 = 0;
    let mass: f64 = 0;
    let price: f64 = 0;
    for (let i = 0; i < node.size; i++) {
      const v = get(node.x, i);
      if (v === 0 || node.states[i] !== FREE || !node.isIn(i, g)) continue;
      count += min<f64>(1, abs(v) / node.reach(i, v));
      mass += sqrt(get(node.diagonal, i)) * abs(v);
      price = get(node.price, i);
    }
    const limitMultiplier = get(node.limitMultiplier, g);
    const room = get(node.room, g);
    if (room === 0 || abs(count - room) <= BALANCED * room) continue;
    // On its line, an entry counts in proportion to the root of its curvature over its charge.
    const ratio = count / room;
    const first = ratio > 1 ? (mass * mass) / (2 * room * room) : 0;
    set(
      node.limitMultiplier,
      g,
      limitMultiplier + price > 0 ? max<f64>(0, (limitMultiplier + price) * ratio * ratio * ratio - price) : first,
    );
    moved = moved || get(node.limitMultiplier, g) !== limitMultiplier;
  }
  return moved;
}

/**
 * Decides each free entry whose other choice would add more than `margin` to the bound. Returns the least that any of
 * those choices would have added.
 */
export function fixByCost(node: Node, costs: usize, margin: f64): f64 {
  let least = Infinity;
  for (let i = 0; i < node.size; i++) {
    if (node.states[i] !== FREE || !(abs(get(costs, i)) >= margin)) continue;
    node.states[i] = get(costs, i) > 0 ? DROPPED : KEPT;
    least = min(least, abs(get(costs, i)));
  }
  return least;
}

/** The free entry to branch on, or NONE: the largest, or if it has no bounds the one that would be missed most. */
export function chooseEntry(face: Face, costs: usize): i32 {
  const node = face.node;
  const position = mark();
  const scores = doubles(node.size);
  const work = doubles(node.size);
  for (let i = 0; i < node.size; i++) set(scores, i, (get(node.x, i) * get(node.x, i)) / 2);
  for (let p = 0; p < face.count; p++) {
    const i = face.members[p];
    const isUnbounded = get(node.lower, i) === -Infinity && get(node.upper, i) === Infinity;
    if (isUnbounded && node.states[i] === FREE) set(scores, i, face.lossOf(p, work));
  }
  let best = NONE;
  for (let i = 0; i < node.size; i++) {
    if (node.states[i] !== FREE) continue;
    const lead = best === NONE ? 1 : get(scores, i) - get(scores, best);
    if (lead > 0 || (lead === 0 && get(costs, i) < get(costs, best))) best = i;
  }
  release(position);
  return best;
}
