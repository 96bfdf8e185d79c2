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

import { fill } from '../blas/vector';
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
  /** The positions are the variables and then the rows. Each has the sum of its weights, its reciprocal, and Σ weight·offset. */
  size: i32;
  variables: i32;
  totals: Doubles;
  shares: Doubles;
  pulls: Doubles;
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
  /** The change in a side's slack for a change in its product slack·room, at a fixed y. */
  yielding: Doubles;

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

  /** What the room of the entropy's side lacks of the slope at its slack. */
  lag(a: i32): f64 {
    return this.kind[a] === ENTROPY
      ? (1 + log(this.slack[2 * a])) / this.compliance[a] - this.y[a] - this.room[2 * a]
      : 0;
  }
}

/** `table` has a row of `count` for each array from `kind` to `offset`, and then two for each of the others. */
export function openAtoms(count: i32, size: i32, variables: i32, positions: usize, table: usize): usize {
  const atoms = changetype<Atoms>(reserve(<f64>offsetof<Atoms>() / 8));
  const rows = changetype<Doubles>(table);
  atoms.count = count;
  atoms.size = size;
  atoms.variables = variables;
  atoms.totals = changetype<Doubles>(reserve(3 * <f64>size));
  atoms.shares = atoms.totals.from(size);
  atoms.pulls = atoms.shares.from(size);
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
  atoms.yielding = rows.from(12 * count);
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

/**
 * Writes each atom's weight, whose reciprocal is at least `least` squared units. For the sums W of the weights by position,
 * the diagonal of the Newton system is W on the variables and −1/W on the rows.
 */
export function weighAtoms(atoms: Atoms, units: Doubles, least: f64, diagonal: Doubles): void {
  const slack = atoms.slack;
  const totals = atoms.totals;
  for (let i = 0; i < atoms.size; i++) totals[i] = WEIGHTLESS / (units[i] * units[i]);
  for (let a = 0, end = atoms.count; a < end; a++) {
    const i = atoms.positions[a];
    const kind = atoms.kind[a];
    let compliance = least * units[i] * units[i] + (kind === 0 ? atoms.compliance[a] : 0);
    for (let side = 2 * a; side < 2 * a + 2; side++) {
      const room = atoms.room[side];
      const yielding = room === 0 ? 0 : 1 / (kind === ENTROPY ? room + 1 / atoms.compliance[a] : room);
      atoms.yielding[side] = yielding;
      compliance += (slack[side] + (kind === LOGISTIC ? 1 : 0)) * yielding;
    }
    const weight = atoms.low[a] < atoms.high[a] ? 1 / compliance : 0;
    atoms.weight[a] = weight;
    totals[i] += weight;
  }
  for (let i = 0; i < atoms.size; i++) {
    atoms.shares[i] = 1 / totals[i];
    diagonal[i] = i < atoms.variables ? totals[i] : -atoms.shares[i];
  }
}

/**
 * For a step that changes the products slack·room by `change`, dy = weight·(du + offset). Writes the offsets, and the
 * right side of the Newton system, where the Lagrangian has the gradient `residual`.
 */
export function pullAtoms(atoms: Atoms, u: Doubles, change: Doubles, residual: Doubles, right: Doubles): void {
  const pulls = atoms.pulls;
  fill(atoms.size, 0, changetype<usize>(pulls));
  const slack = atoms.slack;
  const yielding = atoms.yielding;
  for (let a = 0, end = atoms.count; a < end; a++) {
    const i = atoms.positions[a];
    const over = slack[2 * a];
    const isSmooth = atoms.kind[a] !== 0;
    const slope = isSmooth ? atoms.slope(a) : atoms.compliance[a] * atoms.y[a];
    const rise = (change[2 * a] - (isSmooth ? over * atoms.lag(a) : 0)) * yielding[2 * a];
    const offset =
      u[i] - atoms.kink[a] - slope - over + slack[2 * a + 1] - rise + change[2 * a + 1] * yielding[2 * a + 1];
    atoms.offset[a] = offset;
    pulls[i] += atoms.weight[a] * offset;
  }
  for (let i = 0; i < atoms.size; i++)
    right[i] = i < atoms.variables ? -pulls[i] - residual[i] : -pulls[i] * atoms.shares[i];
}

/**
 * From a solution (dx, dY) of the Newton system, which it overwrites: writes the steps of y, the slacks and the rooms to
 * `step`, and returns the longest that keeps the last two positive. du + offset cancels where a weight is large, so each
 * position's atoms then share out what they lack of its total dY.
 */
export function stepAtoms(atoms: Atoms, total: Doubles, change: Doubles, step: Doubles): f64 {
  const du = atoms.pulls;
  const shares = atoms.shares;
  for (let i = 0; i < atoms.size; i++) {
    const found = total[i];
    const pull = du[i];
    du[i] = i < atoms.variables ? found : (found - pull) * shares[i];
    if (i < atoms.variables) total[i] = found * atoms.totals[i] + pull;
  }
  const count = atoms.count;
  const positions = atoms.positions;
  const weight = atoms.weight;
  const slack = atoms.slack;
  const room = atoms.room;
  const yielding = atoms.yielding;
  const slacks = step.from(count);
  const rooms = step.from(3 * count);
  for (let a = 0; a < count; a++) {
    const dy = weight[a] * (du[positions[a]] + atoms.offset[a]);
    step[a] = dy;
    total[positions[a]] -= dy;
  }
  let shrinking: f64 = 0;
  for (let a = 0; a < count; a++) {
    const dy = step[a] + weight[a] * shares[positions[a]] * total[positions[a]];
    const isEntropy = atoms.kind[a] === ENTROPY;
    step[a] = dy;
    for (let side = 2 * a; side < 2 * a + 2; side++) {
      const own = room[side] === 0 ? 0 : side & 1 ? dy : (isEntropy ? atoms.lag(a) : 0) - dy;
      const dSlack = (change[side] - slack[side] * own) * yielding[side];
      const dRoom = isEntropy && room[side] > 0 ? own + dSlack / (atoms.compliance[a] * slack[side]) : own;
      slacks[side] = dSlack;
      rooms[side] = dRoom;
      if (-dSlack > shrinking * slack[side]) shrinking = -dSlack / slack[side];
      if (-dRoom > shrinking * room[side]) shrinking = -dRoom / room[side];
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
    const y = wanted < atoms.low[a] ? atoms.low[a] : wanted > atoms.high[a] ? atoms.high[a] : wanted;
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
