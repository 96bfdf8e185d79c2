// The symbolic stage of the Cholesky factorisation of A D Aᵀ + S, for diagonal D and S. It depends on A alone.
//
// Column j of A makes its rows a clique, so in the elimination tree they all lie on the path up from the first of
// them. Row k of L is thus the union of the paths from the first rows of its columns up to k (Liu). Columns of L with
// nearly the same rows form a supernode, which is stored as one dense panel.

import { fill } from '../blas/vector';
import { checkpoint } from '../jobs';
import { doubles, get, getInt, ints, mark, release, reserve, set } from '../memory';
import { Indices, Lines, NONE } from './arrays';
import { orderRows } from './ordering';

/** A column with more entries than this times √rows is left out of the factor, unless over an eighth as many are. */
const DENSE_COLUMN: f64 = 10;
const MAX_WIDTH = 96;
/** A supernode may be padded with zeros for this share of its entries. Shorter columns than `MIN_HEIGHT` stay single. */
const PADDING_SHARE: f64 = 0.15;
const MIN_HEIGHT = 12;

@unmanaged
export class Symbolic {
  /** The doubles in the panels, and the flops of one numeric stage. */
  entries: f64;
  flops: f64;
  rows: i32;
  /** order[k] is the row of A that is eliminated k-th. All other row numbers here are places in that order. */
  order: Indices;
  /** The columns of A, but for the dense ones, which are empty here and listed apart with their numbers. */
  columns: Lines;
  dense: Lines;
  denseNumbers: Indices;
  /** The entries of each row: `indices` has their columns, and `places` their positions in `columns`. */
  byRow: Lines;
  places: Indices;
  supernodes: i32;
  /** Each supernode's first column of L, and the supernode of each column. */
  first: Indices;
  supernodeOf: Indices;
  /** The rows of each supernode below its own columns. Its panel has its own rows and then those, by rows. */
  below: Lines;
  panelStart: Indices;
  /** Set if the columns are the entries of a symmetric matrix below its diagonal, each joining two rows. */
  isSigned: bool;

  widthOf(s: i32): i32 {
    return this.first[s + 1] - this.first[s];
  }
}

/** Marks the dense columns with 1, and returns how many there are. */
function markDense(rows: Lines, width: i32, isDense: Indices): i32 {
  for (let p = 0; p < rows.starts[rows.count]; p++) isDense[rows.indices[p]] += 1;
  const limit = <i32>(DENSE_COLUMN * sqrt(<f64>rows.count));
  let count = 0;
  for (let j = 0; j < width; j++) if (isDense[j] > limit) count++;
  if (8 * count > rows.count) count = 0;
  for (let j = 0; j < width; j++) isDense[j] = count > 0 && isDense[j] > limit ? 1 : 0;
  return count;
}

/** The entries in the columns whose new number is not NONE. */
function selectColumns(rows: Lines, numbers: Indices): Lines {
  let count = 0;
  for (let p = 0; p < rows.starts[rows.count]; p++) if (numbers[rows.indices[p]] !== NONE) count++;
  const selected = Lines.of(rows.count, ints(rows.count + 1), ints(count), doubles(count));
  count = 0;
  for (let i = 0; i < rows.count; i++) {
    selected.starts[i] = count;
    for (let p = rows.starts[i]; p < rows.starts[i + 1]; p++) {
      if (numbers[rows.indices[p]] === NONE) continue;
      selected.indices[count] = numbers[rows.indices[p]];
      set(selected.values, count++, get(rows.values, p));
    }
  }
  selected.starts[rows.count] = count;
  return selected;
}

/** By path compression, with each row joined to the one before it in each of its columns. */
function eliminationTree(rows: Lines, width: i32, order: Indices, parent: Indices): void {
  const position = mark();
  const ancestor = Indices.filled(rows.count, NONE);
  const latest = Indices.filled(width, NONE);
  for (let k = 0; k < rows.count; k++) {
    parent[k] = NONE;
    for (let p = rows.starts[order[k]]; p < rows.starts[order[k] + 1]; p++) {
      for (let i = latest[rows.indices[p]]; i !== NONE && i !== k; ) {
        const above = ancestor[i];
        ancestor[i] = k;
        if (above === NONE) parent[i] = k;
        i = above;
      }
      latest[rows.indices[p]] = k;
    }
  }
  release(position);
}

/** Renumbers so that each subtree is consecutive, which puts the columns of a supernode next to each other. */
function postorder(m: i32, parent: Indices, order: Indices): void {
  const position = mark();
  const size = Indices.filled(m, 1);
  // For each node: the place after that of its next child to be placed.
  const free = Indices.filled(m, 0);
  const moved = Indices.filled(m, 0);
  for (let k = 0; k < m; k++) if (parent[k] !== NONE) size[parent[k]] += size[k];
  for (let k = m - 1, roots = m; k >= 0; k--) {
    const end = parent[k] === NONE ? roots : free[parent[k]];
    if (parent[k] === NONE) roots -= size[k];
    else free[parent[k]] -= size[k];
    free[k] = end - 1;
    moved[end - 1] = order[k];
  }
  for (let k = 0; k < m; k++) order[k] = moved[k];
  release(position);
}

function firstRowOf(symbolic: Symbolic, entry: i32): i32 {
  return symbolic.columns.indices[symbolic.columns.starts[symbolic.byRow.indices[entry]]];
}

/** Counts each column's entries below the diagonal. Returns false as soon as there are more than `most` in all. */
function countEntries(symbolic: Symbolic, parent: Indices, counts: Indices, most: f64): bool {
  const visited = Indices.filled(symbolic.rows, NONE);
  let total: f64 = 0;
  for (let k = 0; k < symbolic.rows && total <= most; k++) {
    if (k % 1024 === 1023) checkpoint();
    visited[k] = k;
    for (let p = symbolic.byRow.starts[k]; p < symbolic.byRow.starts[k + 1]; p++) {
      for (let i = firstRowOf(symbolic, p); visited[i] !== k; i = parent[i]) {
        visited[i] = k;
        counts[i] += 1;
        total += 1;
      }
    }
  }
  return total <= most;
}

function findSupernodes(symbolic: Symbolic, parent: Indices, counts: Indices): void {
  let count = 0;
  let needed: f64 = 0;
  for (let k = 0; k < symbolic.rows; k++) {
    const width = count > 0 ? k + 1 - symbolic.first[count - 1] : 0;
    const stored = <f64>width * (<f64>counts[k] + <f64>(width + 1) / 2);
    needed += <f64>(counts[k] + 1);
    const joins =
      k > 0 &&
      parent[k - 1] === k &&
      width <= MAX_WIDTH &&
      (width > 2 || counts[k] >= MIN_HEIGHT) &&
      stored - needed <= PADDING_SHARE * stored;
    if (!joins) {
      symbolic.first[count++] = k;
      needed = <f64>(counts[k] + 1);
    }
    symbolic.supernodeOf[k] = count - 1;
  }
  symbolic.first[count] = symbolic.rows;
  symbolic.supernodes = count;
}

function layOutPanels(symbolic: Symbolic, parent: Indices, counts: Indices): void {
  const count = symbolic.supernodes;
  const starts = Indices.filled(count + 1, 0);
  symbolic.panelStart = Indices.filled(count, 0);
  for (let s = 0; s < count; s++) {
    const width = <f64>symbolic.widthOf(s);
    const below = counts[symbolic.first[s + 1] - 1];
    starts[s + 1] = starts[s] + below;
    symbolic.panelStart[s] = <i32>symbolic.entries;
    symbolic.entries += width * (width + <f64>below);
    symbolic.flops += width * (width / 2 + <f64>below) * (width / 2 + <f64>below);
  }
  const rows = Lines.of(count, changetype<usize>(starts), ints(starts[count]), 0);
  const filled = Indices.filled(count, 0);
  const visited = Indices.filled(count, NONE);
  for (let k = 0; k < symbolic.rows; k++) {
    visited[symbolic.supernodeOf[k]] = k;
    for (let p = symbolic.byRow.starts[k]; p < symbolic.byRow.starts[k + 1]; p++) {
      for (
        let s = symbolic.supernodeOf[firstRowOf(symbolic, p)];
        visited[s] !== k;
        s = symbolic.supernodeOf[parent[symbolic.first[s + 1] - 1]]
      ) {
        visited[s] = k;
        rows.indices[starts[s] + filled[s]] = k;
        filled[s] += 1;
      }
    }
  }
  symbolic.below = rows;
}

/** Lists each row's entries with their places in the columns, and counts the flops of assembling from those. */
function locateEntries(symbolic: Symbolic): void {
  const columns = symbolic.columns;
  const byRow = columns.transposed(symbolic.rows, 0);
  const seen = Indices.filled(columns.count, 0);
  symbolic.byRow = byRow;
  symbolic.places = changetype<Indices>(ints(byRow.starts[symbolic.rows]));
  for (let p = 0; p < byRow.starts[symbolic.rows]; p++) {
    const j = byRow.indices[p];
    symbolic.places[p] = columns.starts[j] + seen[j];
    seen[j] += 1;
    // Scattered flops take several times as long as those of the panels.
    symbolic.flops += 8 * <f64>seen[j];
  }
}

/**
 * Analyses the m×n matrix in compressed rows, and leaves the result on the stack. Returns 0 if the factor, or the
 * work of finding its pattern, would exceed `most` entries. Otherwise writes to `out` the doubles that a numeric
 * factor takes, its flops, and those of one solve.
 */
export function analyseNormal(
  m: i32,
  n: i32,
  starts: usize,
  indices: usize,
  values: usize,
  most: f64,
  out: usize,
): usize {
  const all = Lines.of(m, starts, indices, values);
  const symbolic = changetype<Symbolic>(reserve(<f64>offsetof<Symbolic>() / 8));
  const numbers = Indices.filled(n, 0);
  const denseCount = markDense(all, n, numbers);
  const denseNumbers = Indices.filled(denseCount, 0);
  for (let j = 0, k = 0; j < n; j++) {
    if (numbers[j]) denseNumbers[k] = j;
    numbers[j] = numbers[j] ? k++ : NONE;
  }
  const dense = selectColumns(all, numbers);
  for (let j = 0; j < n; j++) numbers[j] = numbers[j] === NONE ? j : NONE;
  const rows = denseCount > 0 ? selectColumns(all, numbers) : all;
  if (cliqueEntries(rows, n) > most) return 0;

  const order = Indices.filled(m, 0);
  const parent = Indices.filled(m, NONE);
  const counts = Indices.filled(m, 0);
  orderRows(rows, n, order);
  eliminationTree(rows, n, order, parent);
  postorder(m, parent, order);
  eliminationTree(rows, n, order, parent);
  symbolic.entries = 0;
  symbolic.flops = 4 * <f64>denseCount * <f64>denseCount * <f64>m;
  symbolic.isSigned = false;
  symbolic.rows = m;
  symbolic.order = order;
  symbolic.columns = rows.transposed(n, changetype<usize>(order));
  symbolic.dense = dense.transposed(denseCount, changetype<usize>(order));
  symbolic.denseNumbers = denseNumbers;
  symbolic.first = Indices.filled(m + 1, 0);
  symbolic.supernodeOf = Indices.filled(m, 0);
  locateEntries(symbolic);
  if (!countEntries(symbolic, parent, counts, most)) return 0;
  findSupernodes(symbolic, parent, counts);
  layOutPanels(symbolic, parent, counts);
  const stored = symbolic.entries + 2 * <f64>(denseCount + 1) * <f64>m;
  set(out, 0, stored);
  set(out, 1, symbolic.flops + 4 * <f64>denseCount * symbolic.entries);
  set(out, 2, 4 * stored);
  return changetype<usize>(symbolic);
}

/** The same for the symmetric matrix of this order whose entries are listed. Those on and above the diagonal are passed over. */
export function analyseSymmetric(order: i32, count: i32, rows: usize, cols: usize, most: f64, out: usize): usize {
  const edges = Lines.of(count, ints(count + 1), ints(2 * count), doubles(2 * count));
  fill(2 * count, 1, edges.values);
  let size = 0;
  for (let p = 0; p < count; p++) {
    edges.starts[p] = size;
    if (getInt(cols, p) >= getInt(rows, p)) continue;
    edges.indices[size++] = getInt(cols, p);
    edges.indices[size++] = getInt(rows, p);
  }
  edges.starts[count] = size;
  const ends = edges.transposed(order, 0);
  const analysis = analyseNormal(
    order,
    count,
    changetype<usize>(ends.starts),
    changetype<usize>(ends.indices),
    ends.values,
    most,
    out,
  );
  if (analysis) changetype<Symbolic>(analysis).isSigned = true;
  return analysis;
}

/** Half the sum of the squares of the columns' lengths. */
function cliqueEntries(rows: Lines, width: i32): f64 {
  const position = mark();
  const seen = Indices.filled(width, 0);
  let total: f64 = 0;
  for (let p = 0; p < rows.starts[rows.count]; p++) {
    seen[rows.indices[p]] += 1;
    total += <f64>seen[rows.indices[p]];
  }
  release(position);
  return total;
}
