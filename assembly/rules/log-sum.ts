// log(1 + |x|/ε)
import { log1p } from '../elementary';
import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
export class LogSum {
  epsilon: f64;

  value(u: f64): f64 {
    return log1p(u / this.epsilon);
  }

  tangent(u: f64): f64 {
    return 1 / (this.epsilon + u);
  }

  /** 0 while the slope there holds it, and the larger root of x² − (u − ε) x + t − u ε. */
  minima(u: f64, t: f64): void {
    const epsilon = this.epsilon;
    const excess = u * epsilon - t;
    const root = sqrt(excess > 0 ? (u - epsilon) * (u - epsilon) + 4 * excess : (u + epsilon) * (u + epsilon) - 4 * t);
    const x = u > epsilon ? (u - epsilon + root) / 2 : (2 * excess) / (epsilon - u + root);
    const exists = x > 0 && root > 0;
    if (excess <= 0 || !exists) offer(0, 0);
    if (exists) offer(x, (x + epsilon) / root);
  }
}

export function logSumRule(job: usize): f64 {
  return lift<LogSum>(job, true);
}
