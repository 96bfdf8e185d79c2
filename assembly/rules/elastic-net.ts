// l1·|x| + l2·x²/2

import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';
import { ifAbove, madd, positivePart } from '../simd';

@unmanaged
export class ElasticNet {
  l1: f64;
  l2: f64;

  value(u: f64): f64 {
    return u * (this.l1 + (this.l2 * u) / 2);
  }

  minima(u: f64, t: f64): void {
    const slope = u > t * this.l1 || this.l1 === 0 ? 1 / (1 + t * this.l2) : 0;
    offer(slope * (u - t * this.l1), slope);
  }

  @inline
  pair(u: v128, t: v128, l1: v128, l2: v128): v128 {
    return f64x2.div(positivePart(f64x2.sub(u, f64x2.mul(t, l1))), madd(t, l2, f64x2.splat(1)));
  }

  @inline
  pairSlope(u: v128, t: v128, l1: v128, l2: v128): v128 {
    return ifAbove(u, f64x2.mul(t, l1), f64x2.div(f64x2.splat(1), madd(t, l2, f64x2.splat(1))));
  }
}

export function elasticNetRule(job: usize): f64 {
  return lift<ElasticNet>(job, true);
}
