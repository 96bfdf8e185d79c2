// Divided differences for the Jacobian of a function of eigenvalues or singular values.
import { get, set } from '../memory';

/** Values within this share of each other are tied, and their difference quotient is the slope. */
const TIED: f64 = 1e-7;

function innerQuotient(i: i32, j: i32, s: usize, g: usize, slopes: usize, floor: f64): f64 {
  const gap = get(s, i) - get(s, j);
  const size = max(max(abs(get(s, i)), abs(get(g, i))), floor);
  return abs(gap) > TIED * size ? (get(g, i) - get(g, j)) / gap : (get(slopes, i) + get(slopes, j)) / 2;
}

/**
 * The first `active` of the `known` values s are mapped to g, and the rest to 0. The map's derivatives
 * are `slopes`, or if that is 0 it is affine with this `slope`.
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
  slopes: usize,
  tail: usize,
  floor: f64,
  direct: usize,
  crossed: usize,
): void {
  for (let i = 0; i < active; i++) {
    for (let j = 0; j < known; j++) {
      const inner = j < active;
      const share = inner ? 0.5 : 1;
      const outer = get(g, i) / max(get(s, i) - get(s, j), floor);
      const minus = !inner ? outer : slopes ? innerQuotient(i, j, s, g, slopes, floor) : slope;
      const rise = get(g, i) + (inner ? get(g, j) : 0);
      const run = get(s, i) + get(s, j);
      const plus = crossed && max(rise, run) > floor ? rise / max(run, floor) : minus;
      set(direct, i * known + j, (share * (minus + plus)) / 2 - get(tail, i));
      if (crossed) set(crossed, i * known + j, (share * (minus - plus)) / 2);
    }
  }
}
