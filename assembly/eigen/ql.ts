// The implicit QL iteration, for the leaves of divide and conquer and for eigenvalues alone.

import { maxAbs, rotate } from '../blas/vector';
import { at, EPSILON, get, set } from '../memory';

const MAX_SWEEPS = 200;

/** One sweep with Wilkinson's shift over the unreduced block first..last. */
function sweep(width: i32, first: i32, last: i32, d: usize, e: usize, q: usize, ld: i32): void {
  const ratio = (get(d, first + 1) - get(d, first)) / (2 * get(e, first));
  let g = get(d, last) - get(d, first) + get(e, first) / (ratio + copysign(sqrt(ratio * ratio + 1), ratio));
  let s: f64 = 1;
  let c: f64 = 1;
  let carried: f64 = 0;
  for (let i = last - 1; i >= first; i--) {
    const bulge = s * get(e, i);
    const b = c * get(e, i);
    const r = sqrt(bulge * bulge + g * g);
    if (i + 1 < last) set(e, i + 1, r);
    s = r > 1e-150 ? bulge / r : 0;
    c = r > 1e-150 ? g / r : 1;
    g = get(d, i + 1) - carried;
    const t = (get(d, i) - g) * s + 2 * c * b;
    carried = s * t;
    set(d, i + 1, g + carried);
    g = c * t - b;
    rotate(width, c, s, at(q, (i + 1) * ld), at(q, i * ld));
  }
  set(d, first, get(d, first) - carried);
  set(e, first, g);
}

/**
 * Overwrites d with the eigenvalues, and rotates Q's rows of `width` elements along. Returns false if the iteration
 * did not converge. An off-diagonal entry is negligible beside the norm, not beside its neighbours: a shift of the
 * size of a cluster near 0 would be lost to rounding on its way past the large entries.
 */
export function tridiagonalQl(n: i32, d: usize, e: usize, q: usize, width: i32, ld: i32): bool {
  const negligible = max(0.5 * EPSILON * (maxAbs(n, d) + maxAbs(n - 1, e)), 1e-100);
  for (let first = 0; first < n; first++) {
    for (let sweeps = 0; ; sweeps++) {
      let last = first;
      while (last + 1 < n && abs(get(e, last)) > negligible) last++;
      if (last === first) break;
      if (sweeps === MAX_SWEEPS) return false;
      sweep(width, first, last, d, e, q, ld);
    }
  }
  return true;
}
