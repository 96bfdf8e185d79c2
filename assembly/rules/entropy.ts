// x log x, for x ≥ 0
import { exp, log } from '../elementary';
import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
class Entropy {
  value(x: f64): f64 {
    return x > 0 ? x * log(x) : 0;
  }

  /** y = log x solves eʸ + t y = v − t. That is convex, so Newton's method falls to it from a bound above. */
  minima(v: f64, t: f64): void {
    const right = v - t;
    let y = min(right / t, log(right > 0 ? right + t * max(0, -log(right)) : 750 * t));
    for (let k = 0; k < 100; k++) {
      const change = (exp(y) + t * y - right) / (exp(y) + t);
      if (!(change > 0)) break;
      y -= change;
      if (change < 1e-9) break;
    }
    // eʸ multiplies the rounding of y by |y|, which the equation itself does not where x outweighs t.
    const x = exp(y) > t * abs(y) && exp(y) > t ? right - t * y : exp(y);
    offer(x, x / (x + t));
  }
}

export function entropyRule(job: usize): f64 {
  return lift<Entropy>(job, false);
}
