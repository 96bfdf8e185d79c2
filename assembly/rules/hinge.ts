// max(0, 1 − x)
import { lift, offer } from '../prox/lift';

@unmanaged
class Hinge {
  value(x: f64): f64 {
    return max(0, 1 - x);
  }

  minima(v: f64, t: f64): void {
    if (v >= 1) offer(v, 1);
    else offer(min(1, v + t), v + t < 1 ? 1 : 0);
  }
}

export function hingeRule(job: usize): f64 {
  return lift<Hinge>(job, false);
}
