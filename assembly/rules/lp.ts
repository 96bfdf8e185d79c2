// |x|ᵖ, for 0 < p < 1
import { exp, log } from '../elementary';
import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';

@unmanaged
export class Lp {
  p: f64;

  value(u: f64): f64 {
    return exp(this.p * log(u));
  }

  tangent(u: f64): f64 {
    return this.p * exp((this.p - 1) * log(u));
  }

  /** 0 is always one. x + t φ′(x) = u is convex, so Newton's method falls from u to its larger root, or past its least. */
  minima(u: f64, t: f64): void {
    offer(0, 0);
    let x = u;
    for (let k = 0; k < 100 && x > 0; k++) {
      const pull = t * this.tangent(x);
      const curvature = 1 - ((1 - this.p) * pull) / x;
      if (!(curvature > 0)) return;
      const change = (x + pull - u) / curvature;
      x -= change;
      if (change > 1e-14 * u) continue;
      offer(x, 1 / curvature);
      return;
    }
  }
}

export function lpRule(job: usize): f64 {
  return lift<Lp>(job, true);
}
