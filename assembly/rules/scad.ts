// μ|x| up to μ, then a parabola, then constant from aμ on

import { lift } from '../prox/lift';
import { offer, offerShrunk } from '../prox/scalar';
import { ifAbove, madd, positivePart } from '../simd';

@unmanaged
export class Scad {
  mu: f64;
  a: f64;

  value(u: f64): f64 {
    const mu = this.mu;
    const a = this.a;
    if (u <= mu) return mu * u;
    return u <= a * mu ? (2 * a * mu * u - u * u - mu * mu) / (2 * (a - 1)) : ((a + 1) * mu * mu) / 2;
  }

  tangent(u: f64): f64 {
    return min(this.mu, max(0, this.a * this.mu - u) / (this.a - 1));
  }

  /** From t = a − 1 on the parabola holds no minimiser, and the ranges of the two others overlap. */
  minima(u: f64, t: f64): void {
    const mu = this.mu;
    const a = this.a;
    const isShrunk = u <= (1 + t) * mu;
    if (isShrunk) offerShrunk(u, t * mu);
    if (u >= a * mu) offer(u, 1);
    else if (!isShrunk) {
      const slope = (a - 1) / (a - 1 - t);
      offer(min(a * mu, mu + slope * (u - (1 + t) * mu)), slope);
    }
  }

  @inline
  pair(u: v128, t: v128, mu: v128, a: v128): v128 {
    const shrunk = f64x2.sub(u, f64x2.mul(t, mu));
    const span = f64x2.sub(a, f64x2.splat(1));
    const bent = madd(f64x2.div(span, f64x2.sub(span, t)), f64x2.sub(shrunk, mu), mu);
    return f64x2.pmin(u, f64x2.pmax(positivePart(shrunk), bent));
  }

  @inline
  pairSlope(u: v128, t: v128, mu: v128, a: v128): v128 {
    const one = f64x2.splat(1);
    const span = f64x2.sub(a, one);
    const isBent = v128.and(f64x2.gt(u, madd(t, mu, mu)), f64x2.lt(u, f64x2.mul(a, mu)));
    return v128.bitselect(f64x2.div(span, f64x2.sub(span, t)), ifAbove(u, f64x2.mul(t, mu), one), isBent);
  }
}

export function scadRule(job: usize): f64 {
  return lift<Scad>(job, true);
}
