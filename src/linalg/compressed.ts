// Sparse rows in compressed form.

import type { Triplets } from '../input/sparse.js';
import { Ints, kernel, type Mat, NONE, upload, vec } from '../wasm/index.js';
import type { SparseRows } from './sparse-cholesky.js';

export interface Compressed {
  starts: Int32Array;
  cols: Int32Array;
  values: Float64Array;
}

/** Sorts by row and adds up repeats. */
export function compress({ rows, cols, values }: Triplets, count: number): Compressed {
  // A key has an entry's number in its low half and its column in the high half, so a row is sorted with no comparator.
  const [ends, keys] = [new Int32Array(count + 1), new BigInt64Array(rows.length)];
  const halves = new Int32Array(keys.buffer);
  for (let p = 0; p < rows.length; p++) ends[rows[p] + 1]++;
  for (let i = 0; i < count; i++) ends[i + 1] += ends[i];
  for (let p = 0; p < rows.length; p++) {
    const k = 2 * ends[rows[p]]++;
    halves[k] = p;
    halves[k + 1] = cols[p];
  }
  const [starts, kept, sums] = [new Int32Array(count + 1), cols.slice(), new Float64Array(rows.length)];
  let size = 0;
  for (let i = 0, first = 0; i < count; first = ends[i], starts[++i] = size) {
    let rising = first + 1;
    while (rising < ends[i] && halves[2 * rising - 1] <= halves[2 * rising + 1]) rising++;
    if (rising < ends[i]) keys.subarray(first, ends[i]).sort();
    for (let k = first; k < ends[i]; k++) {
      if (k === first || kept[size - 1] !== halves[2 * k + 1]) kept[size++] = halves[2 * k + 1];
      sums[size - 1] += values[halves[2 * k]];
    }
  }
  return { starts, cols: kept.subarray(0, size), values: sums.subarray(0, size) };
}

/** The entries of compressed rows, in JavaScript's memory. */
export function listEntries({ starts, cols, values }: SparseRows): Triplets {
  const [rows, { view }] = [new Int32Array(values.length), starts];
  for (let i = 1; i + 1 < view.length; i++) rows.fill(i, view[i], view[i + 1]);
  return { rows, cols: cols.view.slice(), values: values.download() };
}

/** The nonzeros of the matrix with these columns, newly allocated. */
export function sparseRowsOf(columns: Mat): SparseRows {
  const { rows: n, cols: m, at } = columns;
  const count = kernel.compressDense(m, n, at, NONE, NONE, NONE);
  const rows = { starts: new Ints(m + 1), cols: new Ints(count), values: vec(count) };
  kernel.compressDense(m, n, at, rows.starts.at, rows.cols.at, rows.values.at);
  return rows;
}

export function uploadRows({ starts, cols, values }: Compressed): SparseRows {
  return { starts: Ints.from(starts), cols: Ints.from(cols), values: upload(values) };
}
