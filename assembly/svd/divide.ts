// The SVD of an upper bidiagonal matrix by divide and conquer (Gu and Eisenstat).

import { maxAbs, rotate, scale, unitFactor } from '../blas/vector';
import { mergeHalves, newMerge } from '../eigen/merge';
import { at, get, mark, release, set } from '../memory';

/**
 * B is n × (n + extra), extra being 0 or 1. `left` and `right` start as identities and end with the singular
 * vectors as rows, unordered; an extra column's null vector is the last row of `right`.
 * Removing the middle row splits B in two, and that row becomes the z of the merge.
 */
export function divideBidiagonal(n: i32, extra: i32, d: usize, e: usize, left: usize, right: usize, ld: i32): void {
  if (n === 0) return;
  const middle = n / 2;
  const next = middle + 1;
  const width = n + extra;
  const alpha = get(d, middle);
  const beta = next < width ? get(e, middle) : 0;
  divideBidiagonal(middle, 1, d, e, left, right, ld);
  divideBidiagonal(
    n - next,
    extra,
    at(d, next),
    at(e, next),
    at(left, next * ld + next),
    at(right, next * ld + next),
    ld,
  );

  set(d, middle, 0);
  const size = max(maxAbs(n, d), max(abs(alpha), abs(beta)));
  if (size === 0) return;
  const position = mark();
  const merge = newMerge(n, next, d, right, width, ld, left);
  const factor = unitFactor(size);
  const z = merge.z;
  for (let i = 0; i < next; i++) set(z, i, alpha * factor * get(right, i * ld + middle));
  for (let i = next; i < width; i++) set(z, i, beta * factor * get(right, i * ld + next));
  if (extra) {
    const length = sqrt(get(z, middle) * get(z, middle) + get(z, n) * get(z, n));
    if (length > 1e-100)
      rotate(width, get(z, middle) / length, get(z, n) / length, at(right, middle * ld), at(right, n * ld));
    set(z, middle, length);
  }
  scale(n, factor, d, d);
  mergeHalves(merge);
  scale(n, 1 / factor, d, d);
  release(position);
}
