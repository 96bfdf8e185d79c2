// Matrices of distances between points.
import { get, getInt, set } from './memory';

/** The squared distances between the n rows of `points`. */
export function squaredDistances(n: i32, dimension: i32, points: usize, out: usize): void {
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      let total: f64 = 0;
      for (let axis = 0; axis < dimension; axis++) {
        const apart = get(points, i * dimension + axis) - get(points, j * dimension + axis);
        total += apart * apart;
      }
      set(out, i * n + j, total);
    }
  }
}

/** Writes the squares of the lengths of the listed pairs into a symmetric n×n matrix. */
export function writeSquares(n: i32, count: i32, first: usize, second: usize, lengths: usize, out: usize): void {
  for (let k = 0; k < count; k++) {
    const square = get(lengths, k) * get(lengths, k);
    set(out, getInt(first, k) * n + getInt(second, k), square);
    set(out, getInt(second, k) * n + getInt(first, k), square);
  }
}

/** The root mean square difference between the roots of two n×n matrices, off the diagonal and where no weight is 0. */
export function rootError(n: i32, x: usize, z: usize, weights: usize): f64 {
  let total: f64 = 0;
  let count: f64 = 0;
  for (let i = 0; i < n; i++) {
    for (let k = i * n; k < i * n + i; k++) {
      if (weights && get(weights, k) === 0) continue;
      const error = sqrt(get(x, k)) - sqrt(get(z, k));
      total += error * error;
      count++;
    }
  }
  return sqrt(total / max(count, 1));
}

/** Its position, or −1. */
export function firstNegative(count: i32, x: usize): i32 {
  for (let k = 0; k < count; k++) if (get(x, k) < 0) return k;
  return -1;
}

/**
 * On a symmetric pattern where entry p = (i, j) has its diagonal entries at `first` and `second`:
 * outᵢⱼ = xᵢᵢ + xⱼⱼ − 2 xᵢⱼ, and the diagonal is kept.
 */
export function toDifferences(count: i32, first: usize, second: usize, x: usize, out: usize): void {
  for (let p = 0; p < count; p++) {
    const i = getInt(first, p);
    set(out, p, i === p ? get(x, p) : get(x, i) + get(x, getInt(second, p)) - 2 * get(x, p));
  }
}

/** The adjoint of `toDifferences`, with each pair counted once. */
export function fromDifferences(count: i32, first: usize, x: usize, out: usize): void {
  for (let p = 0; p < count; p++) set(out, p, getInt(first, p) === p ? get(x, p) : -get(x, p));
  for (let p = 0; p < count; p++) {
    const i = getInt(first, p);
    if (i !== p) set(out, i, get(out, i) + get(x, p));
  }
}
