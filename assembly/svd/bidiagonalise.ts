// Blocked Golub-Kahan reduction of an m×n matrix, m ≤ n, to a bidiagonal: d on the diagonal and e below it.
// Within a panel the matrix is held as A − Lᵀ R, and the update is applied once, as a product.

import { gemm } from '../blas/gemm';
import { matvec, vecmat } from '../blas/thin';
import { copy, scale } from '../blas/vector';
import { makeReflector } from '../factor/householder';
import { at, doubles, get, mark, release, set } from '../memory';

const PANEL = 16;

/**
 * Reflector i of the rows stays in row i of A from column i. Reflector i of the columns goes to row i of the
 * m×m `columns`, from column i + 1.
 */
export function bidiagonalise(
  m: i32,
  n: i32,
  a: usize,
  d: usize,
  e: usize,
  rowTau: usize,
  columns: usize,
  columnTau: usize,
): void {
  const position = mark();
  const l = doubles(2 * PANEL * m);
  const r = doubles(2 * PANEL * n);
  const small = doubles(2 * PANEL);
  for (let i = 0, held = 0; i < m; i++) {
    const v = at(a, i * n + i);
    const below = m - i - 1;
    const beyond = n - i - 1;
    vecmat(held, beyond + 1, -1, at(r, i), n, at(l, i), m, 1, v);
    set(d, i, makeReflector(beyond + 1, v, at(rowTau, i)));
    if (below === 0) break;

    const y = at(l, held * m + i + 1);
    matvec(below, beyond + 1, 1, at(v, n), n, v, 0, y);
    matvec(held, beyond + 1, 1, at(r, i), n, v, 0, small);
    vecmat(held, below, -1, at(l, i + 1), m, small, 1, 1, y);
    scale(below, get(rowTau, i), y, y);
    copy(beyond + 1, v, at(r, held * n + i));
    held++;

    const u = at(columns, i * m + i + 1);
    for (let j = 0; j < below; j++) set(u, j, get(v, (j + 1) * n));
    vecmat(held, below, -1, at(l, i + 1), m, at(r, i), n, 1, u);
    set(e, i, makeReflector(below, u, at(columnTau, i)));

    const x = at(r, held * n + i + 1);
    vecmat(below, beyond, 1, at(v, n + 1), n, u, 1, 0, x);
    matvec(held, below, 1, at(l, i + 1), m, u, 0, small);
    vecmat(held, beyond, -1, at(r, i + 1), n, small, 1, 1, x);
    scale(beyond, get(columnTau, i), x, x);
    copy(below, u, at(l, held * m + i + 1));
    held++;

    if (held < 2 * PANEL) continue;
    gemm(below, beyond, held, -1, at(l, i + 1), 1, m, at(r, i + 1), n, 1, 1, at(v, n + 1), n, false);
    held = 0;
  }
  release(position);
}
