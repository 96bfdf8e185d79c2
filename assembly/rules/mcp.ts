// μ|x| − x²/(2γ) up to γμ, then constant

import { lift } from '../prox/lift';
import { offer } from '../prox/scalar';
import { ifAbove, positivePart } from '../simd';

@unmanaged
export class Mcp {
  mu: f64;
  gamma: f64;

  value(u: f64): f64 {
    const reach = min(u, this.gamma * this.mu);
    return reach * (this.mu - reach / (2 * this.gamma));
  }

  tangent(u: f64): f64 {
    return max(0, this.mu - u / this.gamma);
  }

  /** From t = γ on the parabola holds no minimiser, and the ranges of the two others overlap. */
  minima(u: f64, t: f64): void {
    const mu = this.mu;
    const gamma = this.gamma;
    if (u <= t * mu) offer(0, 0);
    if (u >= gamma * mu) offer(u, 1);
    else if (u > t * mu) {
      const slope = gamma / (gamma - t);
      offer(min(gamma * mu, slope * (u - t * mu)), slope);
    }
  }

  @inline
  pair(u: v128, t: v128, mu: v128, gamma: v128): v128 {
    const slope = f64x2.div(gamma, f64x2.sub(gamma, t));
    return f64x2.pmin(u, f64x2.mul(slope, positivePart(f64x2.sub(u, f64x2.mul(t, mu)))));
  }

  @inline
  pairSlope(u: v128, t: v128, mu: v128, gamma: v128): v128 {
    const inner = ifAbove(u, f64x2.mul(t, mu), f64x2.div(gamma, f64x2.sub(gamma, t)));
    return v128.bitselect(f64x2.splat(1), inner, f64x2.ge(u, f64x2.mul(gamma, mu)));
  }
}

export function mcpRule(job: usize): f64 {
  return lift<Mcp>(job, true);
}
