// min(|x|, cap)

import { lift } from '../prox/lift';
import { offer, offerShrunk } from '../prox/scalar';

@unmanaged
export class CappedL1 {
  cap: f64;

  value(u: f64): f64 {
    return min(u, this.cap);
  }

  tangent(u: f64): f64 {
    return u < this.cap ? 1 : 0;
  }

  minima(u: f64, t: f64): void {
    if (u - t <= this.cap) offerShrunk(u, t);
    if (u > this.cap) offer(u, 1);
  }
}

export function cappedL1Rule(job: usize): f64 {
  return lift<CappedL1>(job, true);
}
