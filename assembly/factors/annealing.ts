// Metropolis steps on the rows of a factor, one row at a time, for ½ Σ weightsₖ (xₖ − targetsₖ)² over listed pairs.
// With the other rows held, each xₖ is affine in u = (f, ‖f‖²), so the sum is a small quadratic ½ uᵀ B u − gᵀ u. Once a
// pass over the row's pairs has formed that, a trial place costs next to nothing.

import { copy, dot, multiply } from '../blas/vector';
import { at, doubles, get, mark, release, set } from '../memory';
import { Lines } from '../sparse/arrays';

/** Writes [B g], with `width` rows. `columns` is scratch for width + 2 vectors over the row's pairs. */
function formQuadratic(
  weights: Lines,
  targets: Lines,
  i: i32,
  r: i32,
  width: i32,
  f: usize,
  columns: usize,
  out: usize,
): void {
  const first = weights.starts[i];
  const count = weights.lengthOf(i);
  const distances = width > r;
  for (let k = 0; k < count; k++) {
    const partner = at(f, weights.indices[first + k] * r);
    let square: f64 = 0;
    for (let a = 0; a < r; a++) {
      const value = get(partner, a);
      set(columns, a * count + k, distances ? -2 * value : value);
      square += value * value;
    }
    set(columns, r * count + k, 1);
    set(columns, width * count + k, get(targets.values, first + k) - (distances ? square : 0));
  }
  const weighted = at(columns, (width + 1) * count);
  for (let a = 0; a < width; a++) {
    multiply(count, at(weights.values, first), at(columns, a * count), weighted);
    for (let b = a; b <= width; b++) set(out, a * (width + 1) + b, dot(count, weighted, at(columns, b * count)));
  }
}

/** Moves the first r entries of u onto the sphere, if there is one, completes u, and returns the quadratic there. */
function valueAt(r: i32, width: i32, radius: f64, quadratic: usize, u: usize): f64 {
  let square: f64 = 0;
  for (let a = 0; a < r; a++) square += get(u, a) * get(u, a);
  if (radius < Infinity) for (let a = 0, factor = radius / sqrt(square); a < r; a++) set(u, a, factor * get(u, a));
  set(u, r, square);
  let value: f64 = 0;
  for (let a = 0; a < width; a++, quadratic = at(quadratic, width + 1)) {
    let slope = (get(quadratic, a) * get(u, a)) / 2 - get(quadratic, width);
    for (let b = a + 1; b < width; b++) slope += get(quadratic, b) * get(u, b);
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
  distances: bool,
  r: i32,
  radii: usize,
  temperature: f64,
  reach: f64,
  trials: i32,
  noise: usize,
  f: usize,
): f64 {
  const weights = changetype<Lines>(linkedWeights);
  const width = distances ? r + 1 : r;
  const position = mark();
  let most = 0;
  for (let i = 0; i < weights.count; i++) most = max(most, weights.lengthOf(i));
  const columns = doubles((width + 2) * most);
  const quadratic = doubles(width * (width + 1));
  const u = doubles(r + 1);
  let boldest: f64 = 0;
  for (let i = 0; i < weights.count; i++) {
    const row = at(f, i * r);
    const radius = get(radii, i);
    if (radius <= 0) continue;
    formQuadratic(weights, changetype<Lines>(linkedTargets), i, r, width, f, columns, quadratic);
    copy(r, row, u);
    let value = valueAt(r, width, radius, quadratic, u);
    for (let k = 0, size = reach; k < trials; k++, size /= 2, noise = at(noise, r + 1)) {
      for (let a = 0; a < r; a++) set(u, a, get(row, a) + size * get(noise, a));
      const rise = valueAt(r, width, radius, quadratic, u) - value;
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
