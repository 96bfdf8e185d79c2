// Divided differences for the Jacobian of a function of eigenvalues or singular values.
import { get, set } from '../memory';

/**
 * The first `active` of the `known` values s are mapped to g, with derivative `slope`, and the rest to 0.
 * With d∓ = (gᵢ ∓ gⱼ)/(sᵢ ∓ sⱼ), writes active × known tables: `direct` = d₋ when `crossed` is 0, and otherwise
 * `direct` = (d₋ + d₊)/2 and `crossed` = (d₋ − d₊)/2. The active block is halved, because the caller adds it from
 * both sides, and tailᵢ is taken off `direct`. Denominators are kept above `floor`, so ties stay finite.
 */
export function dividedDifferences(
  active: i32,
  known: i32,
  s: usize,
  g: usize,
  slope: f64,
  tail: usize,
  floor: f64,
  direct: usize,
  crossed: usize,
): void {
  for (let i = 0; i < active; i++) {
    for (let j = 0; j < known; j++) {
      const inner = j < active;
      const share = inner ? 0.5 : 1;
      const minus = inner ? slope : get(g, i) / max(get(s, i) - get(s, j), floor);
      const plus = crossed ? (get(g, i) + (inner ? get(g, j) : 0)) / max(get(s, i) + get(s, j), floor) : minus;
      set(direct, i * known + j, (share * (minus + plus)) / 2 - get(tail, i));
      if (crossed) set(crossed, i * known + j, (share * (minus - plus)) / 2);
    }
  }
}
