// Entrywise proxes. Each writes x = argmin stepᵢ φ(x) + ½(x − vᵢ)² and its derivative, and returns Σ φ(xᵢ).
// stepᵢ is `step`, times scalesᵢ unless `scales` is 0. Of two minimisers, the one nearer zero is taken.
import { get, set } from '../memory';

function stepAt(step: f64, scales: usize, i: i32): f64 {
  return scales ? step * get(scales, i) : step;
}

function write(i: i32, magnitude: f64, derivative: f64, v: usize, x: usize, slope: usize): void {
  set(x, i, magnitude === 0 ? 0 : copysign(magnitude, get(v, i)));
  set(slope, i, derivative);
}

/** φ = |x| */
export function softThreshold(n: i32, v: usize, step: f64, scales: usize, x: usize, slope: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < n; i++) {
    const u = abs(get(v, i)) - stepAt(step, scales, i);
    write(i, u > 0 ? u : 0, u > 0 ? 1 : 0, v, x, slope);
    if (u > 0) total += u;
  }
  return total;
}

/** The |v| at which the SCAD prox jumps to the identity; infinite while the subproblem is convex. */
export function scadJump(mu: f64, a: f64, step: f64): f64 {
  if (step < a - 1) return Infinity;
  return step < a + 1 ? (mu * (a + 1 + step)) / 2 : mu * sqrt(step * (a + 1));
}

/** The least distance of an entry from its jump. */
export function scadMargin(n: i32, v: usize, mu: f64, a: f64, step: f64, scales: usize): f64 {
  let least = Infinity;
  for (let i = 0; i < n; i++) least = min(least, abs(abs(get(v, i)) - scadJump(mu, a, stepAt(step, scales, i))));
  return least;
}

function scadValue(mu: f64, a: f64, u: f64): f64 {
  if (u <= mu) return mu * u;
  return u <= a * mu ? (2 * a * mu * u - u * u - mu * mu) / (2 * (a - 1)) : ((a + 1) * mu * mu) / 2;
}

export function scadProx(n: i32, v: usize, mu: f64, a: f64, step: f64, scales: usize, x: usize, slope: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < n; i++) {
    const t = stepAt(step, scales, i);
    const convex = t < a - 1;
    let u = abs(get(v, i));
    let derivative: f64 = 1;
    if (u <= (convex ? (1 + t) * mu : scadJump(mu, a, t))) {
      derivative = u > t * mu ? 1 : 0;
      u = u > t * mu ? u - t * mu : 0;
    } else if (convex && u <= a * mu) {
      derivative = (a - 1) / (a - 1 - t);
      u = min(a * mu, mu + derivative * (u - (1 + t) * mu));
    }
    write(i, u, derivative, v, x, slope);
    total += scadValue(mu, a, u);
  }
  return total;
}

/** The |v| at which the MCP prox jumps from 0 to the identity; infinite while the subproblem is convex. */
export function mcpJump(mu: f64, gamma: f64, step: f64): f64 {
  return step < gamma ? Infinity : mu * sqrt(step * gamma);
}

/** The least distance of an entry from its jump. */
export function mcpMargin(n: i32, v: usize, mu: f64, gamma: f64, step: f64, scales: usize): f64 {
  let least = Infinity;
  for (let i = 0; i < n; i++) least = min(least, abs(abs(get(v, i)) - mcpJump(mu, gamma, stepAt(step, scales, i))));
  return least;
}

export function mcpProx(n: i32, v: usize, mu: f64, gamma: f64, step: f64, scales: usize, x: usize, slope: usize): f64 {
  let total: f64 = 0;
  for (let i = 0; i < n; i++) {
    const t = stepAt(step, scales, i);
    const convex = t < gamma;
    let u = abs(get(v, i));
    let derivative: f64 = 1;
    if (u <= (convex ? t * mu : mcpJump(mu, gamma, t))) {
      derivative = 0;
      u = 0;
    } else if (convex && u <= gamma * mu) {
      derivative = gamma / (gamma - t);
      u = min(gamma * mu, derivative * (u - t * mu));
    }
    write(i, u, derivative, v, x, slope);
    total += u <= gamma * mu ? mu * u - (u * u) / (2 * gamma) : (gamma * mu * mu) / 2;
  }
  return total;
}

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
