// l1·|x| + l2·x²/2
import { lift, offer } from '../prox/lift';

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
}

export function elasticNetRule(job: usize): f64 {
  return lift<ElasticNet>(job, true);
}
