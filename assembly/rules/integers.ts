// 0 at the integers. Bounds must be whole, and the step positive.

import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
class Integers {
  value(_u: f64): f64 {
    return 0;
  }

  minima(u: f64, _t: f64): void {
    offer(floor(u), 0);
    offer(floor(u) + 1, 0);
  }
}

export function integersRule(job: usize): f64 {
  return lift<Integers>(job, true);
}
