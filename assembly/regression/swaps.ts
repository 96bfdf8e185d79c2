// Add, drop and swap moves on the support of a least-squares fit, each judged after a full refit. Every column is kept
// regressed on the support, as the sweep operator does, so all the moves together cost one pass over that table and
// only an added column needs a pass over A.

import { gemm } from '../blas/gemm';
import { listNonzeros } from '../blas/sparse';
import { matvec } from '../blas/thin';
import { axpy, copy, dot, fill, scale, scatter } from '../blas/vector';
import { checkpoint } from '../jobs';
import { at, doubles, get, mark, release, reserve, set } from '../memory';
import { Indices, NONE } from '../sparse/arrays';

/** A column with this share of its square left unexplained depends on the support. */
const DEPENDENT: f64 = 1e-11;
/** A move must gain this share of ‖b‖². */
const GAIN: f64 = 1e-13;

@unmanaged
class Fit {
  width: i32;
  capacity: i32;
  count: i32;
  members: Indices;
  /** For each member: its products with all the columns, its coefficients in them, and its coefficient in b. */
  products: usize;
  table: usize;
  coefficients: usize;
  /** The inverse of the members' Gram matrix. */
  inverse: usize;
  /** For each column: its square, what the support leaves of that, and its product with the residual. */
  squares: usize;
  left: usize;
  pull: usize;
  /** What each column costs if it is used. */
  prices: usize;

  tableRow(p: i32): usize {
    return at(this.table, p * this.width);
  }

  inverseRow(p: i32): usize {
    return at(this.inverse, p * this.capacity);
  }

  /** Where the products of the next column to be added must be. */
  nextProducts(): usize {
    return at(this.products, this.count * this.width);
  }

  isIndependent(j: i32, left: f64): bool {
    return left > DEPENDENT * get(this.squares, j);
  }

  add(j: i32): void {
    const k = this.count;
    const own = this.tableRow(k);
    const last = this.inverseRow(k);
    const pivot = get(this.left, j);
    const coefficient = get(this.pull, j) / pivot;
    copy(this.width, this.nextProducts(), own);
    for (let p = 0; p < k; p++) {
      set(last, p, get(this.tableRow(p), j));
      axpy(this.width, -get(last, p), at(this.products, p * this.width), own);
    }
    axpy(this.width, -coefficient, own, this.pull);
    for (let i = 0; i < this.width; i++) set(this.left, i, get(this.left, i) - (get(own, i) * get(own, i)) / pivot);
    scale(this.width, 1 / pivot, own, own);
    for (let p = 0; p < k; p++) {
      axpy(this.width, -get(last, p), own, this.tableRow(p));
      set(this.coefficients, p, get(this.coefficients, p) - get(last, p) * coefficient);
      axpy(k, get(last, p) / pivot, last, this.inverseRow(p));
      set(this.inverseRow(p), k, -get(last, p) / pivot);
    }
    scale(k, -1 / pivot, last, last);
    set(last, k, 1 / pivot);
    set(this.coefficients, k, coefficient);
    set(this.left, j, 0);
    this.members[this.count++] = j;
  }

  drop(place: i32): void {
    const own = this.tableRow(place);
    const row = this.inverseRow(place);
    const pivot = get(row, place);
    const coefficient = get(this.coefficients, place);
    axpy(this.width, coefficient / pivot, own, this.pull);
    for (let i = 0; i < this.width; i++) set(this.left, i, get(this.left, i) + (get(own, i) * get(own, i)) / pivot);
    for (let p = 0; p < this.count; p++) {
      if (p === place) continue;
      const share = get(row, p) / pivot;
      axpy(this.width, -share, own, this.tableRow(p));
      axpy(this.count, -share, row, this.inverseRow(p));
      set(this.coefficients, p, get(this.coefficients, p) - share * coefficient);
    }
    const last = --this.count;
    copy(this.width, this.tableRow(last), own);
    copy(this.width, this.nextProducts(), at(this.products, place * this.width));
    copy(last + 1, this.inverseRow(last), row);
    for (let p = 0; p < last; p++) set(this.inverseRow(p), place, get(this.inverseRow(p), last));
    set(this.coefficients, place, get(this.coefficients, last));
    this.members[place] = this.members[last];
  }

  /** Twice what the objective would gain from the best newcomer in place of this member, or of NONE. Writes that one. */
  bestNewcomer(place: i32, out: Indices): f64 {
    const variance = place === NONE ? 0 : 1 / get(this.inverseRow(place), place);
    const coefficient = place === NONE ? 0 : get(this.coefficients, place);
    const own = place === NONE ? this.squares : this.tableRow(place);
    let best: f64 = 0;
    out[0] = NONE;
    for (let j = 0; j < this.width; j++) {
      const share = get(own, j) * variance;
      const pull = get(this.pull, j) + share * coefficient;
      const left = get(this.left, j) + share * get(own, j);
      const price = 2 * get(this.prices, j);
      if (!(pull * pull > (best + price) * left && this.isIndependent(j, left))) continue;
      best = (pull * pull) / left - price;
      out[0] = j;
    }
    if (place === NONE) return best;
    return out[0] === this.members[place] ? 0 : best + this.gainOfDropping(place);
  }

  /** Twice what the objective would gain without this member. */
  gainOfDropping(place: i32): f64 {
    const coefficient = get(this.coefficients, place);
    return 2 * get(this.prices, this.members[place]) - (coefficient * coefficient) / get(this.inverseRow(place), place);
  }
}

/** The fit on as many of the listed columns as are independent. */
function startFit(
  rows: i32,
  n: i32,
  columns: usize,
  table: usize,
  b: usize,
  capacity: i32,
  count: i32,
  list: Indices,
): Fit {
  const fit = changetype<Fit>(reserve(<f64>offsetof<Fit>() / 8));
  fit.width = n;
  fit.capacity = capacity;
  fit.count = 0;
  fit.members = Indices.filled(capacity, 0);
  fit.products = doubles(capacity * n);
  fit.table = doubles(capacity * n);
  fit.coefficients = doubles(capacity);
  fit.inverse = doubles(capacity * capacity);
  fit.squares = table;
  fit.prices = at(table, n);
  fit.left = doubles(n);
  fit.pull = doubles(n);
  copy(n, table, fit.left);
  matvec(n, rows, 1, columns, rows, b, 0, fit.pull);
  axpy(n, -1, at(table, 2 * n), fit.pull);
  const chosen = doubles(count * rows);
  for (let p = 0; p < count; p++) copy(rows, at(columns, list[p] * rows), at(chosen, p * rows));
  if (count > 0) gemm(count, n, rows, 1, chosen, rows, 1, columns, 1, rows, 0, fit.products, n, false);
  for (let p = 0; p < count; p++) {
    copy(n, at(fit.products, p * n), fit.nextProducts());
    if (fit.isIndependent(list[p], get(fit.left, list[p]))) fit.add(list[p]);
  }
  return fit;
}

/**
 * Lowers ½‖A x − b‖² + ⟨linear, x⟩ + the prices of the nonzeros, by up to `moves` moves from the support of x, which it
 * overwrites. `table` has rows for each column's square, price and linear term. There are at most `capacity` nonzeros,
 * at the start too.
 */
export function swapColumns(
  rows: i32,
  n: i32,
  columns: usize,
  table: usize,
  b: usize,
  capacity: i32,
  moves: i32,
  x: usize,
): void {
  const position = mark();
  const found = Indices.filled(n, 0);
  const fit = startFit(rows, n, columns, table, b, capacity, listNonzeros(n, x, changetype<usize>(found)), found);
  const least = GAIN * dot(rows, b, b);
  for (let move = 0; move < moves; move++) {
    checkpoint();
    let best = fit.count < capacity ? fit.bestNewcomer(NONE, found) : 0;
    let newcomer = found[0];
    let leaver = NONE;
    for (let p = 0; p < fit.count; p++) {
      const gain = fit.gainOfDropping(p);
      if (gain <= best) continue;
      best = gain;
      leaver = p;
      newcomer = NONE;
    }
    const swapping = best <= least;
    for (let p = 0; swapping && p < fit.count; p++) {
      const gain = fit.bestNewcomer(p, found);
      if (gain <= best) continue;
      best = gain;
      leaver = p;
      newcomer = found[0];
    }
    if (!(best > least)) break;
    if (leaver !== NONE) fit.drop(leaver);
    if (newcomer === NONE) continue;
    matvec(n, rows, 1, columns, rows, at(columns, newcomer * rows), 0, fit.nextProducts());
    fit.add(newcomer);
  }
  fill(n, 0, x);
  scatter(fit.count, changetype<usize>(fit.members), fit.coefficients, x);
  release(position);
}
