// What a node's point proves. The tangent plane of the Lagrangian's smooth part lies under it, and the rest can then be
// minimised entry by entry over the true, nonconvex φ. So the bound holds however well the node was solved.

import { dot } from '../blas/vector';
import { doubles, get, mark, release, set } from '../memory';
import { NONE } from '../sparse/arrays';
import { Face } from './face';
import { DROPPED, FREE, KEPT, Node } from './node';

/** The tolls are right once the relaxed count of each group is within this share of its room. */
const BALANCED: f64 = 0.01;

/** The least of slope·v + ½ d v² within the bounds. */
function leastOf(node: Node, i: i32, slope: f64, d: f64): f64 {
  const v = min(max(slope === 0 ? 0 : -slope / d, get(node.lower, i)), get(node.upper, i));
  return abs(v) < Infinity ? v * (slope + (d * v) / 2) : -Infinity;
}

/** ½ xᵀR x + cᵀx */
export function smoothValue(node: Node): f64 {
  return (dot(node.size, node.x, node.gradient) + dot(node.size, node.x, node.linear)) / 2;
}

/**
 * The bound, less `smoothValue`. Writes for each entry what keeping it would add, or if that is negative what dropping
 * it would take away. For a dropped entry this is only an estimate, with the others held still.
 */
export function boundBeyond(node: Node, costs: usize): f64 {
  let total = dot(node.rows, node.y, node.residual);
  for (let g = 0; g < node.groups; g++) total -= get(node.toll, g) * get(node.room, g);
  for (let i = 0; i < node.size; i++) {
    const found = node.slopeOf(i);
    const slope = abs(found) <= node.noiseOf(i) ? 0 : found;
    const state = node.states[i];
    const d = get(node.diagonal, i) + (state === DROPPED ? get(node.matrix, i * node.size + i) : 0);
    const cost = leastOf(node, i, slope, d) + (state === FREE ? node.charge(i) : get(node.price, i));
    set(costs, i, cost);
    total += (state === KEPT || (state === FREE && cost < 0) ? cost : 0) - slope * get(node.x, i);
  }
  node.work += node.size * (30 + 4 * node.rows);
  return total;
}

/** Σ φᵢ(xᵢ), or Infinity if x breaks a bound or a limit. */
export function valueBeyond(node: Node): f64 {
  let total: f64 = 0;
  for (let g = 0; g < node.groups; g++) {
    let count: f64 = 0;
    for (let i = 0; i < node.size; i++) {
      const v = get(node.x, i);
      if (v === 0 || node.group[i] !== g) continue;
      if (node.states[i] === FREE) count++;
      if (v < get(node.lower, i) || v > get(node.upper, i) || count > get(node.room, g)) return Infinity;
      total += (get(node.diagonal, i) * v * v) / 2 + get(node.price, i);
    }
  }
  return total;
}

/** Moves each toll towards where the relaxed count fills the room. Returns whether any has moved. */
export function adjustTolls(node: Node): bool {
  let moved = false;
  for (let g = 0; g < node.groups; g++) {
    let count: f64 = 0;
    let mass: f64 = 0;
    let price: f64 = 0;
    for (let i = 0; i < node.size; i++) {
      const v = get(node.x, i);
      if (v === 0 || node.states[i] !== FREE || node.group[i] !== g) continue;
      count += min<f64>(1, abs(v) / node.reach(i, v));
      mass += sqrt(get(node.diagonal, i)) * abs(v);
      price = get(node.price, i);
    }
    const toll = get(node.toll, g);
    const room = get(node.room, g);
    if (room === 0 || abs(count - room) <= BALANCED * room) continue;
    // On its line, an entry counts in proportion to the root of its curvature over its charge.
    const ratio = count / room;
    const first = ratio > 1 ? (mass * mass) / (2 * room * room) : 0;
    set(node.toll, g, toll + price > 0 ? max<f64>(0, (toll + price) * ratio * ratio * ratio - price) : first);
    moved = moved || get(node.toll, g) !== toll;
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
