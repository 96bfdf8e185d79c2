// Coordinate descent on ½‖b − A x − c·unit‖² + ⟨linear, x⟩ + Σ weightsⱼ φ(scalesⱼ xⱼ) within bounds, where the norm has the
// rows' weights. The intercept c is eliminated: each column counts as centred on `unit`, though a sparse one is not stored so.
//
// A path of problems leads to this one as its `level` falls to 1. The level multiplies the threshold of φ: for SCAD and
// MCP their μ, for ℓ0 the root of its weight, and otherwise the weight.

import { Doubles, doubles, get, set } from '../memory';
import { proxOfOne } from '../prox/scalar';
import { CappedL1 } from '../rules/capped-l1';
import { ElasticNet } from '../rules/elastic-net';
import { L0 } from '../rules/l0';
import { L1 } from '../rules/l1';
import { LogSum } from '../rules/log-sum';
import { Lp } from '../rules/lp';
import { Mcp } from '../rules/mcp';
import { Scad } from '../rules/scad';
import { Indices } from '../sparse/arrays';
import { Columns } from './columns';

/** As `COORDINATE_KINDS` numbers them. */
const enum Penalty {
  L0,
  L1,
  ElasticNet,
  Lp,
  CappedL1,
  LogSum,
  Scad,
  Mcp,
}

/** The rows of the table, which has an entry for each column. A square of 0 holds the entry still. */
const enum Row {
  Square,
  Mean,
  Weight,
  Linear,
  Lower,
  Upper,
  Scale,
}

/** A centred square keeps this share of the plain one, below which it would be rounding. */
const LEAST_SQUARE: f64 = 1e-13;
/** φ″ is the difference of φ′ over this share of its argument. */
const DIFFERENCE: f64 = 1e-6;

@unmanaged
class Coordinates {
  columns: Columns;
  kind: i32;
  /** φ's parameters and its factor at this level. */
  parameters: usize;
  factor: f64;
  /** The squared norm of `unit`. */
  mass: f64;
  table: Doubles;
  x: Doubles;

  @inline
  of(row: Row, j: i32): f64 {
    return this.table[row * this.columns.count + j];
  }

  /** The best xⱼ with the others held still, given `pull` = ⟨aⱼ, residual⟩. */
  best(j: i32, pull: f64): f64 {
    const scale = this.of(Row.Scale, j);
    const step = scale / this.of(Row.Square, j);
    const v = scale * this.x[j] + step * (pull - this.of(Row.Linear, j));
    const t = step * scale * this.factor * this.of(Row.Weight, j);
    const u = this.prox(v, t, scale * this.of(Row.Lower, j), scale * this.of(Row.Upper, j));
    return u && u / scale;
  }

  prox(v: f64, t: f64, low: f64, high: f64): f64 {
    switch (this.kind) {
      case Penalty.L1:
        return proxOfOne<L1>(this.parameters, v, t, low, high);
      case Penalty.ElasticNet:
        return proxOfOne<ElasticNet>(this.parameters, v, t, low, high);
      case Penalty.Lp:
        return proxOfOne<Lp>(this.parameters, v, t, low, high);
      case Penalty.CappedL1:
        return proxOfOne<CappedL1>(this.parameters, v, t, low, high);
      case Penalty.LogSum:
        return proxOfOne<LogSum>(this.parameters, v, t, low, high);
      case Penalty.Scad:
        return proxOfOne<Scad>(this.parameters, v, t, low, high);
      case Penalty.Mcp:
        return proxOfOne<Mcp>(this.parameters, v, t, low, high);
    }
    return proxOfOne<L0>(this.parameters, v, t, low, high);
  }

  /** φ(u) for u > 0, or with `isSlope` φ′(u). */
  phi(u: f64, isSlope: bool): f64 {
    switch (this.kind) {
      case Penalty.L1:
        return isSlope ? 1 : u;
      case Penalty.ElasticNet:
        return get(this.parameters, 0) * (isSlope ? 1 : u) + get(this.parameters, 1) * (isSlope ? u : (u * u) / 2);
      case Penalty.Lp:
        return concave<Lp>(this.parameters, u, isSlope);
      case Penalty.CappedL1:
        return concave<CappedL1>(this.parameters, u, isSlope);
      case Penalty.LogSum:
        return concave<LogSum>(this.parameters, u, isSlope);
      case Penalty.Scad:
        return concave<Scad>(this.parameters, u, isSlope);
      case Penalty.Mcp:
        return concave<Mcp>(this.parameters, u, isSlope);
    }
    return isSlope ? 0 : 1;
  }
}

function concave<Rule>(parameters: usize, u: f64, isSlope: bool): f64 {
  return isSlope ? changetype<Rule>(parameters).tangent(u) : changetype<Rule>(parameters).value(u);
}

/** Describes the problem at one level, in the caller's scope. φ has the parameters `first` and `second`. */
export function openCoordinates(
  columns: Columns,
  kind: i32,
  first: f64,
  second: f64,
  level: f64,
  mass: f64,
  table: Doubles,
  x: Doubles,
): Coordinates {
  const problem = changetype<Coordinates>(doubles(5));
  problem.columns = columns;
  problem.kind = kind;
  problem.factor = kind >= Penalty.Scad ? 1 : kind === Penalty.L0 ? level * level : level;
  problem.parameters = doubles(2);
  problem.mass = mass;
  problem.table = table;
  problem.x = x;
  set(problem.parameters, 0, kind >= Penalty.Scad ? first * level : first);
  set(problem.parameters, 1, second);
  return problem;
}

/** Writes the mean and the centred square of each listed column, under the rows' weights. */
export function measureColumns(problem: Coordinates, count: i32, list: Indices, unit: usize): void {
  for (let p = 0; p < count; p++) {
    const j = list[p];
    const square = problem.columns.dot(j, 0);
    const mean = problem.mass > 0 ? problem.columns.dot(j, unit) / problem.mass : 0;
    problem.table[j] = max(square - problem.mass * mean * mean, LEAST_SQUARE * square);
    problem.table[problem.columns.count + j] = mean;
  }
}

/** What the objective has beside its squares. */
export function coordinatePenalty(problem: Coordinates): f64 {
  let total: f64 = 0;
  for (let j = 0; j < problem.columns.count; j++) {
    const x = problem.x[j];
    if (x === 0) continue;
    const phi = problem.phi(problem.of(Row.Scale, j) * abs(x), false);
    total += problem.of(Row.Linear, j) * x + problem.factor * problem.of(Row.Weight, j) * phi;
  }
  return total;
}

/** Lists the entries that are not 0 or would leave 0, given `pull` = Aᵀ residual. Returns their number. */
export function listWorking(problem: Coordinates, pull: Doubles, list: Indices): i32 {
  let count = 0;
  for (let j = 0; j < problem.columns.count; j++)
    if (problem.of(Row.Square, j) !== 0 && (problem.x[j] !== 0 || problem.best(j, pull[j]) !== 0)) list[count++] = j;
  return count;
}

/**
 * Sweeps over the listed entries, and between those over the nonzeros alone, until a whole sweep has
 * Σ ‖aⱼ‖² (change in xⱼ)² ≤ `settled`. Returns whether one did within `sweeps`. The residual must come in centred, and goes
 * out with a multiple of `unit` in it.
 */
export function sweepCoordinates(
  problem: Coordinates,
  count: i32,
  list: Indices,
  sweeps: i32,
  settled: f64,
  residual: usize,
): bool {
  const x = problem.x;
  let along: f64 = 0;
  for (let isWhole = true; sweeps > 0; sweeps--) {
    let moved: f64 = 0;
    for (let p = 0; p < count; p++) {
      const j = list[p];
      if (problem.of(Row.Square, j) === 0 || (!isWhole && x[j] === 0)) continue;
      const mean = problem.of(Row.Mean, j);
      const best = problem.best(j, problem.columns.dot(j, residual) - mean * along);
      const change = best - x[j];
      if (change === 0) continue;
      x[j] = best;
      problem.columns.addTo(j, -change, residual);
      along -= change * problem.mass * mean;
      moved += problem.of(Row.Square, j) * change * change;
    }
    if (isWhole && moved <= settled) return true;
    isWhole = moved <= settled;
  }
  return false;
}

/**
 * Keeps in the list the entries at which the objective is smooth, and returns their number. For each it writes the
 * objective's negative slope, and the penalty's curvature. The residual must be centred.
 */
export function openFace(
  problem: Coordinates,
  count: i32,
  list: Indices,
  residual: usize,
  slopes: Doubles,
  curvatures: Doubles,
): i32 {
  let size = 0;
  for (let p = 0; p < count; p++) {
    const j = list[p];
    const x = problem.x[j];
    if (problem.of(Row.Square, j) === 0 || x <= problem.of(Row.Lower, j) || x >= problem.of(Row.Upper, j)) continue;
    const u = problem.of(Row.Scale, j) * abs(x);
    const weight = problem.factor * problem.of(Row.Weight, j) * problem.of(Row.Scale, j);
    const slope = problem.phi(u, true);
    slopes[size] = problem.columns.dot(j, residual) - problem.of(Row.Linear, j) - copysign(weight * slope, x);
    curvatures[size] = (weight * (problem.phi(u * (1 + DIFFERENCE), true) - slope)) / (DIFFERENCE * abs(x));
    list[size++] = j;
  }
  return size;
}

/**
 * Moves the listed entries by up to the whole step, until one reaches 0 or a bound. Returns its place in the list, or −1.
 * The step is left with the share of it that was taken.
 */
export function stepOnFace(problem: Coordinates, count: i32, list: Indices, step: Doubles): i32 {
  let length: f64 = 1;
  let blocked = -1;
  let place: f64 = 0;
  for (let p = 0; p < count; p++) {
    const j = list[p];
    const x = problem.x[j];
    let limit = problem.of(step[p] > 0 ? Row.Upper : Row.Lower, j);
    if (x * step[p] < 0 && !(x * limit > 0) && problem.of(Row.Weight, j) > 0) limit = 0;
    if (!(abs(limit - x) < length * abs(step[p]))) continue;
    length = (limit - x) / step[p];
    blocked = p;
    place = limit;
  }
  for (let p = 0; p < count; p++) {
    step[p] *= length;
    problem.x[list[p]] = p === blocked ? place : problem.x[list[p]] + step[p];
  }
  return blocked;
}
