// The term −Σ yᵢ·(yᵢ > 0 ? lowerᵢ : upperᵢ) that bounds on A x add to a dual function.

import { kernel, NONE, scoped, type Vec } from '../wasm/index.js';

type Sloped = { y: Vec; gradient: Vec };

export class RowBounds {
  constructor(
    readonly lower: Vec,
    readonly upper: Vec,
  ) {}

  /** The subgradient of least norm at y, given image = A x. */
  gradient(y: Vec, image: Vec, out = image.blank()): Vec {
    kernel.intervalGradient(y.length, y.at, image.at, this.lower.at, this.upper.at, out.at);
    return out;
  }

  /** How far each entry of `image` is outside its interval, with sign. */
  violation(image: Vec, out = image.blank()): Vec {
    kernel.intervalGradient(image.length, NONE, image.at, this.lower.at, this.upper.at, out.at);
    return out;
  }

  /** The norm of the violation. */
  distance(image: Vec): number {
    return scoped(() => this.violation(image).norm());
  }

  /** Moves each entry into its interval. `slopes` gets 1 for those that were inside, and else 0. */
  clamp(x: Vec, slopes = x.blank()): Vec {
    kernel.clampProx(x.length, x.at, this.lower.at, this.upper.at, x.at, slopes.at);
    return x;
  }

  /** Moves onto its bound each entry within `share` of its own size, which is that of the bound and of `terms`. */
  snap(share: number, terms: Vec | undefined, image: Vec): void {
    kernel.snapToBounds(image.length, share, terms?.at ?? NONE, this.lower.at, this.upper.at, image.at);
  }

  /** out = y + t·direction, stopping entries at their kinks. */
  move({ y, gradient }: Sloped, direction: Vec, t: number, out: Vec): void {
    kernel.moveInOrthant(y.length, y.at, gradient.at, direction.at, t, this.lower.at, this.upper.at, out.at);
  }

  /** 0 for entries at a kink or within a gradient step of length `reach` from one, else 1. */
  freeMask({ y, gradient }: Sloped, reach: number): Vec {
    const mask = y.blank();
    kernel.freeMask(y.length, y.at, gradient.at, reach, this.lower.at, this.upper.at, mask.at);
    return mask;
  }

  /** The augmented Lagrangian's next multiplier, in units where the penalty is 1. */
  multiplierStep(y: Vec, image: Vec, out = image): Vec {
    kernel.multiplierStep(y.length, y.at, image.at, this.lower.at, this.upper.at, out.at);
    return out;
  }

  /** Zeroes entries of y with a forbidden sign, and returns the least ⟨y, t⟩ over t in the intervals. */
  admit(y: Vec): number {
    return kernel.boundValue(y.length, y.at, this.lower.at, this.upper.at);
  }

  /** The sum of the magnitudes of the terms of `admit`, for a y that has been admitted. */
  magnitude(y: Vec): number {
    return kernel.boundMagnitude(y.length, y.at, this.lower.at, this.upper.at);
  }
}
