// Metropolis steps on the rows of a factor, one row at a time, for ½ Σ weightsₖ (⟨fᵢ, fⱼ⟩ − targetsₖ)² over listed pairs.
// With the other rows held, the sum is a small quadratic ½ fᵀB f − gᵀf. Once a pass over the row's pairs has formed
// that, a trial place costs next to nothing.

import { copy, dot, multiply } from '../blas/vector';
import { at, doubles, get, mark, release, set } from '../memory';
import { Lines } from '../sparse/arrays';

/** Writes [B g], with r rows. `columns` is scratch for r + 2 vectors over the row's pairs. */
function formQuadratic(weights: Lines, targets: Lines, i: i32, r: i32, f: usize, columns: usize, out: usize): void {
  const first = weights.starts[i];
  const count = weights.lengthOf(i);
  for (let k = 0; k < count; k++) {
    const partner = at(f, weights.indices[first + k] * r);
    for (let a = 0; a < r; a++) set(columns, a * count + k, get(partner, a));
    set(columns, r * count + k, get(targets.values, first + k));
  }
  const weighted = at(columns, (r + 1) * count);
  for (let a = 0; a < r; a++) {
    multiply(count, at(weights.values, first), at(columns, a * count), weighted);
    for (let b = a; b <= r; b++) set(out, a * (r + 1) + b, dot(count, weighted, at(columns, b * count)));
  }
}

/** Moves u onto the sphere, and returns the quadratic there. */
function valueAt(r: i32, radius: f64, quadratic: usize, u: usize): f64 {
  let square: f64 = 0;
  for (let a = 0; a < r; a++) square += get(u, a) * get(u, a);
  for (let a = 0, factor = radius / sqrt(square); a < r; a++) set(u, a, factor * get(u, a));
  let value: f64 = 0;
  for (let a = 0; a < r; a++, quadratic = at(quadratic, r + 1)) {
    let slope = (get(quadratic, a) * get(u, a)) / 2 - get(quadratic, r);
    for (let b = a + 1; b < r; b++) slope += get(quadratic, b) * get(u, b);
    value += slope * get(u, a);
  }
  return value;
}

/**
 * Gives each row `trials` random moves, the first of size `reach` and each half the last. The two graphs have the same
 * edges. `noise` holds r + 1 numbers in (−1, 1) for each move. Returns the mean change that the first moves would make.
 */
export function annealRows(
  linkedWeights: usize,
  linkedTargets: usize,
  r: i32,
  radii: usize,
  temperature: f64,
  reach: f64,
  trials: i32,
  noise: usize,
  f: usize,
): f64 {
  const weights = changetype<Lines>(linkedWeights);
  const position = mark();
  let most = 0;
  for (let i = 0; i < weights.count; i++) most = max(most, weights.lengthOf(i));
  const columns = doubles((r + 2) * most);
  const quadratic = doubles(r * (r + 1));
  const u = doubles(r);
  let boldest: f64 = 0;
  for (let i = 0; i < weights.count; i++) {
    const row = at(f, i * r);
    const radius = get(radii, i);
    if (radius <= 0) continue;
    formQuadratic(weights, changetype<Lines>(linkedTargets), i, r, f, columns, quadratic);
    copy(r, row, u);
    let value = valueAt(r, radius, quadratic, u);
    for (let k = 0, size = reach; k < trials; k++, size /= 2, noise = at(noise, r + 1)) {
      for (let a = 0; a < r; a++) set(u, a, get(row, a) + size * get(noise, a));
      const rise = valueAt(r, radius, quadratic, u) - value;
      if (k === 0) boldest += abs(rise);
      // For a uniform draw p, (1 − p)/√p is close to Metropolis's threshold −log p.
      const draw = abs(get(noise, r));
      if (!(rise * sqrt(draw) < temperature * (1 - draw))) continue;
      value += rise;
      copy(r, u, row);
    }
  }
  release(position);
  return boldest / weights.count;
}
