// Sorts the rows of a rank-limited problem into those that its factors meet by construction, and the rest.

import type { Structure } from '../../dual/model.js';
import type { Factored } from '../../functions/function.js';
import type { Shape } from '../../input/arrays.js';
import type { Intervals } from '../../input/bounds.js';
import type { Triplets } from '../../input/sparse.js';
import { compress } from '../../linalg/compressed.js';
import { Ints, kernel, type Mat, scoped, upload } from '../../wasm/index.js';
import type { PairRows } from './augmented-lagrangian.js';
import { Pairs } from './pairs.js';

export interface SortedRows {
  /** For each diagonal entry, a row that fixes it: its number or −1, its coefficient, and the entry's value above the floor. */
  diagonal: { rows: Int32Array; coefficients: Float64Array; values: Float64Array };
  /** The other rows, with their numbers. Each coefficient is on its own position in x. */
  others: Intervals & { rows: number[]; starts: Int32Array; positions: Int32Array; values: Float64Array };
}

/** The rows must all be sparse. */
export function sortRows({ rowBlocks: blocks, shape }: Structure, { form, floor }: Factored): SortedRows {
  const n = form === 'product' ? 0 : shape.rows;
  const diagonal = { rows: new Int32Array(n).fill(-1), coefficients: new Float64Array(n), values: new Float64Array(n) };
  const [rows, starts, positions, values, lower, upper]: number[][] = [[], [0], [], [], [], []];
  let row = 0;
  for (const block of blocks) {
    const lines = compress((block as { triplets: Triplets }).triplets, block.lower.length);
    for (let k = 0; k < block.lower.length; k++, row++) {
      const [from, to, side] = [lines.starts[k], lines.starts[k + 1], block.lower[k]];
      const [i, value] = [lines.cols[from] / (n + 1), side / lines.values[from] - floor];
      const isReachable = form === 'points' ? value === 0 : value >= 0 && value < Infinity;
      if (to - from === 1 && side === block.upper[k] && diagonal.rows[i] === -1 && isReachable) {
        [diagonal.rows[i], diagonal.coefficients[i], diagonal.values[i]] = [row, lines.values[from], value];
        continue;
      }
      let onFloor = 0;
      for (let p = from; p < to; p++) {
        positions.push(lines.cols[p]);
        values.push(lines.values[p]);
        if (lines.cols[p] % (n + 1) === 0) onFloor += floor * lines.values[p];
      }
      rows.push(row);
      starts.push(values.length);
      lower.push(side - onFloor);
      upper.push(block.upper[k] - onFloor);
    }
  }
  const [low, high, coefficients] = [lower, upper, values].map((list) => Float64Array.from(list));
  const lists = { starts: Int32Array.from(starts), positions: Int32Array.from(positions) };
  return { diagonal, others: { rows, ...lists, values: coefficients, lower: low, upper: high } };
}

/** The other rows, on the factor of a matrix of this shape. They live in the caller's scope. */
export function onFactor({ others }: SortedRows, { rows, cols }: Shape, form: Factored['form'], spare = 0): PairRows {
  const first = Ints.from(others.positions.map((k) => Math.floor(k / cols)));
  const second = Ints.from(others.positions.map((k) => (k % cols) + (form === 'product' ? rows : 0)));
  return { ...others, pairs: new Pairs(first, second, form === 'points', spare) };
}

/**
 * At rank 1, a fixed entry and one of its factors give the other, sign included, which no descent could change. This
 * overwrites F so, from one row in each group that such entries join.
 */
export function propagateEntries({ pairs, starts, values, lower, upper }: PairRows, F: Mat): void {
  const fixed = [...lower.keys()].filter((i) => starts[i + 1] - starts[i] === 1 && lower[i] === upper[i]);
  const entries = Float64Array.from(fixed, (i) => lower[i] / values[starts[i]]);
  scoped(() => {
    const listed = pairs.select(Ints.from(fixed.map((i) => starts[i])));
    kernel.propagateProducts(listed.link(F.rows, upload(entries)), F.at);
  });
}
