// A whole prox in one call, for a function that acts entry by entry and a few rows lower ≤ A x ≤ upper. It allocates
// nothing. With one row, ⟨a, x(y)⟩ rises with y, and bracketed Newton steps find where it meets its side. With more, each
// Newton step on the dual is followed by that same search along it. What this does not prove is left to the general solver.

import { weightedSquares } from '../blas/entrywise';
import { axpy, copy, distanceSquared, dot, fill, maxAbs, multiply } from '../blas/vector';
import { cholesky, solveLower, solveLowerTransposed } from '../factor/cholesky';
import { magnitudeDot, provesGap, provesRow } from '../judge';
import { at, EPSILON, get, reserve, set } from '../memory';
import { applyRule } from '../rules.generated';
import { Pass, Task } from './pass';

const MAX_PASSES = 40;
const MAX_STEPS = 30;
/** A search along a Newton step ends once the slope has fallen to this share. */
const FLAT: f64 = 0.1;
/** The Newton matrix gains this share of its diagonal, and of that of a prox that moves every entry. */
const DAMPING: f64 = 1e-12;
/** The range of ‖z‖² that the general solver accepts. */
const LARGEST: f64 = 1e280;

@unmanaged
export class Separable {
  n: i32;
  m: i32;
  rule: i32;
  parameters: usize;
  /** As a `Pass` has it, or 0. */
  table: usize;
  /** With a table, the rows of A, of which there is at least one. */
  matrix: usize;
  /** Rows of m for the lower sides, the upper sides, the norms in the metric and A·by. */
  sides: usize;
  /** f's shift, with its slopes divided by the squared weights. Either may be 0. */
  by: usize;
  slopes: usize;
  signed: bool;
  /** With no table: the weight, the bounds and the entry of the row. */
  weight: f64;
  lower: f64;
  upper: f64;
  entry: f64;
  /** The prox has no jump while λ is below this. */
  smoothBelow: f64;

  row(k: i32): usize {
    return at(this.matrix, k * this.n);
  }

  norm(k: i32): f64 {
    return get(this.sides, 2 * this.m + k);
  }

  /** The side of row k that counts at the multiplier y, where A x is `image`. */
  side(k: i32, y: f64, image: f64): f64 {
    const lower = get(this.sides, k);
    const upper = get(this.sides, this.m + k);
    return y > 0 ? lower : y < 0 ? upper : min(max(image, lower), upper);
  }

  isEquality(k: i32): bool {
    return get(this.sides, k) === get(this.sides, this.m + k);
  }
}

/** `figures` holds the weight, the two bounds and the row's entry for a problem with no table, and then `smoothBelow`. */
export function openSeparable(
  n: i32,
  m: i32,
  rule: i32,
  parameters: usize,
  table: usize,
  matrix: usize,
  sides: usize,
  by: usize,
  slopes: usize,
  signed: bool,
  figures: usize,
): usize {
  const problem = changetype<Separable>(reserve(<f64>offsetof<Separable>() / 8));
  problem.n = n;
  problem.m = m;
  problem.rule = rule;
  problem.parameters = parameters;
  problem.table = table;
  problem.matrix = matrix;
  problem.sides = sides;
  problem.by = by;
  problem.slopes = slopes;
  problem.signed = signed;
  problem.weight = get(figures, 0);
  problem.lower = get(figures, 1);
  problem.upper = get(figures, 2);
  problem.entry = get(figures, 3);
  problem.smoothBelow = get(figures, 4);
  return changetype<usize>(problem);
}

/** The doubles at the start of the work space that hold the `Pass`. */
const HEAD = 16;

/** The doubles of work space that a solve needs: the pass, the Newton system, and with a table four vectors. */
export function separableWork(address: usize): i32 {
  const problem = changetype<Separable>(address);
  return HEAD + problem.m * (problem.m + 3) + (problem.table ? 4 * problem.n : 0);
}

/**
 * Moves the pass's y within [low, high] until its image meets `side`: to the judge's standard, or if `within` is positive
 * to that. Returns whether it does. The pass must be current, and is left so.
 */
function meetSide(
  problem: Separable,
  pass: Pass,
  side: f64,
  norm: f64,
  low: f64,
  high: f64,
  tolerance: f64,
  within: f64,
): bool {
  const end = high;
  let reach: f64 = 0;
  for (let left = MAX_PASSES; left > 0; left--) {
    const residual = pass.image - side;
    const violation = abs(residual);
    if (violation <= within || (residual < 0 && pass.y === end)) return true;
    if (provesRow(1, violation, side, pass.terms, norm, pass.y, sqrt(pass.moved), tolerance, problem.signed))
      return true;
    if (residual > 0) high = pass.y;
    else low = pass.y;
    let y = min(pass.y - residual / pass.slope, end);
    if (!(y > low && (y < high || (y === end && residual < 0 && high === end)) && abs(y) < Infinity)) {
      // Where nothing moves with y, steps start at a share of a typical entry and grow until something does.
      reach = max(4 * reach, max(violation / norm, sqrt(pass.size + pass.moved) / 4) / norm);
      y = high - low < 4 * reach ? (low + high) / 2 : pass.y - copysign(reach, residual);
    }
    if (!(y >= low && y <= high) || y === pass.y) return false;
    pass.y = y;
    applyRule(problem.rule, changetype<usize>(pass));
  }
  return false;
}

function solveOneRow(problem: Separable, pass: Pass, y: usize, tolerance: f64): bool {
  const taken = get(problem.sides, 3);
  pass.y = problem.isEquality(0) ? get(y, 0) : 0;
  applyRule(problem.rule, changetype<usize>(pass));
  const side = problem.side(0, 0, pass.image + taken) - taken;
  const isMet = meetSide(problem, pass, side, problem.norm(0), -Infinity, Infinity, tolerance, 0);
  set(y, 0, pass.y);
  // A row that barely binds may end on the wrong side of 0.
  return isMet && problem.side(0, pass.y, pass.image + taken) - taken === side;
}

/** Writes the residuals at x, whose image lacks `shift` times A·by, and after them |A||x|. Returns whether they prove it. */
function provesRows(
  problem: Separable,
  x: usize,
  y: usize,
  moved: f64,
  shift: f64,
  tolerance: f64,
  residuals: usize,
): bool {
  let isProved = true;
  for (let k = 0; k < problem.m; k++) {
    const image = dot(problem.n, problem.row(k), x) + shift * get(problem.sides, 3 * problem.m + k);
    const side = problem.side(k, get(y, k), image);
    const terms = magnitudeDot(problem.n, problem.row(k), x);
    set(residuals, k, image - side);
    set(residuals, problem.m + k, terms);
    if (
      !provesRow(
        problem.m,
        abs(image - side),
        side,
        terms,
        problem.norm(k),
        get(y, k),
        moved,
        tolerance,
        problem.signed,
      )
    )
      isProved = false;
  }
  return isProved;
}

/** The Newton step on the rows that bind or are violated, without those that it would push out of their orthant. */
function findStep(problem: Separable, pass: Pass, y: usize, residuals: usize, matrix: usize, step: usize): void {
  const m = problem.m;
  let free = 0;
  for (let k = 0; k < m; k++) if (problem.isEquality(k) || get(y, k) !== 0 || get(residuals, k) !== 0) free |= 1 << k;
  for (let before = -1; free !== before; ) {
    before = free;
    for (let k = 0; k < m; k++) {
      const isFree = (free >> k) & 1;
      multiply(problem.n, pass.slopes, problem.row(k), pass.row);
      for (let l = 0; l <= k; l++)
        set(matrix, k * m + l, isFree & (free >> l) ? dot(problem.n, pass.row, problem.row(l)) : 0);
      const square = problem.norm(k) * problem.norm(k);
      set(matrix, k * m + k, get(matrix, k * m + k) * (1 + DAMPING) + DAMPING * square);
      set(step, k, isFree ? -get(residuals, k) : 0);
    }
    // A matrix of one panel is factorised with no allocation and no job, as a worker's tile must be.
    cholesky(m, matrix, 0);
    solveLower(m, matrix, m, step);
    solveLowerTransposed(m, matrix, step);
    for (let k = 0; k < m; k++)
      if (!problem.isEquality(k) && get(y, k) === 0 && get(step, k) * get(residuals, k) > 0) free &= ~(1 << k);
  }
}

function solveRows(problem: Separable, pass: Pass, y: usize, tolerance: f64): bool {
  const n = problem.n;
  const m = problem.m;
  const residuals = at(changetype<usize>(pass), HEAD);
  const step = at(residuals, m);
  const centre = pass.z;
  const inverse = at(problem.table, 2 * n);
  pass.row = at(pass.slopes, n);
  pass.z = at(pass.slopes, 2 * n);
  for (let left = MAX_STEPS; left > 0; left--) {
    fill(n, 0, pass.row);
    for (let k = 0; k < m; k++) axpy(n, get(y, k), problem.row(k), pass.row);
    multiply(n, inverse, pass.row, pass.z);
    axpy(n, 1, centre, pass.z);
    pass.y = 0;
    applyRule(problem.rule, changetype<usize>(pass));
    const moved = sqrt(distanceSquared(n, pass.x, centre, at(problem.table, n)));
    if (provesRows(problem, pass.x, y, moved, 1, tolerance, residuals)) {
      const terms = magnitudeDot(n, pass.row, pass.x);
      return provesGap(dot(m, y, residuals), magnitudeDot(m, y, at(residuals, m)), terms, moved, tolerance);
    }

    findStep(problem, pass, y, residuals, at(step, m), step);
    let longest = Infinity;
    fill(n, 0, pass.row);
    for (let k = 0; k < m; k++) {
      axpy(n, get(step, k), problem.row(k), pass.row);
      if (!problem.isEquality(k) && get(y, k) * get(step, k) < 0) longest = min(longest, -get(y, k) / get(step, k));
    }
    applyRule(problem.rule, changetype<usize>(pass));
    const fall = -dot(m, step, residuals);
    const norm = sqrt(weightedSquares(n, pass.row, inverse));
    if (!(fall > 0)) return false;
    // Within the rounding of the search's own sums, the whole step is the best guess.
    if (fall <= 64 * EPSILON * pass.terms) pass.y = min(1, longest);
    else if (!meetSide(problem, pass, pass.image + fall, norm, 0, longest, 0, FLAT * fall)) return false;
    for (let k = 0; k < m; k++) {
      const isBlocked = !problem.isEquality(k) && pass.y === -get(y, k) / get(step, k);
      set(y, k, isBlocked ? 0 : get(y, k) + pass.y * get(step, k));
    }
  }
  return false;
}

/** Starts from y, and overwrites it. Returns whether x is proved; if it is not, y is 0. */
export function solveSeparable(
  address: usize,
  z: usize,
  x: usize,
  y: usize,
  lambda: f64,
  tolerance: f64,
  work: usize,
): bool {
  const problem = changetype<Separable>(address);
  const n = problem.n;
  const m = problem.m;
  const pass = changetype<Pass>(work);
  const isShifted = (problem.by | problem.slopes) !== 0;
  pass.task = Task.Pass;
  pass.n = n;
  pass.parameters = problem.parameters;
  pass.table = problem.table;
  pass.row = problem.matrix;
  pass.z = z;
  pass.x = x;
  pass.slopes = at(work, HEAD + m * (m + 3));
  pass.isSmooth = lambda < problem.smoothBelow;
  pass.step = lambda * problem.weight;
  pass.entry = problem.entry;
  pass.lower = problem.lower;
  pass.upper = problem.upper;
  pass.y = 0;
  if (isShifted) {
    pass.z = at(pass.slopes, 3 * n);
    copy(n, z, pass.z);
    if (problem.slopes) axpy(n, -lambda, problem.slopes, pass.z);
    if (problem.by) axpy(n, -1, problem.by, pass.z);
  }
  // Under a shift the rows are judged on x itself, afterwards.
  const aim = isShifted ? 0 : tolerance;
  let isProved = true;
  if (m === 0) applyRule(problem.rule, work);
  else isProved = m === 1 ? solveOneRow(problem, pass, y, aim) : solveRows(problem, pass, y, aim);
  // This also fails if an entry of z is not finite.
  if (!(pass.size + pass.moved < LARGEST && (pass.size > 1 / LARGEST || maxAbs(n, pass.z) === 0))) isProved = false;
  if (problem.by) axpy(n, 1, problem.by, x);
  if (isShifted && isProved)
    isProved = provesRows(
      problem,
      x,
      y,
      sqrt(distanceSquared(n, x, z, at(problem.table, n))),
      0,
      tolerance,
      at(work, HEAD),
    );
  if (!isProved) fill(m, 0, y);
  return isProved;
}

/** Σ weightsᵢ φ(uᵢ), with no weight if there is no table. `work` must be that of the last solve. */
export function separablePenalty(address: usize, u: usize, work: usize): f64 {
  const pass = changetype<Pass>(work);
  pass.task = Task.Penalty;
  pass.x = u;
  return applyRule(changetype<Separable>(address).rule, work);
}
