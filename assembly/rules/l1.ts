// |x|
import { lift, offerShrunk } from '../prox/lift';

@unmanaged
export class L1 {
  value(u: f64): f64 {
    return u;
  }

  minima(u: f64, t: f64): void {
    offerShrunk(u, t);
  }
}

export function l1Rule(job: usize): f64 {
  return lift<L1>(job, true);
}
