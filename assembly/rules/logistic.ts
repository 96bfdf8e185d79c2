// log(1 + e⁻ˣ)
import { exp, log1p } from '../elementary';
import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
class Logistic {
  value(x: f64): f64 {
    return max(-x, 0) + log1p(exp(-abs(x)));
  }

  /**
   * x = v + t/(1 + eˣ), and −x solves the same with −v − t for v. On x ≥ 0 the equation is concave, so Newton's
   * method rises to the root, by at least about 1 while it is far.
   */
  minima(v: f64, t: f64): void {
    const isNegative = v < -t / 2;
    const centre = isNegative ? -v - t : v;
    let x = max(centre, 0);
    let slope: f64 = 1;
    for (let k = 0; k < 800; k++) {
      const odds = exp(-x);
      const pull = (t * odds) / (1 + odds);
      slope = 1 / (1 + pull / (1 + odds));
      const change = slope * (centre + pull - x);
      x += change;
      if (!(change > 1e-9)) break;
    }
    offer(isNegative ? -x : x, slope);
  }
}

export function logisticRule(job: usize): f64 {
  return lift<Logistic>(job, false);
}
