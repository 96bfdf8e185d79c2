// Whether x meets the constraints. Each row must hold to the tolerance on its own scale, |bᵢ| + Σⱼ |Aᵢⱼ xⱼ|.
//
// Those terms can vanish, as on a zero diagonal. A typical entry of x then stands in for them, but only as far as
// the row's own right side, or failing that its part of z, bears that size out; so a large entry elsewhere excuses
// nothing, and nor does a large z. Where entries are computed one by one, small terms are as accurate as large ones,
// and the stand-in only tells whether they have vanished altogether. What is left of the violations beyond rounding must
// also be small beside the distance moved, so that adding a large constant to the data does not loosen the test.

import type { Stack } from '../constraints/stack.js';
import type { FunctionDefinition } from '../functions/function.js';
import { kernel, lazy, NONE, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import { CHANCE, LOOSEST, ROUNDING } from './limits.js';

/** A point as the rows see it. */
export interface Sample {
  /** On the pattern. */
  x: Vec;
  /** The magnitude of a typical entry of all of x, and the norm of all of it. */
  typical: number;
  size: number;
  /** The distance from z, in the metric. */
  moved: number;
}

/** ⟨y, A x − b⟩, by which the objective exceeds the Lagrangian, and the rounding in it. */
export interface Slack {
  value: number;
  rounding: number;
}

/** For each row: the side that it is held to, |A||x|, and |A||z| if that is known. */
type RowSizes = { sides: Vec; terms: Vec; data?: Vec };

/** Snapping is one step for orthogonal rows, and a second takes out the rounding of the first. */
const SNAPPING_STEPS = 4;

/** The size of x that the right sides ask for: the typical |bᵢ|/‖aᵢ‖. */
export const typicalDemand = ({ bounds, count, norms }: Stack): number =>
  scoped(() => bounds.violation(zeros(count)).divide(norms).typicalEntry());

export class RowTest {
  private readonly data: () => Vec;

  /** `z` is all of the point that x was to be near. With `scaling` false, the test is the paper's. */
  constructor(
    private readonly stack: Stack,
    private readonly definition: FunctionDefinition,
    z: Vec,
    readonly scaling: boolean,
  ) {
    this.data = lazy(() => stack.terms(stack.pattern.sample(z)));
  }

  /** The paper's R_feas: ‖A x − b‖ / (1 + ‖b‖), in the user's units. */
  residual(x: Vec): number {
    return scoped(() => this.stack.bounds.distance(this.stack.apply(x)) / (1 + this.stack.rightNorm));
  }

  /** The distance to the constraints as if each row stood alone, for comparing points that miss them. */
  violation(x: Vec): number {
    const { stack } = this;
    return scoped(() => stack.bounds.violation(stack.apply(x)).multiply(stack.scales).norm());
  }

  slack(x: Vec, y: Vec): Slack {
    const { stack } = this;
    return scoped(() => ({
      value: y.dot(stack.bounds.gradient(y, stack.apply(x))),
      rounding: (ROUNDING / 8) * y.magnitudeDot(stack.terms(x)),
    }));
  }

  /**
   * By what factor the residual is too large: 1 or less if x meets the constraints. With `beforeSnapping`, violations
   * that `snap` can remove do not count.
   */
  violationRatio(sample: Sample, tolerance: number, beforeSnapping = false): number {
    if (!this.scaling) return this.residual(sample.x) / tolerance;
    return scoped(() => this.measure(sample, tolerance, beforeSnapping, vec(this.stack.count)));
  }

  /**
   * A prox that mixes entries leaves the rounding of the largest in all of them, which a small row cannot bear.
   * Moving x by that much keeps it in the set as nearly as it was. `whole` is all of the sample's x.
   */
  snap(sample: Sample, tolerance: number, whole: Vec): void {
    const { stack } = this;
    scoped(() => {
      const [excess, move] = [vec(stack.count), vec(stack.pattern.size)];
      this.measure(sample, tolerance, true, excess);
      for (let step = 0; step < SNAPPING_STEPS; step++) {
        const outside = stack.bounds.violation(stack.applyToWhole(whole));
        outside.zeroWhere(excess);
        const pull = outside.over(stack.squares);
        const length = stack.adjoint(pull, move).norm();
        if (length === 0) break;
        stack.pattern.addTo(move.scale(-pull.dot(outside) / length / length), whole);
      }
    });
    const { rows, cols } = stack.pattern.shape;
    if (this.definition.symmetric) whole.asMatrix(rows, cols).symmetrise();
  }

  /**
   * The most that ⟨d, b − A x⟩ can be for a usable x of the sample's size, where each dᵢ has a sign that its row
   * admits. A proof of infeasibility must win by more than this.
   */
  leeway(d: Vec, sample: Sample, tolerance: number): number {
    const { stack } = this;
    if (!this.scaling) return tolerance * d.norm() * (1 + stack.rightNorm);
    return scoped(() => {
      const [sides, roundings] = [stack.bounds.gradient(d, zeros(stack.count)), vec(stack.count)];
      const price = (terms: Vec): number =>
        d.magnitudeDot(this.allowances(sample, { sides, terms, data: this.data() }, tolerance, roundings));
      // A row whose terms have vanished can be allowed more than one whose terms are merely small.
      const [onceVanished, byRows] = [price(zeros(stack.count)), price(stack.terms(sample.x))];
      const byDistance = d.magnitudeDot(roundings) + tolerance * sample.moved * d.over(stack.scales).norm();
      return Math.max(onceVanished, Math.min(byRows, byDistance));
    });
  }

  private noiseIn({ size }: Sample): number {
    return this.definition.mixing ? ROUNDING * size : 0;
  }

  /** Returns each row's allowance at these right sides, newly allocated, and writes the part of it that is rounding. */
  private allowances(sample: Sample, { sides, terms, data }: RowSizes, tolerance: number, roundings: Vec): Vec {
    const { count, norms } = this.stack;
    const chance = Math.min(CHANCE.most, Math.max(CHANCE.least, this.definition.mixing ? count : 0));
    const allowances = vec(count);
    // biome-ignore format: the rows, the point, the rule
    kernel.rowAllowances(count, sides.at, terms.at, data?.at ?? NONE, norms.at, sample.typical, this.noiseIn(sample),
      tolerance, ROUNDING, LOOSEST, chance, allowances.at, roundings.at);
    return allowances;
  }

  private measure(sample: Sample, tolerance: number, excuseNoise: boolean, excess: Vec): number {
    const { stack } = this;
    const { count, bounds, norms } = stack;
    const [image, sides, terms] = [stack.apply(sample.x), vec(count), stack.terms(sample.x)];
    const excused = excuseNoise ? this.noiseIn(sample) : 0;
    kernel.nearestSides(count, image.at, bounds.lower.at, bounds.upper.at, sides.at);
    const worstWith = (data?: Vec): number => {
      const allowances = this.allowances(sample, { sides, terms, data }, tolerance, excess);
      const worst = kernel.worstRow(count, image.at, sides.at, allowances.at, norms.at, excused, excess.at);
      const left = excess.multiply(stack.scales).norm();
      return left === 0 ? worst : Math.max(worst, left / (tolerance * sample.moved));
    };
    // The rows' share of z costs a pass over all of A, and mostly changes nothing.
    const worst = worstWith();
    return worst <= 1 ? worst : worstWith(this.data());
  }
}
