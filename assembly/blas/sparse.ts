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

/** Multiplies each compressed row by its factor. */
export function scaleLines(rows: i32, starts: usize, factors: usize, values: usize): void {
  for (let i = 0; i < rows; i++) {
    for (let p = getInt(starts, i), end = getInt(starts, i + 1); p < end; p++)
      set(values, p, get(factors, i) * get(values, p));
  }
}

/** Compresses the rows of a matrix stored by columns. Returns its number of nonzeros, and with `starts` 0 no more. */
export function compressDense(rows: i32, cols: i32, a: usize, starts: usize, columns: usize, values: usize): i32 {
  let count = 0;
  if (!starts) {
    for (let k = 0; k < rows * cols; k++) if (get(a, k) !== 0) count++;
    return count;
  }
  for (let i = 0; i < rows; i++) {
    setInt(starts, i, count);
    for (let j = 0; j < cols; j++) {
      if (get(a, j * rows + i) === 0) continue;
      setInt(columns, count, j);
      set(values, count++, get(a, j * rows + i));
    }
  }
  setInt(starts, rows, count);
  return count;
}

/** out[v, toₚ] += valuesₚ · x[v, fromₚ] for each of the rows v of x and out, which are `ldx` and `ldo` apart. */
export function cooAddProduct(
  count: i32,
  from: usize,
  to: usize,
  values: usize,
  vectors: i32,
  x: usize,
  ldx: i32,
  out: usize,
  ldo: i32,
): void {
  let v = 0;
  for (; v + 3 <= vectors; v += 3) {
    const xStep = (<usize>ldx) << 3;
    const outStep = (<usize>ldo) << 3;
    const sources = at(x, v * ldx);
    const targets = at(out, v * ldo);
    for (let p = 0; p < count; p++) {
      const value = get(values, p);
      const source = at(sources, getInt(from, p));
      const target = at(targets, getInt(to, p));
      store<f64>(target, load<f64>(target) + value * load<f64>(source));
      store<f64>(target + outStep, load<f64>(target + outStep) + value * load<f64>(source + xStep));
      store<f64>(target + 2 * outStep, load<f64>(target + 2 * outStep) + value * load<f64>(source + 2 * xStep));
    }
  }
  for (; v < vectors; v++) {
    const sources = at(x, v * ldx);
    const targets = at(out, v * ldo);
    for (let p = 0; p < count; p++) {
      const target = at(targets, getInt(to, p));
      store<f64>(target, load<f64>(target) + get(values, p) * get(sources, getInt(from, p)));
    }
  }
}

/** Adds the entries that are on the diagonal to `out`, and returns their number. */
export function cooAddDiagonal(count: i32, rows: usize, cols: usize, values: usize, out: usize): i32 {
  let found = 0;
  for (let p = 0; p < count; p++) {
    const i = getInt(rows, p);
    if (i !== getInt(cols, p)) continue;
    set(out, i, get(out, i) + get(values, p));
    found++;
  }
  return found;
}

/** For each entry: multiplies it by the scales of its row and its column, and raises the largest of both to that. */
export function raiseLargest(count: i32, rows: usize, cols: usize, values: usize, scales: usize, largest: usize): void {
  for (let p = 0; p < count; p++) {
    const i = getInt(rows, p);
    const j = getInt(cols, p);
    const size = abs(get(values, p)) * get(scales, i) * get(scales, j);
    if (size > get(largest, i)) set(largest, i, size);
    if (size > get(largest, j)) set(largest, j, size);
  }
}

/** outₚ += (Lᵀ R)[rowsₚ, colsₚ] for L of rank × m and R of rank × n. Each pass over the indices serves three ranks. */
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
  const leftStep = (<usize>m) << 3;
  const rightStep = (<usize>n) << 3;
  for (; rank >= 3; rank -= 3, left += 3 * leftStep, right += 3 * rightStep) {
    for (let p = 0; p < count; p++) {
      const l = at(left, getInt(rows, p));
      const r = at(right, getInt(cols, p));
      const pair = load<f64>(l) * load<f64>(r) + load<f64>(l + leftStep) * load<f64>(r + rightStep);
      set(out, p, get(out, p) + pair + load<f64>(l + 2 * leftStep) * load<f64>(r + 2 * rightStep));
    }
  }
  for (; rank > 0; rank--, left += leftStep, right += rightStep) {
    for (let p = 0; p < count; p++) set(out, p, get(out, p) + get(left, getInt(rows, p)) * get(right, getInt(cols, p)));
  }
}

/** outₚ += termsᵢ + termsⱼ at (i, j) = (rowsₚ, colsₚ). */
export function addSampledSums(count: i32, rows: usize, cols: usize, terms: usize, out: usize): void {
  for (let p = 0; p < count; p++) set(out, p, get(out, p) + get(terms, getInt(rows, p)) + get(terms, getInt(cols, p)));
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
