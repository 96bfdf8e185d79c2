// The numeric stage for A D Aᵀ + S, and its solves: left-looking and supernodal (Ng and Peyton). A quasidefinite matrix
// is factorised in the same way, as L Diag(d) Lᵀ with d = ±1, since the signs of its pivots are known in any order (Vanderbei).
//
// The matrix is scaled to a unit diagonal, so that a pivot can be judged by itself. That diagonal gains a few roundings,
// which keeps the factorisation of a singular matrix stable without pivoting. A pivot that is lost all the same is
// replaced by 1, which takes its row out of the solution.
//
// Dense columns are added to the factor of the rest in product form (Goldfarb and Scheinberg), which unlike Woodbury's
// formula stays stable when the rest is nearly singular: Diag(d) + p pᵀ = M Diag(d') Mᵀ, where M is the identity plus
// the part of p βᵀ below the diagonal.
//
// A factor is laid out as the rows' scales, d, then p and β for each dense column, and then the panels.

import { divide } from '../blas/entrywise';
import { gemm } from '../blas/gemm';
import { axpy, dot, fill, gather, multiply, scatter } from '../blas/vector';
import { choleskyPanel, solveLower, solveLowerTransposed, withSigns } from '../factor/cholesky';
import { at, doubles, EPSILON, get, ints, mark, release, set } from '../memory';
import { laneSum, madd } from '../simd';
import { Indices, Lines, NONE } from './arrays';
import { Symbolic } from './symbolic';

const SHIFT: f64 = 16 * EPSILON;
const LOST_PIVOT: f64 = 4 * EPSILON;
/** What the sparse part's unit diagonal gains where dense columns may make up for its singularity. */
const DENSE_SHIFT: f64 = 1e-12;
/** An update with fewer flops than this, or from a narrower panel, is not worth the product kernel's packing. */
const PRODUCT_FLOPS = 4000;
const PRODUCT_WIDTH = 6;

function panelOf(symbolic: Symbolic, factor: usize, s: i32): usize {
  return at(at(factor, 2 * (symbolic.dense.count + 1) * symbolic.rows), symbolic.panelStart[s]);
}

function addDiagonalOf(columns: Lines, j: i32, weight: f64, diagonal: usize): void {
  for (let p = columns.starts[j]; p < columns.starts[j + 1]; p++) {
    const k = columns.indices[p];
    set(diagonal, k, get(diagonal, k) + weight * get(columns.values, p) * get(columns.values, p));
  }
}

/** A row that is masked out, or is zero, gets the scale 0. */
function findScales(symbolic: Symbolic, weights: usize, shift: usize, mask: usize, scales: usize): void {
  gather(symbolic.rows, changetype<usize>(symbolic.order), shift, scales);
  for (let j = 0; j < symbolic.columns.count; j++) addDiagonalOf(symbolic.columns, j, get(weights, j), scales);
  for (let c = 0; c < symbolic.dense.count; c++)
    addDiagonalOf(symbolic.dense, c, get(weights, symbolic.denseNumbers[c]), scales);
  for (let k = 0; k < symbolic.rows; k++) {
    const isLive = get(scales, k) > 0 && (!mask || get(mask, symbolic.order[k]) !== 0);
    set(scales, k, isLive ? 1 / sqrt(get(scales, k)) : 0);
  }
}

/** Adds column k of the scaled matrix to a panel. `offsets` has the start of each row in it, from this column. */
function assembleColumn(
  symbolic: Symbolic,
  k: i32,
  weights: usize,
  scales: usize,
  offsets: Indices,
  column: usize,
): void {
  const columns = symbolic.columns;
  const rows = columns.indices;
  const values = columns.values;
  for (let q = symbolic.byRow.starts[k]; q < symbolic.byRow.starts[k + 1]; q++) {
    const j = symbolic.byRow.indices[q];
    const own = get(weights, j) * get(symbolic.byRow.values, q) * get(scales, k);
    if (own === 0) continue;
    for (let p = symbolic.places[q] + <i32>symbolic.isSigned, end = columns.starts[j + 1]; p < end; p++) {
      const target = at(column, offsets[rows[p]]);
      store<f64>(target, load<f64>(target) + own * get(values, p) * get(scales, rows[p]));
    }
  }
}

function subtractScattered(count: i32, factor: f64, values: usize, places: Indices, target: usize): void {
  for (let c = 0; c < count; c++) {
    const place = at(target, places[c]);
    store<f64>(place, load<f64>(place) - factor * get(values, c));
  }
}

/** Subtracts from `panel` the products of the rows of supernode d from its entry `from` on with those up to `to`. */
function update(symbolic: Symbolic, factor: usize, d: i32, from: i32, to: i32, offsets: Indices, panel: usize): void {
  const width = symbolic.widthOf(d);
  const height = symbolic.below.starts[d + 1] - from;
  const count = to - from;
  const rows = symbolic.below.indices.from(from);
  const source = at(panelOf(symbolic, factor, d), (width + from - symbolic.below.starts[d]) * width);
  const signs = at(factor, symbolic.rows + symbolic.first[d]);
  if (width === 1) {
    for (let c = 0; c < count; c++) {
      const own = get(signs, 0) * get(source, c);
      const column = at(panel, rows[c]);
      for (let r = c; r < height; r++) {
        const place = at(column, offsets[rows[r]]);
        store<f64>(place, load<f64>(place) - own * get(source, r));
      }
    }
    return;
  }
  const position = mark();
  const right = symbolic.isSigned ? withSigns(count, width, source, width, signs) : source;
  const useKernel = width >= PRODUCT_WIDTH && 2 * height * count * width >= PRODUCT_FLOPS;
  const buffer = doubles(useKernel ? height * count : 0);
  if (useKernel) gemm(height, count, width, 1, source, width, 1, right, 1, width, 0, buffer, count, false);
  for (let r = 0; r < height; r++) {
    const target = at(panel, offsets[rows[r]]);
    const own = at(source, r * width);
    const end = min(count, r + 1);
    if (useKernel) subtractScattered(end, 1, at(buffer, r * count), rows, target);
    else {
      for (let c = 0, other = right; c < end; c++, other = at(other, width)) {
        let pairs = f64x2.splat(0);
        for (let w = 0; w + 1 < width; w += 2) pairs = madd(v128.load(at(own, w)), v128.load(at(other, w)), pairs);
        const last = width & 1 ? get(own, width - 1) * get(other, width - 1) : 0;
        const place = at(target, rows[c]);
        store<f64>(place, load<f64>(place) - (laneSum(pairs) + last));
      }
    }
  }
  release(position);
}

/** `choleskyPanel` for one column, as most panels of a sparse factor are. */
function factorColumn(height: i32, column: usize, sign: f64): i32 {
  const pivot = sign * get(column, 0);
  const root = pivot > LOST_PIVOT ? sqrt(pivot) : 1;
  for (let r = 1, factor = sign / root; r < height; r++) set(column, r, factor * get(column, r));
  set(column, 0, root);
  return <i32>!(pivot > LOST_PIVOT);
}

/** Returns the number of pivots that were lost. */
function factorPanels(symbolic: Symbolic, weights: usize, shift: usize, factor: usize): i32 {
  const below = symbolic.below;
  const offsets = changetype<Indices>(ints(symbolic.rows));
  // Each finished supernode waits in the list of the next one that it updates, from its entry `reached`.
  const waiting = Indices.filled(symbolic.supernodes, NONE);
  const next = changetype<Indices>(ints(symbolic.supernodes));
  const reached = changetype<Indices>(ints(symbolic.supernodes));
  const extra = symbolic.isSigned ? 0 : symbolic.dense.count > 0 ? DENSE_SHIFT : SHIFT;
  let lost = 0;
  for (let s = 0; s < symbolic.supernodes; s++) {
    const first = symbolic.first[s];
    const width = symbolic.widthOf(s);
    const height = width + below.lengthOf(s);
    const panel = panelOf(symbolic, factor, s);
    for (let r = 0; r < height; r++)
      offsets[r < width ? first + r : below.indices[below.starts[s] + r - width]] = r * width;
    fill(height * width, 0, panel);
    for (let c = 0; c < width; c++) {
      const scale = get(factor, first + c);
      set(panel, c * width + c, scale === 0 ? 1 : scale * scale * get(shift, symbolic.order[first + c]) + extra);
      if (scale !== 0) assembleColumn(symbolic, first + c, weights, factor, offsets, at(panel, c));
    }
    for (let d = waiting[s], after = NONE; d !== NONE; d = after) {
      after = next[d];
      let to = reached[d];
      while (to < below.starts[d + 1] && below.indices[to] < first + width) to++;
      update(symbolic, factor, d, reached[d], to, offsets, at(panel, -first));
      enqueue(symbolic, d, to, waiting, next, reached);
    }
    const signs = at(factor, symbolic.rows + first);
    if (width === 1) lost += factorColumn(height, panel, get(signs, 0));
    else lost += choleskyPanel(height, width, panel, LOST_PIVOT, symbolic.isSigned ? signs : 0);
    enqueue(symbolic, s, below.starts[s], waiting, next, reached);
  }
  return lost;
}

function enqueue(symbolic: Symbolic, s: i32, entry: i32, waiting: Indices, next: Indices, reached: Indices): void {
  if (entry === symbolic.below.starts[s + 1]) return;
  const target = symbolic.supernodeOf[symbolic.below.indices[entry]];
  reached[s] = entry;
  next[s] = waiting[target];
  waiting[target] = s;
}

/** x = L⁻¹ x, and then M⁻¹ x for each of the first `count` dense columns. */
function solveForward(symbolic: Symbolic, factor: usize, count: i32, x: usize): void {
  const below = symbolic.below;
  for (let s = 0; s < symbolic.supernodes; s++) {
    const width = symbolic.widthOf(s);
    const own = at(x, symbolic.first[s]);
    let row = panelOf(symbolic, factor, s);

    if (width === 1) {
      set(own, 0, get(own, 0) / get(row, 0));
      subtractScattered(below.lengthOf(s), get(own, 0), at(row, 1), below.indices.from(below.starts[s]), x);
      continue;
    }
    solveLower(width, row, width, own);
    row = at(row, width * width);
    for (let p = below.starts[s], end = below.starts[s + 1]; p < end; p++, row = at(row, width)) {
      set(x, below.indices[p], get(x, below.indices[p]) - dot(width, row, own));
    }
  }
  for (let c = 0; c < count; c++) {
    const p = at(factor, 2 * (c + 1) * symbolic.rows);
    const beta = at(p, symbolic.rows);
    for (let k = 0, total: f64 = 0; k < symbolic.rows; k++) {
      set(x, k, get(x, k) - get(p, k) * total);
      total += get(beta, k) * get(x, k);
    }
  }
}

function solveBackward(symbolic: Symbolic, factor: usize, x: usize): void {
  const below = symbolic.below;
  for (let c = symbolic.dense.count - 1; c >= 0; c--) {
    const p = at(factor, 2 * (c + 1) * symbolic.rows);
    const beta = at(p, symbolic.rows);
    for (let k = symbolic.rows - 1, total: f64 = 0; k >= 0; k--) {
      set(x, k, get(x, k) - get(beta, k) * total);
      total += get(p, k) * get(x, k);
    }
  }
  for (let s = symbolic.supernodes - 1; s >= 0; s--) {
    const width = symbolic.widthOf(s);
    const own = at(x, symbolic.first[s]);
    const panel = panelOf(symbolic, factor, s);
    const rows = below.indices.from(below.starts[s]);
    const count = below.lengthOf(s);
    if (width === 1) {
      let left = get(own, 0);
      for (let p = 0; p < count; p++) left -= get(panel, p + 1) * get(x, rows[p]);
      set(own, 0, left / get(panel, 0));
      continue;
    }
    for (let p = 0; p < count; p++) axpy(width, -get(x, rows[p]), at(panel, (width + p) * width), own);
    solveLowerTransposed(width, panel, own);
  }
}

function addDenseColumn(symbolic: Symbolic, c: i32, weight: f64, factor: usize): void {
  const m = symbolic.rows;
  const dense = symbolic.dense;
  const d = at(factor, m);
  const p = at(factor, 2 * (c + 1) * m);
  fill(m, 0, p);
  for (let q = dense.starts[c]; q < dense.starts[c + 1]; q++) {
    set(p, dense.indices[q], sqrt(weight) * get(dense.values, q) * get(factor, dense.indices[q]));
  }
  solveForward(symbolic, factor, c, p);
  for (let k = 0, before: f64 = 1; k < m; k++) {
    const after = before + (get(p, k) * get(p, k)) / get(d, k);
    set(p, m + k, get(p, k) / (get(d, k) * after));
    set(d, k, (get(d, k) * after) / before);
    before = after;
  }
}

/** Factorises A Diag(weights) Aᵀ + Diag(shift), on the rows where `mask` is not 0 unless that is 0 itself. */
export function factorNormal(analysis: usize, weights: usize, shift: usize, mask: usize, factor: usize): void {
  const position = mark();
  const symbolic = changetype<Symbolic>(analysis);
  findScales(symbolic, weights, shift, mask, factor);
  fill(symbolic.rows, 1, at(factor, symbolic.rows));
  factorPanels(symbolic, weights, shift, factor);
  for (let c = 0; c < symbolic.dense.count; c++)
    addDenseColumn(symbolic, c, get(weights, symbolic.denseNumbers[c]), factor);
  release(position);
}

/**
 * Factorises the quasidefinite matrix with these values at the analysed entries, and this diagonal, which has no 0.
 * Returns whether every pivot has kept the sign of its diagonal entry.
 */
export function factorQuasidefinite(analysis: usize, values: usize, diagonal: usize, factor: usize): bool {
  const position = mark();
  const symbolic = changetype<Symbolic>(analysis);
  for (let k = 0; k < symbolic.rows; k++) {
    const entry = get(diagonal, symbolic.order[k]);
    set(factor, k, 1 / sqrt(abs(entry)));
    set(factor, symbolic.rows + k, copysign(1, entry));
  }
  const lost = factorPanels(symbolic, values, diagonal, factor);
  release(position);
  return lost === 0;
}

/** Solves with the factor. The rows left out of it get 0. `out` may be `right`. */
export function solveSparse(analysis: usize, factor: usize, right: usize, out: usize): void {
  const position = mark();
  const symbolic = changetype<Symbolic>(analysis);
  const m = symbolic.rows;
  const x = doubles(m);
  gather(m, changetype<usize>(symbolic.order), right, x);
  multiply(m, factor, x, x);
  solveForward(symbolic, factor, symbolic.dense.count, x);
  if (symbolic.isSigned || symbolic.dense.count > 0) divide(m, x, at(factor, m), x);
  solveBackward(symbolic, factor, x);
  multiply(m, factor, x, x);
  scatter(m, changetype<usize>(symbolic.order), x, out);
  release(position);
}
