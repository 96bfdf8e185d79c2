// 1, except at 0

import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
export class L0 {
  value(u: f64): f64 {
    return u > 0 ? 1 : 0;
  }

  minima(u: f64, _t: f64): void {
    offer(0, 0);
    offer(u, 1);
  }
}

export function l0Rule(job: usize): f64 {
  return lift<L0>(job, true);
}
