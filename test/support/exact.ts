// Least squares in exact integer arithmetic, as an oracle for data on which doubles lose every digit.
import { range, subsets } from './naive.js';

/** Every number of a test is a whole multiple of 2^−SHIFT. */
const SHIFT = 220;
const ONE = 1n << BigInt(SHIFT);
const whole = (value) => BigInt(Math.round(value * 2 ** SHIFT));
const dot = (x, y) => x.reduce((sum, value, i) => sum + value * y[i], 0n);

function quotient(top, bottom) {
  const shift = 80 + bottom.toString(16).length * 4 - top.toString(16).length * 4;
  return Number((top << BigInt(shift)) / bottom) * 2 ** -shift;
}

/** Bareiss's elimination on the rows of [M | right]. Returns x times the determinant, and that; or nothing if it is 0. */
function solve(rows) {
  const n = rows.length;
  let previous = 1n;
  for (let k = 0; k < n; k++) {
    const pivot = rows.findIndex((row, i) => i >= k && row[k] !== 0n);
    if (pivot < 0) return undefined;
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    for (const i of range(n).filter((other) => other !== k))
      rows[i] = rows[i].map((value, j) => (value * rows[k][k] - rows[i][k] * rows[k][j]) / previous);
    previous = rows[k][k];
  }
  return { scaled: rows.map((row) => row[n]), determinant: previous };
}

/** The x with M x = right, from the rows of [M | right], or nothing if M is singular. */
export function exactSolution(rows) {
  const found = solve(rows.map((row) => row.map(whole)));
  return found?.scaled.map((value) => quotient(value, found.determinant));
}

/** ½‖A x + intercept − b‖² */
export function exactMisfit(A, b, x, intercept = 0) {
  const coefficients = Array.from(x, whole);
  const residual = A.map((row, i) => dot(row.map(whole), coefficients) + (whole(intercept) - whole(b[i])) * ONE);
  return quotient(dot(residual, residual), 2n * ONE ** 4n);
}

/**
 * The least ½‖A x − b‖² + price·(nonzeros of x) over all supports of at most `limit` columns. There may be an
 * `intercept`, x may have to be `nonnegative`, and it may have to add up to `total`.
 */
export function exactBestSubset(A, b, { limit = Infinity, price = 0, intercept, nonnegative, total }) {
  const n = A[0].length;
  const columns = [...range(n).map((j) => A.map((row) => whole(row[j]))), b.map(() => ONE), b.map(whole)];
  const gram = columns.map((u) => columns.map((v) => dot(u, v)));
  let best = Infinity;
  for (const support of subsets(n).filter(({ length }) => length <= limit)) {
    const used = intercept ? [...support, n] : support;
    const border = (j) => (total === undefined ? [] : [j < n ? ONE : 0n]);
    const rows = used.map((i) => [...used.map((j) => gram[i][j]), ...border(i), gram[i][n + 1]]);
    if (total !== undefined) rows.push([...used.flatMap(border), 0n, whole(total)]);
    const right = rows.map((row) => row.at(-1));
    const found = solve(rows);
    if (!found || (nonnegative && support.some((_, k) => found.scaled[k] * found.determinant < 0n))) continue;
    const squares = gram[n + 1][n + 1] * found.determinant - dot(found.scaled, right);
    best = Math.min(best, quotient(squares, 2n * found.determinant * ONE ** 2n) + price * support.length);
  }
  return best;
}
