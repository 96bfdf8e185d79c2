// x²/2 up to δ, then δ(|x| − δ/2)

import { lift } from '../prox/lift';
import { offer, offerShrunk } from '../prox/scalar';
import { madd } from '../simd';

@unmanaged
class Huber {
  delta: f64;

  value(u: f64): f64 {
    return u <= this.delta ? (u * u) / 2 : this.delta * (u - this.delta / 2);
  }

  minima(u: f64, t: f64): void {
    if (u <= this.delta * (1 + t)) offer(u / (1 + t), 1 / (1 + t));
    else offerShrunk(u, t * this.delta);
  }

  @inline
  pair(u: v128, t: v128, delta: v128, _q: v128): v128 {
    return f64x2.pmax(f64x2.div(u, f64x2.add(t, f64x2.splat(1))), f64x2.sub(u, f64x2.mul(t, delta)));
  }

  @inline
  pairSlope(u: v128, t: v128, delta: v128, _q: v128): v128 {
    const one = f64x2.splat(1);
    return v128.bitselect(one, f64x2.div(one, f64x2.add(t, one)), f64x2.gt(u, madd(t, delta, delta)));
  }
}

export function huberRule(job: usize): f64 {
  return lift<Huber>(job, true);
}
