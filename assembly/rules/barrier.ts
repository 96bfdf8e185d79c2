// −log x, for x > 0
import { log } from '../elementary';
import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
class Barrier {
  value(x: f64): f64 {
    return -log(x);
  }

  /** The positive root of x² − v x − t, in the form that does not cancel. */
  minima(v: f64, t: f64): void {
    const root = sqrt(v * v + 4 * t);
    const x = v > 0 ? (v + root) / 2 : (2 * t) / (root - v);
    offer(x, x / root);
  }
}

export function barrierRule(job: usize): f64 {
  return lift<Barrier>(job, false);
}
