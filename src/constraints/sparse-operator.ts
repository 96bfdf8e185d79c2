// Sparse rows as an operator, and the pattern that several such blocks have in common.

import type { Shape } from '../input/arrays.js';
import type { Triplets } from '../input/sparse.js';
import { type Compressed, uploadRows } from '../linalg/compressed.js';
import type { SparseRows } from '../linalg/sparse-cholesky.js';
import { concatenated, filled, Ints, kernel, scoped, type Vec } from '../wasm/index.js';
import type { LinearMap, Operator } from './constraint.js';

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
