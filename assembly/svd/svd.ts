// The thin SVD: bidiagonalise, divide and conquer, transform back. A wide matrix is first made square by QR.

import { identity } from '../blas/matrix';
import { copy, fill, maxAbs, scale, unitFactor } from '../blas/vector';
import { permuteRows, sortDescending } from '../eigen/merge';
import { backTransform } from '../factor/householder';
import { factorRows } from '../factor/qr';
import { at, doubles, ints, mark, release } from '../memory';
import { bidiagonalise } from './bidiagonalise';
import { divideBidiagonal } from './divide';

/** Pads rows of m elements to n with zeros. */
function widen(rows: i32, m: i32, n: i32, narrow: usize, out: usize): void {
  for (let i = 0; i < rows; i++) {
    copy(m, at(narrow, i * m), at(out, i * n));
    fill(n - m, 0, at(out, i * n + m));
  }
}

/**
 * A (m×n, m ≤ n) = Uᵀ Diag(values) V, values descending; A is overwritten. U is m×m and V is m×n, with the
 * singular vectors as rows, of which only the first `wanted` are computed.
 */
export function svd(m: i32, n: i32, a: usize, wanted: i32, values: usize, u: usize, v: usize): void {
  const position = mark();
  const factor = unitFactor(maxAbs(m * n, a));
  const rowTau = doubles(m);
  const narrow = n === m ? v : doubles(m * m);
  const square = doubles(m * m);
  scale(m * n, factor, a, a);
  if (2 * n > 3 * m) {
    factorRows(m, n, a, rowTau, square);
    svd(m, m, square, wanted, values, u, narrow);
    scale(m, 1 / factor, values, values);
  } else {
    const d = doubles(m);
    const e = doubles(m);
    const columnTau = doubles(m);
    const order = ints(m);
    bidiagonalise(m, n, a, d, e, rowTau, square, columnTau);
    identity(m, m, u);
    identity(m, m, narrow);
    // (d, e) read as an upper bidiagonal is the transpose, so the two sides trade places.
    divideBidiagonal(m, 0, d, e, narrow, u, m);
    sortDescending(m, d, 1 / factor, order, values);
    permuteRows(m, m, order, u);
    permuteRows(m, m, order, narrow);
    backTransform(wanted, m - 1, m - 1, at(square, 1), m, columnTau, at(u, 1), m);
  }
  if (n > m) widen(wanted, m, n, narrow, v);
  backTransform(wanted, n, m, a, n, rowTau, v, n);
  release(position);
}
