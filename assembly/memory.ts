// Element access and the arena. Matrices are row-major; `ld` is the distance between rows, in elements.
// The module has no static data, so a worker can instantiate it on live memory without disturbing anything.
import { grow } from './host';

export const EPSILON: f64 = 2.220446049250313e-16;

export function at(base: usize, index: i32): usize {
  return base + ((<usize>index) << 3);
}

export function get(base: usize, index: i32): f64 {
  return load<f64>(base + ((<usize>index) << 3));
}

export function set(base: usize, index: i32, value: f64): void {
  store<f64>(base + ((<usize>index) << 3), value);
}

export function getInt(base: usize, index: i32): i32 {
  return load<i32>(base + ((<usize>index) << 2));
}

export function setInt(base: usize, index: i32, value: i32): void {
  store<i32>(base + ((<usize>index) << 2), value);
}

let top: usize = 0;
let limit: f64 = 0;

export function mark(): usize {
  return top;
}

/** Frees everything reserved since `mark` returned `position`. */
export function release(position: usize): void {
  top = position;
}

/** Uninitialised room for `count` doubles, aligned to a cache line. Main thread only: tiles never reserve. */
export function reserve(count: f64): usize {
  const start = top;
  const end = <f64>start + ceil(count / 8) * 64;
  if (end > limit) limit = grow(end);
  top = <usize>end;
  return start;
}

export function doubles(count: i32): usize {
  return reserve(<f64>count);
}

export function ints(count: i32): usize {
  return reserve(<f64>count / 2);
}

/** An array of doubles at an address, for code with too many arrays to read through `get` and `set`. */
@unmanaged
export class Doubles {
  /** The entries from `start` on. */
  from(start: i32): Doubles {
    return changetype<Doubles>(at(changetype<usize>(this), start));
  }

  @inline
  @operator('[]')
  entry(i: i32): f64 {
    return get(changetype<usize>(this), i);
  }

  @inline
  @operator('[]=')
  setEntry(i: i32, value: f64): void {
    set(changetype<usize>(this), i, value);
  }
}
