// Solutions of linear recurrences with one real pole or one conjugate pair. S shifts a series by one step. Each runs in the
// direction in which it is stable, from a state of 0 or, with no input, from a state of size 1.

import { get, set } from '../memory';

/** A state that has decayed to this becomes 0, as subnormal numbers are slow. */
const VANISHED: f64 = 1e-150;

/** (S − pole) out = input. `input` may be 0, or `out`. */
export function filterOnce(n: i32, pole: f64, input: usize, out: usize): void {
  let state: f64 = input ? 0 : 1;
  if (abs(pole) <= 1) {
    for (let t = 0; t < n; t++) {
      const next = pole * state + (input ? get(input, t) : 0);
      set(out, t, state);
      state = next;
      if (abs(state) < VANISHED) state = 0;
    }
    return;
  }
  set(out, n - 1, state);
  for (let t = n - 2; t >= 0; t--) {
    state = (state - (input ? get(input, t) : 0)) / pole;
    if (abs(state) < VANISHED) state = 0;
    set(out, t, state);
  }
}

/**
 * For the poles centre ± i √square: ((S − centre)² + square) out = input, and rate = (S − centre) out. This form loses
 * nothing as the two poles meet. `input` may be 0.
 */
export function filterTwice(n: i32, centre: f64, square: f64, input: usize, rate: usize, out: usize): void {
  const modulus = centre * centre + square;
  let first: f64 = input ? 0 : 1;
  let second: f64 = 0;
  const cos = modulus <= 1 ? centre : centre / modulus;
  const sin = modulus <= 1 ? 1 : -1 / modulus;
  const back = square * sin;
  for (let k = 0; k < n; k++) {
    const t = modulus <= 1 ? k : n - 1 - k;
    set(rate, t, first);
    set(out, t, second);
    if (input && modulus > 1 && t > 0) first -= get(input, t - 1);
    const next = cos * first - back * second + (input && modulus <= 1 ? get(input, t) : 0);
    second = cos * second + sin * first;
    first = next;
    if (abs(first) + abs(second) < VANISHED) first = second = 0;
  }
}
