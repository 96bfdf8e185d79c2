// Coordinate descent on ½‖A x − b‖² + λ Σ φ(xⱼ), with A stored by columns. φ is given by its kind, its level and its
// shape, as `CoordinateRule` describes them.

import { axpy, dot } from '../blas/vector';
import { at, doubles, get, getInt, mark, release, set, setInt } from '../memory';
import { proxOfOne } from '../prox/lift';
import { Mcp } from '../rules/mcp';
import { Scad } from '../rules/scad';

const L1 = 0;
const L0 = 1;
const SCAD = 2;

/** The prox of step·φ. `scratch` has room for two doubles. */
function proxOf(kind: i32, level: f64, shape: f64, step: f64, v: f64, scratch: usize): f64 {
  if (kind === L0) return v * v > step * level * level ? v : 0;
  if (kind === L1) return abs(v) > step * level ? v - copysign(step * level, v) : 0;
  set(scratch, 0, level);
  set(scratch, 1, shape);
  return kind === SCAD ? proxOfOne<Scad>(scratch, v, step) : proxOfOne<Mcp>(scratch, v, step);
}

/** Lists the entries that are not 0 or would leave 0, given `pull` = Aᵀ(b − A x). Returns their number. */
export function listWorking(
  n: i32,
  x: usize,
  pull: usize,
  squares: usize,
  kind: i32,
  level: f64,
  shape: f64,
  lambda: f64,
  list: usize,
): i32 {
  const position = mark();
  const scratch = doubles(2);
  let count = 0;
  for (let j = 0; j < n; j++) {
    const square = get(squares, j);
    if (square === 0) continue;
    if (get(x, j) !== 0 || proxOf(kind, level, shape, lambda / square, get(pull, j) / square, scratch) !== 0)
      setInt(list, count++, j);
  }
  release(position);
  return count;
}

/** One pass over the listed entries, which keeps `residual` = b − A x. Returns Σ ‖aⱼ‖² (change in xⱼ)². */
export function sweepCoordinates(
  rows: i32,
  columns: usize,
  squares: usize,
  count: i32,
  list: usize,
  kind: i32,
  level: f64,
  shape: f64,
  lambda: f64,
  x: usize,
  residual: usize,
): f64 {
  const position = mark();
  const scratch = doubles(2);
  let moved: f64 = 0;
  for (let p = 0; p < count; p++) {
    const j = getInt(list, p);
    const column = at(columns, j * rows);
    const square = get(squares, j);
    const best = proxOf(kind, level, shape, lambda / square, get(x, j) + dot(rows, column, residual) / square, scratch);
    const change = best - get(x, j);
    if (change === 0) continue;
    set(x, j, best);
    axpy(rows, -change, column, residual);
    moved += square * change * change;
  }
  release(position);
  return moved;
}
