// The implicit QL iteration, for small matrices, the leaves of divide and conquer, and eigenvalues alone.

import { maxAbs } from '../blas/vector';
import { at, EPSILON, get, set } from '../memory';
import { padded, rotateStrips } from './strips';

const MAX_SWEEPS = 200;

/**
 * One sweep with Wilkinson's shift over the unreduced block first..last. Each step waits for the g of the last, so that
 * recurrence is written in c², s² and c·s, which need no square root, and Q takes the last step's rotation meanwhile.
 */
function sweep(first: i32, last: i32, d: usize, e: usize, q: usize, ld: i32): void {
  const ratio = (get(d, first + 1) - get(d, first)) / (2 * get(e, first));
  let g = get(d, last) - get(d, first) + get(e, first) / (ratio + copysign(sqrt(ratio * ratio + 1), ratio));
  let s: f64 = 1;
  let c: f64 = 1;
  let carried: f64 = 0;
  for (let i = last - 1; i >= first; i--) {
    let bulge = s * get(e, i);
    const b = c * get(e, i);
    let squares = bulge * bulge + g * g;
    let r = sqrt(squares);
    if (i + 1 < last) set(e, i + 1, r);
    if (!(squares > 1e-300)) {
      bulge = 0;
      g = r = squares = 1;
    }
    const inverse = 1 / squares;
    const cs = bulge * g * inverse;
    const lowered = get(d, i + 1) - carried;
    const difference = get(d, i) - lowered;
    const lastC = c;
    const lastS = s;
    s = bulge * inverse * r;
    c = g * inverse * r;
    carried = bulge * bulge * inverse * difference + 2 * b * cs;
    g = cs * difference + (g - bulge) * (g + bulge) * inverse * b;
    set(d, i + 1, lowered + carried);
    if (i + 1 < last) inline.always(rotateStrips(lastC, lastS, at(q, (i + 1) * ld), ld));
  }
  rotateStrips(c, s, at(q, first * ld), ld);
  set(d, first, get(d, first) - carried);
  set(e, first, g);
}

/**
 * Overwrites d with the eigenvalues, and rotates the padded rows of Q along, unless that is 0. Returns false if the
 * iteration did not converge. An off-diagonal entry is negligible beside the norm, not beside its neighbours: a shift
 * of the size of a cluster near 0 would be lost to rounding on its way past the large entries.
 */
export function tridiagonalQl(n: i32, d: usize, e: usize, q: usize): bool {
  const negligible = max(0.5 * EPSILON * (maxAbs(n, d) + maxAbs(n - 1, e)), 1e-100);
  for (let first = 0; first < n; first++) {
    for (let sweeps = 0; ; sweeps++) {
      let last = first;
      while (last + 1 < n && abs(get(e, last)) > negligible) last++;
      if (last === first) break;
      if (sweeps === MAX_SWEEPS) return false;
      sweep(first, last, d, e, q, q ? padded(n) : 0);
    }
  }
  return true;
}
