// μ|x| − x²/(2γ) up to γμ, then constant
import { lift, offer } from '../prox/lift';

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
}

export function mcpRule(job: usize): f64 {
  return lift<Mcp>(job, true);
}
