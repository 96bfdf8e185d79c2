// |x|

import { lift } from '../prox/lift';
import { offerShrunk } from '../prox/scalar';
import { ifAbove, positivePart } from '../simd';

@unmanaged
export class L1 {
  value(u: f64): f64 {
    return u;
  }

  minima(u: f64, t: f64): void {
    offerShrunk(u, t);
  }

  @inline
  pair(u: v128, t: v128, _p: v128, _q: v128): v128 {
    return positivePart(f64x2.sub(u, t));
  }

  @inline
  pairSlope(u: v128, t: v128, _p: v128, _q: v128): v128 {
    return ifAbove(u, t, f64x2.splat(1));
  }
}

export function l1Rule(job: usize): f64 {
  return lift<L1>(job, true);
}
