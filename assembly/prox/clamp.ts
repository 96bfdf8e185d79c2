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
