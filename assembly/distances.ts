// Matrices of distances between points.
import { at, get, set } from './memory';

/** From squared distances, with NaN for unknown, to the lengths of paths of one step. */
export function startPaths(count: i32, squares: usize, paths: usize): void {
  for (let k = 0; k < count; k++) set(paths, k, isNaN(get(squares, k)) ? Infinity : sqrt(get(squares, k)));
}

/** One round of Floyd and Warshall's method: shortens each path that is shorter by way of the pivot. */
export function relaxThrough(n: i32, pivot: i32, paths: usize): void {
  const onward = at(paths, pivot * n);
  for (let i = 0; i < n; i++) {
    const row = at(paths, i * n);
    const first = get(row, pivot);
    if (first === Infinity) continue;
    const pair = f64x2.splat(first);
    let j = 0;
    for (; j + 2 <= n; j += 2)
      v128.store(at(row, j), f64x2.pmin(v128.load(at(row, j)), f64x2.add(pair, v128.load(at(onward, j)))));
    if (j < n) set(row, j, min(get(row, j), first + get(onward, j)));
  }
}

/** Gives each unknown square that of its path, if there is one. */
export function adoptPaths(count: i32, paths: usize, squares: usize): void {
  for (let k = 0; k < count; k++) {
    if (isNaN(get(squares, k)) && get(paths, k) < Infinity) set(squares, k, get(paths, k) * get(paths, k));
  }
}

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
