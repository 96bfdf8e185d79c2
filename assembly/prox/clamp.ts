// Projections onto intervals.
import { get, set } from '../memory';

/** The projection onto [lowerᵢ, upperᵢ]. */
export function clampProx(n: i32, v: usize, lower: usize, upper: usize, x: usize, slope: usize): void {
  for (let i = 0; i < n; i++) {
    const value = get(v, i);
    const low = get(lower, i);
    const high = get(upper, i);
    set(x, i, value < low ? low : value > high ? high : value);
    set(slope, i, value >= low && value <= high && low < high ? 1 : 0);
  }
}

/** The projection onto [lower, upper], in place. */
export function clampAll(n: i32, lower: f64, upper: f64, x: usize): void {
  for (let i = 0; i < n; i++) if (get(x, i) < lower || get(x, i) > upper) set(x, i, get(x, i) < lower ? lower : upper);
}

/**
 * For xᵢ(t) = clamp((shiftᵢ + t·changeᵢ − cᵢ)/qᵢ, lowerᵢ, upperᵢ): adds ⟨change, x(t) − x(0)⟩ to out₀, and its
 * derivative in t to out₁.
 */
export function addPieceSlope(
  n: i32,
  t: f64,
  shift: usize,
  change: usize,
  q: usize,
  c: usize,
  lower: usize,
  upper: usize,
  out: usize,
): void {
  let rise: f64 = 0;
  let curvature: f64 = 0;
  for (let i = 0; i < n; i++) {
    const along = get(change, i);
    if (along === 0) continue;
    const inverse = 1 / get(q, i);
    const from = (get(shift, i) - get(c, i)) * inverse;
    const below = get(lower, i) - from;
    const above = get(upper, i) - from;
    const move = t * along * inverse;
    const start = below > 0 ? below : above < 0 ? above : 0;
    rise += along * ((move < below ? below : move > above ? above : move) - start);
    if (move > below && move < above) curvature += along * along * inverse;
  }
  set(out, 0, get(out, 0) + rise);
  set(out, 1, get(out, 1) + curvature);
}
