// A matrix by its columns, which are dense or compressed, with a weight on each row.

import { addScalar } from '../blas/entrywise';
import { axpy, dot, fill, norm, scale, sum } from '../blas/vector';
import { at, Doubles, doubles, EPSILON, get, set } from '../memory';
import { laneSum, madd } from '../simd';
import { Indices } from '../sparse/arrays';

@unmanaged
export class Columns {
  count: i32;
  rows: i32;
  /** Both are 0 for a dense matrix. */
  starts: Indices;
  indices: Indices;
  values: usize;
  /** 0 stands for weights of 1. */
  weights: usize;

  startOf(j: i32): i32 {
    return this.starts ? this.starts[j] : j * this.rows;
  }

  /** Σ weightsᵢ aᵢⱼ vᵢ. With v = 0, the column stands in for it. */
  dot(j: i32, v: usize): f64 {
    const column = at(this.values, this.startOf(j));
    const weights = this.weights;
    let total: f64 = 0;
    if (this.starts) {
      for (let p = this.starts[j], end = this.starts[j + 1]; p < end; p++) {
        const i = this.indices[p];
        total += (weights ? get(weights, i) : 1) * get(this.values, p) * (v ? get(v, i) : get(this.values, p));
      }
      return total;
    }
    const rows = this.rows;
    if (!v) v = column;
    if (!weights) return dot(rows, column, v);
    let even = f64x2.splat(0);
    let odd = even;
    let i = 0;
    for (; i + 4 <= rows; i += 4) {
      even = madd(f64x2.mul(v128.load(at(weights, i)), v128.load(at(column, i))), v128.load(at(v, i)), even);
      odd = madd(f64x2.mul(v128.load(at(weights, i), 16), v128.load(at(column, i), 16)), v128.load(at(v, i), 16), odd);
    }
    for (; i < rows; i++) total += get(weights, i) * get(column, i) * get(v, i);
    return total + laneSum(f64x2.add(even, odd));
  }

  /** Adds a times column j to v. */
  addTo(j: i32, a: f64, v: usize): void {
    if (!this.starts) axpy(this.rows, a, at(this.values, j * this.rows), v);
    else
      for (let p = this.starts[j], end = this.starts[j + 1]; p < end; p++)
        set(v, this.indices[p], get(v, this.indices[p]) + a * get(this.values, p));
  }
}

/** It lives in the caller's scope. */
export function openColumns(
  count: i32,
  rows: i32,
  starts: Indices,
  indices: Indices,
  values: usize,
  weights: usize,
): Columns {
  const columns = changetype<Columns>(doubles(3));
  columns.count = count;
  columns.rows = rows;
  columns.starts = starts;
  columns.indices = indices;
  columns.values = values;
  columns.weights = weights;
  return columns;
}

/** out += A x, which reads only the columns that x uses. */
export function addColumns(columns: Columns, x: Doubles, out: usize): void {
  for (let j = 0; j < columns.count; j++) if (x[j] !== 0) columns.addTo(j, x[j], out);
}

/** Adds the listed columns to the rows of `out`. */
export function gatherColumns(columns: Columns, count: i32, list: Indices, out: usize): void {
  for (let p = 0; p < count; p++) columns.addTo(list[p], 1, at(out, p * columns.rows));
}

/**
 * Writes each column's standard deviation, which is 0 if it is constant but for rounding, and with `scales` divides
 * it by that. With `centres`, a column that has all its entries loses its mean, which is written to `shifts`. Any other
 * has a zero, so its mean is at most √rows deviations and can be left in it.
 */
export function standardiseColumns(
  columns: Columns,
  centres: bool,
  scales: bool,
  shifts: Doubles,
  deviations: Doubles,
): void {
  const rows = <f64>columns.rows;
  const spare = doubles(columns.rows);
  for (let j = 0; j < columns.count; j++) {
    const column = at(columns.values, columns.startOf(j));
    const length = columns.startOf(j + 1) - columns.startOf(j);
    const isFull = length === columns.rows;
    const size = norm(length, column);
    const mean = sum(length, column) / rows;
    const centred = centres && isFull ? column : spare;
    scale(length, 1, column, centred);
    addScalar(length, -mean, centred);
    // The second pass takes out the rounding of the first.
    if (isFull) addScalar(length, -sum(length, centred) / rows, centred);
    let spread = NativeMath.hypot(norm(length, centred), sqrt(rows - length) * mean);
    if (spread <= 2 * EPSILON * size) {
      spread = 0;
      fill(length, 0, centred);
    }
    shifts[j] = centred === column ? mean : 0;
    deviations[j] = spread / sqrt(rows);
    if (scales && spread > 0) scale(length, 1 / deviations[j], column, column);
  }
}
