// max(0, 1 − x)

import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
class Hinge {
  value(x: f64): f64 {
    return max(0, 1 - x);
  }

  minima(v: f64, t: f64): void {
    if (v >= 1) offer(v, 1);
    else offer(min(1, v + t), v + t < 1 ? 1 : 0);
  }

  @inline
  pair(v: v128, t: v128, _p: v128, _q: v128): v128 {
    return f64x2.pmax(v, f64x2.pmin(f64x2.add(v, t), f64x2.splat(1)));
  }

  @inline
  pairSlope(v: v128, t: v128, _p: v128, _q: v128): v128 {
    const one = f64x2.splat(1);
    return v128.and(v128.or(f64x2.ge(v, one), f64x2.lt(f64x2.add(v, t), one)), one);
  }
}

export function hingeRule(job: usize): f64 {
  return lift<Hinge>(job, false);
}
