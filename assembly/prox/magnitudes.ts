// Cuts each entry at one magnitude, as the proxes of the ℓ1 ball and of the max norm do.
import { get, set } from '../memory';

/** Writes the part of v up to `level` in magnitude, the part beyond it, and the sign of that. Returns how many reach it. */
export function splitAtMagnitude(n: i32, v: usize, level: f64, within: usize, beyond: usize, signs: usize): i32 {
  let count = 0;
  for (let i = 0; i < n; i++) {
    const value = get(v, i);
    const reaches = abs(value) > level;
    const cut = reaches ? copysign(level, value) : value;
    set(within, i, cut + 0);
    set(beyond, i, value - cut);
    set(signs, i, reaches ? copysign(1.0, value) : 0);
    if (reaches) count++;
  }
  return count;
}
