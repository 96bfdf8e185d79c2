// The scalar pieces of a convex program, and the interior-point method's work on each.
//
// An atom is the function of one variable or row u that is given by its conjugate,
//
//     φ(u) = the greatest y (u − kink) − ψ(y) for low ≤ y ≤ high,     ψ(y) = compliance·y²/2.
//
// With no compliance, |u| has −1 ≤ y ≤ 1, the bound u ≥ kink has y ≤ 0, and an equality has any y. With some, these are
// Huber's loss, a soft bound and a square. At a solution u − kink − ψ′(y) = slack₊ − slack₋, and each slack is 0 unless
// y has no room left on that side. The method keeps every product slack·room near one μ, and takes μ to 0.
//
// Two atoms are smooth. The logistic loss has ψ′(y) = log(room₋/room₊). The entropy is φ(slack₊), whose slope stands in
// for `high`.

import { exp, log } from '../elementary';
import { Doubles, reserve } from '../memory';
import { Indices } from '../sparse/arrays';

const LOGISTIC: f64 = 1;
const ENTROPY: f64 = 2;

/** A position with no curvature gets this share of a typical one, so that it can be divided by. */
const WEIGHTLESS: f64 = 1e-30;

/** The arrays of all atoms. Those of the sides have the upper and then the lower one of each, and are 0 where it has no limit. */
@unmanaged
class Atoms {
  count: i32;
  positions: Indices;
  kind: Doubles;
  kink: Doubles;
  low: Doubles;
  high: Doubles;
  compliance: Doubles;
  y: Doubles;
  /** ∂y/∂u in the Newton system, and by how much u is off where the step leaves y as it is. */
  weight: Doubles;
  offset: Doubles;
  slack: Doubles;
  room: Doubles;

  /** ψ′(y) */
  slope(a: i32): f64 {
    if (this.kind[a] === LOGISTIC) return log(this.room[2 * a + 1] / this.room[2 * a]);
    return this.kind[a] === ENTROPY ? 0 : this.compliance[a] * this.y[a];
  }

  /** ψ(y) */
  conjugate(a: i32, y: f64): f64 {
    if (this.kind[a] === ENTROPY) return exp(y * this.compliance[a] - 1) / this.compliance[a];
    if (this.kind[a] !== LOGISTIC) return (this.compliance[a] * y * y) / 2;
    const share = y / this.low[a];
    return share > 0 && share < 1 ? -this.low[a] * (share * log(share) + (1 - share) * log(1 - share)) : 0;
  }

  /** The change in the product slack·room of a side for a change in its slack, at a fixed y. */
  stiffness(a: i32, side: i32): f64 {
    return this.room[side] + (this.kind[a] === ENTROPY ? 1 / this.compliance[a] : 0);
  }

  /** What the room of the entropy's side lacks of the slope at its slack. */
  lag(a: i32): f64 {
    return this.kind[a] === ENTROPY
      ? (1 + log(this.slack[2 * a])) / this.compliance[a] - this.y[a] - this.room[2 * a]
      : 0;
  }
}

/** `table` has a row of `count` for each array from `kind` to `offset`, and then two each for `slack` and `room`. */
export function openAtoms(count: i32, positions: usize, table: usize): usize {
  const atoms = changetype<Atoms>(reserve(<f64>offsetof<Atoms>() / 8));
  const rows = changetype<Doubles>(table);
  atoms.count = count;
  atoms.positions = changetype<Indices>(positions);
  atoms.kind = rows;
  atoms.kink = rows.from(count);
  atoms.low = rows.from(2 * count);
  atoms.high = rows.from(3 * count);
  atoms.compliance = rows.from(4 * count);
  atoms.y = rows.from(5 * count);
  atoms.weight = rows.from(6 * count);
  atoms.offset = rows.from(7 * count);
  atoms.slack = rows.from(8 * count);
  atoms.room = rows.from(10 * count);
  return changetype<usize>(atoms);
}

/** Adds to each position how far u is beyond the bounds that hold it, or from the kinks of its other atoms. */
export function addViolations(atoms: Atoms, u: Doubles, out: Doubles): void {
  for (let a = 0; a < atoms.count; a++) {
    const i = atoms.positions[a];
    const excess = u[i] - atoms.kink[a];
    if (excess > 0 ? atoms.high[a] === Infinity && atoms.kind[a] === 0 : atoms.low[a] === -Infinity) out[i] += excess;
  }
}

/** Puts each slack at least `reach` units from 0, with the room that makes their product μ. Returns the number of sides. */
export function startAtoms(atoms: Atoms, u: Doubles, units: Doubles, reach: f64, mu: f64): i32 {
  let sides = 0;
  for (let a = 0; a < atoms.count; a++) {
    const i = atoms.positions[a];
    const low = atoms.low[a];
    const high = atoms.kind[a] === ENTROPY ? 0 : atoms.high[a];
    const width = high - low;
    atoms.y[a] = width < Infinity ? low + width / 2 : 0;
    for (let k = 0; k < 2; k++) {
      const sign: f64 = k ? -1 : 1;
      const limit = k ? low : high;
      const distance = sign * (u[i] - atoms.kink[a]);
      const isSide = abs(limit) < Infinity && width > 0;
      const slack = width < Infinity ? max<f64>(distance, 0) + (2 * mu) / width : max(distance, reach * units[i]);
      atoms.slack[2 * a + k] = isSide ? slack : 0;
      atoms.room[2 * a + k] = isSide ? (width < Infinity ? width / 2 : mu / slack) : 0;
      if (isSide && width === Infinity) atoms.y[a] = limit - sign * atoms.room[2 * a + k];
      if (isSide) sides++;
    }
    atoms.y[a] += atoms.lag(a);
  }
  return sides;
}

/** Writes each atom's weight, whose reciprocal is at least `least` squared units, and adds them up by position. */
export function weighAtoms(atoms: Atoms, count: i32, units: Doubles, least: f64, totals: Doubles): void {
  for (let i = 0; i < count; i++) totals[i] = WEIGHTLESS / (units[i] * units[i]);
  for (let a = 0; a < atoms.count; a++) {
    const i = atoms.positions[a];
    let compliance = least * units[i] * units[i] + (atoms.kind[a] === 0 ? atoms.compliance[a] : 0);
    for (let side = 2 * a; side < 2 * a + 2; side++) {
      if (atoms.room[side] === 0) continue;
      compliance +=
        atoms.slack[side] / atoms.stiffness(a, side) + (atoms.kind[a] === LOGISTIC ? 1 / atoms.room[side] : 0);
    }
    atoms.weight[a] = atoms.low[a] < atoms.high[a] ? 1 / compliance : 0;
    totals[i] += atoms.weight[a];
  }
}

/**
 * For a step that changes the products slack·room by `change`, and removes `share` of the residual of u: then
 * dy = weight·(du + offset). Writes the offsets, and adds weight·offset to `pulls` by position.
 */
export function pullAtoms(atoms: Atoms, u: Doubles, change: Doubles, share: f64, pulls: Doubles): void {
  for (let a = 0; a < atoms.count; a++) {
    const i = atoms.positions[a];
    const over = atoms.slack[2 * a];
    let offset = share * (u[i] - atoms.kink[a] - atoms.slope(a) - over + atoms.slack[2 * a + 1]);
    if (atoms.room[2 * a] > 0) offset -= (change[2 * a] - over * atoms.lag(a)) / atoms.stiffness(a, 2 * a);
    if (atoms.room[2 * a + 1] > 0) offset += change[2 * a + 1] / atoms.room[2 * a + 1];
    atoms.offset[a] = offset;
    pulls[i] += atoms.weight[a] * offset;
  }
}

/**
 * Writes the steps of y, the slacks and the rooms to `step`, and returns the longest that keeps the last two positive.
 * du + offset cancels where a weight is large, so each position's atoms then share out what they lack of its `total` dy.
 */
export function stepAtoms(
  atoms: Atoms,
  du: Doubles,
  total: Doubles,
  weights: Doubles,
  change: Doubles,
  step: Doubles,
): f64 {
  const slacks = step.from(atoms.count);
  const rooms = step.from(3 * atoms.count);
  for (let a = 0; a < atoms.count; a++) {
    step[a] = atoms.weight[a] * (du[atoms.positions[a]] + atoms.offset[a]);
    total[atoms.positions[a]] -= step[a];
  }
  let shrinking: f64 = 0;
  for (let a = 0; a < atoms.count; a++) {
    const i = atoms.positions[a];
    step[a] += (atoms.weight[a] / weights[i]) * total[i];
    for (let side = 2 * a; side < 2 * a + 2; side++) {
      slacks[side] = 0;
      rooms[side] = 0;
      if (atoms.room[side] === 0) continue;
      const own = side & 1 ? step[a] : atoms.lag(a) - step[a];
      slacks[side] = (change[side] - atoms.slack[side] * own) / atoms.stiffness(a, side);
      rooms[side] = own + (atoms.kind[a] === ENTROPY ? slacks[side] / (atoms.compliance[a] * atoms.slack[side]) : 0);
      if (-slacks[side] > shrinking * atoms.slack[side]) shrinking = -slacks[side] / atoms.slack[side];
      if (-rooms[side] > shrinking * atoms.room[side]) shrinking = -rooms[side] / atoms.room[side];
    }
  }
  return 1 / shrinking;
}

/**
 * Returns Σ y (u − kink) − ψ(y), which is at most Σ φ(u). First each y on one of the n variables takes up what it can of
 * that variable's `residual`, which is left with the rest.
 */
export function boundAtoms(atoms: Atoms, n: i32, u: Doubles, residual: Doubles): f64 {
  let total: f64 = 0;
  for (let a = 0; a < atoms.count; a++) {
    const i = atoms.positions[a];
    const wanted = atoms.y[a] - (i < n ? residual[i] : 0);
    const y = min(max(wanted, atoms.low[a]), atoms.high[a]);
    if (i < n) residual[i] = y - wanted;
    total += y * (u[i] - atoms.kink[a]) - atoms.conjugate(a, y);
  }
  return total;
}

/**
 * An atom is at its kink if each slack, in units, is below its room in the reciprocal units times `ratio`. This moves u
 * onto such kinks, and adds up y by position without the bounds that are not reached.
 */
export function settleAtoms(atoms: Atoms, units: Doubles, ratio: f64, u: Doubles, y: Doubles): void {
  for (let a = 0; a < atoms.count; a++) {
    const i = atoms.positions[a];
    const exchange = ratio * units[i] * units[i];
    const isAbove = atoms.slack[2 * a] > exchange * atoms.room[2 * a];
    const isBelow = atoms.slack[2 * a + 1] > exchange * atoms.room[2 * a + 1];
    const isSharp = atoms.kind[a] === 0 && atoms.compliance[a] === 0 && atoms.low[a] < atoms.high[a];
    if (isSharp && !isAbove && !isBelow) u[i] = atoms.kink[a];
    y[i] += isSharp && isAbove !== isBelow ? (isAbove ? atoms.high[a] : atoms.low[a]) : atoms.y[a];
  }
}
