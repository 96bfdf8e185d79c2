// μ|x| up to μ, then a parabola, then constant from aμ on
import { lift, offer, offerShrunk } from '../prox/lift';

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
}

export function scadRule(job: usize): f64 {
  return lift<Scad>(job, true);
}
