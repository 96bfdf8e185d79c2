// Coordinate descent on ½‖A x − b‖² + ⟨linear, x⟩ + Σ weightsⱼ φ(xⱼ) within bounds, with A stored by columns.
//
// A path of problems leads to this one as its `level` falls to 1. The level multiplies the threshold of φ: for SCAD and
// MCP their μ, for ℓ0 the root of its weight, and otherwise the weight.

import { axpy, dot } from '../blas/vector';
import { at, doubles, get, getInt, set, setInt } from '../memory';
import { proxOfOne } from '../prox/scalar';
import { CappedL1 } from '../rules/capped-l1';
import { ElasticNet } from '../rules/elastic-net';
import { L0 } from '../rules/l0';
import { L1 } from '../rules/l1';
import { LogSum } from '../rules/log-sum';
import { Lp } from '../rules/lp';
import { Mcp } from '../rules/mcp';
import { Scad } from '../rules/scad';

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

@unmanaged
class Coordinates {
  n: i32;
  kind: i32;
  level: f64;
  /** φ's parameters at this level. */
  parameters: usize;
  /** It has rows for each column's square, weight, linear term, lower bound and upper bound. */
  table: usize;

  square(j: i32): f64 {
    return get(this.table, j);
  }

  /** The best xⱼ with the others held still, given its value and `pull` = ⟨aⱼ, b − A x⟩. */
  best(j: i32, x: f64, pull: f64): f64 {
    const v = x + (pull - get(this.table, 2 * this.n + j)) / this.square(j);
    const step = get(this.table, this.n + j) / this.square(j);
    const low = get(this.table, 3 * this.n + j);
    const high = get(this.table, 4 * this.n + j);
    const t = step * this.level;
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
        return proxOfOne<Scad>(this.parameters, v, step, low, high);
      case Penalty.Mcp:
        return proxOfOne<Mcp>(this.parameters, v, step, low, high);
    }
    return proxOfOne<L0>(this.parameters, v, t * this.level, low, high);
  }
}

/** Describes the problem at one level, in the caller's scope. `parameters` has two entries. */
export function openCoordinates(n: i32, kind: i32, parameters: usize, level: f64, table: usize): usize {
  const problem = changetype<Coordinates>(doubles(4));
  problem.n = n;
  problem.kind = kind;
  problem.level = level;
  problem.parameters = doubles(2);
  problem.table = table;
  set(problem.parameters, 0, get(parameters, 0) * (kind >= Penalty.Scad ? level : 1));
  set(problem.parameters, 1, get(parameters, 1));
  return changetype<usize>(problem);
}

/** Lists the entries that are not 0 or would leave 0, given `pull` = Aᵀ(b − A x). Returns their number. */
export function listWorking(address: usize, x: usize, pull: usize, list: usize): i32 {
  const problem = changetype<Coordinates>(address);
  let count = 0;
  for (let j = 0; j < problem.n; j++) {
    if (problem.square(j) === 0) continue;
    if (get(x, j) !== 0 || problem.best(j, 0, get(pull, j)) !== 0) setInt(list, count++, j);
  }
  return count;
}

/** One pass over the listed entries, which keeps `residual` = b − A x. Returns Σ ‖aⱼ‖² (change in xⱼ)². */
export function sweepCoordinates(
  address: usize,
  rows: i32,
  columns: usize,
  count: i32,
  list: usize,
  x: usize,
  residual: usize,
): f64 {
  const problem = changetype<Coordinates>(address);
  let moved: f64 = 0;
  for (let p = 0; p < count; p++) {
    const j = getInt(list, p);
    if (problem.square(j) === 0) continue;
    const column = at(columns, j * rows);
    const best = problem.best(j, get(x, j), dot(rows, column, residual));
    const change = best - get(x, j);
    if (change === 0) continue;
    set(x, j, best);
    axpy(rows, -change, column, residual);
    moved += problem.square(j) * change * change;
  }
  return moved;
}
