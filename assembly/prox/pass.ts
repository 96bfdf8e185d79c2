// One pass of a prox with one row a: xᵢ = the prox of tᵢ φ at zᵢ + y aᵢ/wᵢ, for the squared weights w. It gives x, and
// with it all that a Newton step on y and the judge need.

import { get, set } from '../memory';
import { laneSum, madd } from '../simd';
import { nearSlope, proxOfOne } from './scalar';

export const enum Task {
  Lift,
  Pass,
  /** Only Σ weightsᵢ φ(xᵢ), which is returned. */
  Penalty,
}

@unmanaged
export class Pass {
  task: Task;
  n: i32;
  parameters: usize;
  /** Rows of n for each entry's weight, w, 1/w, lower bound and upper bound. It is 0 if those and a are uniform. */
  table: usize;
  row: usize;
  z: usize;
  x: usize;
  /** With a table: each ∂xᵢ/∂(y aᵢ). */
  slopes: usize;
  /** Whether the rule's pairs are right at this step. */
  isSmooth: bool;
  /** With a table, `step` multiplies its weights. Without, these stand for every entry. */
  step: f64;
  entry: f64;
  lower: f64;
  upper: f64;
  y: f64;
  /** ⟨a, x⟩, Σ|aᵢ xᵢ|, the derivative of ⟨a, x⟩ in y, Σ wᵢ (xᵢ − zᵢ)² and Σ wᵢ zᵢ². */
  image: f64;
  terms: f64;
  slope: f64;
  moved: f64;
  size: f64;
}

// biome-ignore lint/complexity/noStaticOnlyClass: only a method can be marked for inlining
class Pairs {
  /** The first `count` entries, of which there are an even number. */
  @inline
  static run<Rule>(pass: Pass, isEven: bool, isUniform: bool, count: i32): void {
    const rule = changetype<Rule>(0);
    const p = v128.load64_splat(pass.parameters);
    const q = v128.load64_splat(pass.parameters, 8);
    const y = f64x2.splat(pass.y);
    const step = f64x2.splat(pass.step);
    const entry = f64x2.splat(pass.entry);
    const least = f64x2.splat(pass.lower);
    const most = f64x2.splat(pass.upper);
    const one = f64x2.splat(1);
    const zero = f64x2.splat(0);
    const next = (<usize>pass.n) << 3;
    const from = pass.z;
    const to = pass.x;
    const row = pass.row;
    const table = pass.table;
    const slopes = pass.slopes;
    let image = zero;
    let terms = zero;
    let slope = zero;
    let moved = zero;
    let size = zero;
    for (let i: usize = 0, end = (<usize>count) << 3; i < end; i += 16) {
      const z = v128.load(from + i);
      const a = isUniform ? entry : v128.load(row + i);
      const w = isUniform ? one : v128.load(table + next + i);
      const inverse = isUniform ? one : v128.load(table + 2 * next + i);
      const low = isUniform ? least : v128.load(table + 3 * next + i);
      const high = isUniform ? most : v128.load(table + 4 * next + i);
      const t = isUniform ? step : f64x2.mul(f64x2.mul(step, v128.load(table + i)), inverse);
      const v = f64x2.add(z, f64x2.mul(y, isUniform ? a : f64x2.mul(a, inverse)));
      const u = isEven ? f64x2.abs(v) : v;
      let free = rule.pair(u, t, p, q);
      // Adding 0 turns −0 into 0.
      if (isEven) free = f64x2.add(v128.or(free, v128.xor(u, v)), zero);
      const x = f64x2.pmin(f64x2.pmax(free, low), high);
      const own = v128.and(rule.pairSlope(u, t, p, q), f64x2.eq(x, free));
      const change = f64x2.sub(x, z);
      const term = isUniform ? x : f64x2.mul(a, x);
      v128.store(to + i, x);
      if (!isUniform) v128.store(slopes + i, f64x2.mul(own, inverse));
      image = f64x2.add(image, term);
      terms = f64x2.add(terms, f64x2.abs(term));
      slope = isUniform ? f64x2.add(slope, own) : madd(f64x2.mul(own, inverse), f64x2.mul(a, a), slope);
      moved = madd(isUniform ? change : f64x2.mul(w, change), change, moved);
      size = madd(isUniform ? z : f64x2.mul(w, z), z, size);
    }
    const factor = isUniform ? pass.entry : 1;
    pass.image = factor * laneSum(image);
    pass.terms = abs(factor) * laneSum(terms);
    pass.slope = factor * factor * laneSum(slope);
    pass.moved = laneSum(moved);
    pass.size = laneSum(size);
  }
}

export function runPass<Rule>(pass: Pass, isEven: bool): f64 {
  const rule = changetype<Rule>(pass.parameters);
  const n = pass.n;
  const table = pass.table;
  if (pass.task === Task.Penalty) {
    let total: f64 = 0;
    for (let i = 0; i < n; i++) {
      const weight = table ? get(table, i) : 1;
      if (weight !== 0) total += weight * rule.value(isEven ? abs(get(pass.x, i)) : get(pass.x, i));
    }
    return total;
  }
  let done = 0;
  pass.image = pass.terms = pass.slope = pass.moved = pass.size = 0;
  if (isDefined(rule.pair)) {
    done = pass.isSmooth ? n & ~1 : 0;
    if (table) Pairs.run<Rule>(pass, isEven, false, done);
    else Pairs.run<Rule>(pass, isEven, true, done);
  }
  for (let i = done; i < n; i++) {
    const z = get(pass.z, i);
    const a = table ? get(pass.row, i) : pass.entry;
    const w = table ? get(table, n + i) : 1;
    const inverse = table ? get(table, 2 * n + i) : 1;
    const low = table ? get(table, 3 * n + i) : pass.lower;
    const high = table ? get(table, 4 * n + i) : pass.upper;
    const t = table ? pass.step * get(table, i) * inverse : pass.step;
    const x = proxOfOne<Rule>(pass.parameters, z + pass.y * a * inverse, t, low, high, isEven);
    set(pass.x, i, x);
    if (table) set(pass.slopes, i, nearSlope * inverse);
    pass.image += a * x;
    pass.terms += abs(a * x);
    pass.slope += nearSlope * inverse * a * a;
    pass.moved += w * (x - z) * (x - z);
    pass.size += w * z * z;
  }
  return 0;
}
