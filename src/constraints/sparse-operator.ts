// Sparse rows in compressed form, and the pattern that several such blocks have in common.

import type { Shape } from '../input/arrays.js';
import type { Triplets } from '../input/sparse.js';
import type { SparseRows } from '../linalg/sparse-cholesky.js';
import { concatenated, filled, Ints, kernel, type Mat, NONE, scoped, upload, type Vec, vec } from '../wasm/index.js';
import type { LinearMap, Operator } from './constraint.js';

export interface Compressed {
  starts: Int32Array;
  cols: Int32Array;
  values: Float64Array;
}

/** The same rows as they act on symmetric matrices: half of each coefficient moves to the mirrored entry. */
export function symmetrised({ rows, cols, values }: Triplets, { cols: n }: Shape): Triplets {
  const count = rows.length;
  const out = { rows: new Int32Array(2 * count), cols: new Int32Array(2 * count), values: new Float64Array(2 * count) };
  for (let p = 0; p < count; p++) {
    out.rows[p] = out.rows[count + p] = rows[p];
    out.values[p] = out.values[count + p] = values[p] / 2;
    out.cols[p] = cols[p];
    out.cols[count + p] = (cols[p] % n) * n + Math.floor(cols[p] / n);
  }
  return out;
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

/** Renumbers the blocks' columns to refer to the returned list of the distinct ones. */
export function renumber(blocks: Compressed[]): Int32Array {
  const places = new Map<number, number>();
  for (const { cols } of blocks) {
    for (let p = 0; p < cols.length; p++) {
      if (!places.has(cols[p])) places.set(cols[p], places.size);
      cols[p] = places.get(cols[p]) as number;
    }
  }
  return Int32Array.from(places.keys());
}

/** Rows of equal length, whose entry k of row i is in the column i·across + k·along. */
export function regularRows(count: number, across: number, along: number, values: Vec): SparseRows {
  const length = values.length / count;
  const rows = { starts: new Ints(count + 1), cols: new Ints(values.length), values };
  const [starts, cols] = [rows.starts.view, rows.cols.view];
  for (let i = 0; i <= count; i++) starts[i] = i * length;
  for (let i = 0; i < count; i++) for (let k = 0; k < length; k++) cols[i * length + k] = i * across + k * along;
  return rows;
}

/** One below the other, newly allocated. */
export function stackRows(blocks: SparseRows[]): SparseRows {
  const values = concatenated(blocks.map((block) => block.values));
  const starts = new Ints(blocks.reduce((count, block) => count + block.starts.length - 1, 1));
  const cols = new Ints(values.length);
  let [row, entry] = [0, 0];
  for (const block of blocks) {
    const moved = block.starts.view.map((start) => start + entry);
    starts.view.set(moved, row);
    cols.view.set(block.cols.view, entry);
    row += block.starts.length - 1;
    entry += block.values.length;
  }
  return { starts, cols, values };
}

export function uploadRows({ starts, cols, values }: Compressed): SparseRows {
  return { starts: Ints.from(starts), cols: Ints.from(cols), values: upload(values) };
}

export function sparseOperator(compressed: Compressed, width: number): Operator {
  const count = compressed.starts.length - 1;
  const { starts, cols, values } = uploadRows(compressed);
  const productWith = (entries: Vec): LinearMap => ({
    apply: (x, out) => kernel.csrApply(count, starts.at, cols.at, entries.at, false, x.at, out.at),
    addAdjoint: (y, out) => kernel.csrAddAdjoint(count, starts.at, cols.at, entries.at, y.at, out.at),
  });
  return {
    cost: 4 * values.length,
    ...productWith(values),
    sparseRows: () => ({ starts, cols, values }),
    magnitudes: () => productWith(values.abs()),
    rowSquares: (weights, out) =>
      scoped(() =>
        kernel.csrApply(count, starts.at, cols.at, values.at, true, (weights ?? filled(width, 1)).at, out.at),
      ),
  };
}
