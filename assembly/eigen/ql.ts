// The implicit QL iteration, for the leaves of divide and conquer and for eigenvalues alone.
import { rotate } from '../blas/vector';
import { at, EPSILON, get, set } from '../memory';

const MAX_SWEEPS = 60;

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
 * Overwrites d with the eigenvalues and rotates Q's rows of `width` elements along. The matrix is scaled to norm
 * near 1, so tiny off-diagonal entries may be dropped outright. Returns false if the iteration did not converge.
 */
export function tridiagonalQl(n: i32, d: usize, e: usize, q: usize, width: i32, ld: i32): bool {
  for (let first = 0; first < n; first++) {
    for (let sweeps = 0; ; sweeps++) {
      let last = first;
      while (last + 1 < n && abs(get(e, last)) > 0.5 * EPSILON * (abs(get(d, last)) + abs(get(d, last + 1)) + 1e-3))
        last++;
      if (last === first) break;
      if (sweeps === MAX_SWEEPS) return false;
      sweep(width, first, last, d, e, q, ld);
    }
  }
  return true;
}
