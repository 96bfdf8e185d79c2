// A rule for one number, from assembly/rules/, applied to every entry.

import { kernel, type Mat, mat, NONE, scoped, upload, type Vec, vec } from '../wasm/index.js';
import type { Kernels } from '../wasm/kernels.generated.js';
import type { EntryBounds } from './box.js';
import type { Binding } from './function.js';
import { entrywiseJacobian, type PlainProx } from './plain.js';
import type { Atom } from './program.js';

export interface ScalarRule {
  kernel: Extract<keyof Kernels, `${string}Rule`>;
  /** The fields of the kernel's class, in their order. */
  parameters?: number[];
  /** A 'concave' φ is even, and concave in |x|. A 'discrete' one is a set of separate points. */
  shape: 'convex' | 'concave' | 'discrete';
  /** Only for a φ that is even, and least at φ(0) = 0: the prox is 0 up to this |v|. It may say less. */
  deadZone?(step: number): number;
  /** Set if φ can be below 0. */
  signed?: boolean;
  /** Set if φ is finite only for x ≥ 0. */
  positive?: boolean;
  /** Set if, at this step, a stretch of step·φ(x) + x²/2 is straight and none is concave. */
  convexUpTo?: number;
  /** A bound on ‖x‖ where Σ φ(xᵢ) is at most `level`. */
  radius?(level: number): number;
  /** Set if φ is the sum of these. */
  atoms?: Atom[];
}

/** A rule with its weights and bounds in WASM memory. */
export class Lifted {
  private readonly parameters: Vec;

  constructor(
    readonly rule: ScalarRule,
    readonly binding: Binding,
    readonly weight: number,
    readonly weights: Vec | undefined,
    readonly bounds: EntryBounds | undefined,
  ) {
    this.parameters = upload(rule.parameters ?? []);
  }

  /** Writes the prox and its slopes, and returns the penalty. */
  prox(v: Vec, lambda: number, x: Vec, slopes: Vec, details?: Mat): number {
    const { rule, binding, weight, weights, bounds, parameters } = this;
    const step = rule.shape === 'discrete' ? 1 : lambda * weight;
    const deadZone = (!(binding.metric || weights || bounds || details) && rule.deadZone?.(step)) || 0;
    const total = scoped(() =>
      // biome-ignore format: inputs, then outputs
      kernel[rule.kernel](kernel.openLift(v.length, v.at, step, deadZone, binding.metric?.inverse.at ?? NONE,
        weights?.at ?? NONE, bounds?.lower.at ?? NONE, bounds?.upper.at ?? NONE, parameters.at,
        x.at, slopes.at, details?.at ?? NONE)),
    );
    return weight && weight * total;
  }

  /** In the caller's scope: each entry's other minimiser, its distance from a tie, and the slope of its penalty at |x|. */
  inspect(v: Vec, lambda: number): { penalty: number; rivals: Vec; margins: Vec; tangents: Vec } {
    const details = mat(3, v.length);
    const penalty = scoped(() => this.prox(v, lambda, vec(v.length), vec(v.length), details));
    if (this.rule.shape === 'concave') details.row(2).scale(this.weight);
    return { penalty, rivals: details.row(0), margins: details.row(1), tangents: details.row(2) };
  }

  /** All that a map needs but its branching. */
  plain(): PlainProx {
    const { rule, bounds } = this;

    return {
      prox: (v, lambda, x, store) => {
        const slopes = store.vec(v.length);
        return {
          penalty: this.prox(v, lambda, x, slopes),
          jacobian: () => entrywiseJacobian(slopes),
          margin: rule.shape === 'convex' ? undefined : () => scoped(() => this.inspect(v, lambda).margins.min()),
        };
      },
      support: bounds && ((direction) => bounds.support(direction)),
      polyhedral: rule.atoms?.every(({ kind }) => !kind),
    };
  }
}
