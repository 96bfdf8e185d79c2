// 0, which with bounds is a box

import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
class Zero {
  value(_x: f64): f64 {
    return 0;
  }

  minima(v: f64, _t: f64): void {
    offer(v, 1);
  }

  @inline
  pair(v: v128, _t: v128, _p: v128, _q: v128): v128 {
    return v;
  }

  @inline
  pairSlope(_v: v128, _t: v128, _p: v128, _q: v128): v128 {
    return f64x2.splat(1);
  }
}

export function zeroRule(job: usize): f64 {
  return lift<Zero>(job, false);
}
