// x²/2 up to δ, then δ(|x| − δ/2)
import { lift, offer, offerShrunk } from '../prox/lift';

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
}

export function huberRule(job: usize): f64 {
  return lift<Huber>(job, true);
}
