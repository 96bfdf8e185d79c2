// Sparse matrices: compressed rows for constraints, and coordinate lists for a perturbation of z.
import { at, get, getInt, set, setInt } from '../memory';

/** out = A x, or (A ∘ A) x when `squared`. */
export function csrApply(
  rows: i32,
  starts: usize,
  columns: usize,
  values: usize,
  squared: bool,
  x: usize,
  out: usize,
): void {
  for (let i = 0; i < rows; i++) {
    let total: f64 = 0;
    for (let p = getInt(starts, i), end = getInt(starts, i + 1); p < end; p++) {
      const value = get(values, p);
      total += (squared ? value * value : value) * get(x, getInt(columns, p));
    }
    set(out, i, total);
  }
}

/** out += Aᵀ y */
export function csrAddAdjoint(rows: i32, starts: usize, columns: usize, values: usize, y: usize, out: usize): void {
  for (let i = 0; i < rows; i++) {
    const factor = get(y, i);
    for (let p = getInt(starts, i), end = getInt(starts, i + 1); p < end; p++) {
      const j = getInt(columns, p);
      set(out, j, get(out, j) + factor * get(values, p));
    }
  }
}

/** out[toₚ] += valuesₚ · x[fromₚ] */
export function cooAddProduct(count: i32, from: usize, to: usize, values: usize, x: usize, out: usize): void {
  for (let p = 0; p < count; p++) {
    const j = getInt(to, p);
    set(out, j, get(out, j) + get(values, p) * get(x, getInt(from, p)));
  }
}

function addSampledOuter(count: i32, rows: usize, cols: usize, left: usize, right: usize, out: usize): void {
  for (let p = 0; p < count; p++) set(out, p, get(out, p) + get(left, getInt(rows, p)) * get(right, getInt(cols, p)));
}

/** outₚ += (Lᵀ R)[rowsₚ, colsₚ] for L of rank × m and R of rank × n. */
export function addSampledProduct(
  count: i32,
  rows: usize,
  cols: usize,
  rank: i32,
  m: i32,
  n: i32,
  left: usize,
  right: usize,
  out: usize,
): void {
  for (let l = 0; l < rank; l++) addSampledOuter(count, rows, cols, at(left, l * m), at(right, l * n), out);
}

/** Lists the positions of the nonzeros and returns how many there are. */
export function listNonzeros(n: i32, x: usize, index: usize): i32 {
  let count = 0;
  for (let i = 0; i < n; i++) if (get(x, i) !== 0) setInt(index, count++, i);
  return count;
}

/** Lists the positions whose `expiry` is not after `now` and returns how many there are. */
export function listExpired(n: i32, expiry: usize, now: f64, index: usize): i32 {
  let count = 0;
  for (let i = 0; i < n; i++) if (!(get(expiry, i) > now)) setInt(index, count++, i);
  return count;
}

/** For the listed entries: how far y can travel before |z + shift| might reach `threshold`, added to `now`. */
export function renewExpiry(
  count: i32,
  index: usize,
  z: usize,
  shift: usize,
  rates: usize,
  threshold: f64,
  now: f64,
  expiry: usize,
): void {
  for (let p = 0; p < count; p++) {
    const j = getInt(index, p);
    set(expiry, j, now + (threshold - abs(get(z, j) + get(shift, j))) / get(rates, j));
  }
}
