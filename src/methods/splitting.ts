// One step of ADMM between f and the constraints, written with the dual's own oracle:
//   ŷ = y − (ρ/L)(A x − b),   x⁺ = prox of λ f/(1+ρ) at (z + ρ x + A*ŷ)/(1+ρ),   y⁺ = y − (ρ/L)(A x⁺ − b).
// With orthonormal rows (L = 1) this is exactly two-block ADMM; otherwise L = ‖A‖² linearises it, so that no linear
// system is solved. With y held at 0 and ρ → ∞ it is a step of alternating projections.
import { DualPoint } from '../dual/dual.js';
import { axpy, combine, copy, distanceSquared, dot, fill, norm, scale } from '../linalg/vector.js';
import { type Vec, vec } from '../wasm/arena.js';
import type { Core } from './core.js';

/** x, then u = y·L/ρ, then A x: all in the units of x, in one vector, so that states can be mixed. */
export class SplittingState {
  readonly all: Vec;
  readonly x: Vec;
  readonly u: Vec;
  readonly image: Vec;

  constructor(size: number, count: number) {
    this.all = vec(size + 2 * count);
    this.x = this.all.slice(0, size);
    this.u = this.all.slice(size, size + count);
    this.image = this.all.slice(size + count);
  }
}

export interface SplittingStep {
  /** How far the new x is from meeting the constraints, and how far it moved. */
  violation: number;
  moved: number;
  feasible: boolean;
  /** ⟨y, A x − b⟩ */
  slack: number;
  objective: number;
}

export class Splitting {
  state: SplittingState;
  /** The state before the last step. */
  previous: SplittingState;
  /** The evaluation behind the last step. */
  readonly point: DualPoint;
  private readonly centre: Vec;
  private readonly squaredNorm: number;

  /** Starts at x with the scaled multiplier y, or with 0. */
  constructor(
    private readonly core: Core,
    public rho: number,
    x: Vec,
    y: Vec | undefined,
  ) {
    const { constraints, dual } = core;
    this.state = new SplittingState(x.length, constraints.count);
    this.previous = new SplittingState(x.length, constraints.count);
    this.point = new DualPoint(constraints.count);
    this.centre = vec(x.length);
    this.squaredNorm = constraints.squaredNorm(core.stretch);
    dual.care.allVectors = false;
    copy(x, this.state.x);
    if (y) scale(this.squaredNorm / rho, y, this.state.u);
    else fill(0, this.state.u);
    constraints.applyToWhole(x, this.state.image);
    dual.follow(constraints.violation(this.state.image));
  }

  /** Moves x in a random direction, by this share of its violation. */
  nudge(share: number, randomise: (x: Vec) => void): void {
    const { centre: noise, state } = this;
    randomise(noise);
    axpy((share * this.core.constraints.violation(state.image)) / norm(noise), noise, state.x);
    this.core.constraints.applyToWhole(state.x, state.image);
  }

  /** Changes ρ and keeps y. */
  rescale(factor: number): void {
    this.rho *= factor;
    scale(1 / factor, this.state.u);
  }

  /** Writes the scaled multiplier. */
  multiplier(out: Vec): void {
    scale(this.rho / this.squaredNorm, this.state.u, out);
  }

  /** Leaves the map aimed elsewhere: call `restore` before evaluating the dual again. */
  step(): SplittingStep {
    const { core, point, rho, state: from, previous: to } = this;
    const { dual, constraints } = core;
    combine(1 / (1 + rho), core.z, rho / (1 + rho), from.x, this.centre);
    dual.aim(this.centre, core.lambda / (1 + rho));
    constraints.intervals.multiplierStep(from.u, from.image, point.y);
    scale(rho / (1 + rho) / this.squaredNorm, point.y);
    dual.evaluate(point);
    // Only a confirmed x is sure to lie in the set.
    if (core.structure.definition.convex && dual.isFeasible(point.image)) dual.confirm(point);
    core.map.form(to.x);
    copy(point.image, to.image);
    constraints.intervals.multiplierStep(from.u, to.image, to.u);
    this.state = to;
    this.previous = from;

    copy(to.u, point.y);
    constraints.intervals.gradient(point);
    const violation = constraints.violation(to.image);
    const moved = Math.sqrt(distanceSquared(to.x, from.x));
    dual.follow(Math.min(moved, violation || moved));
    const slack = (dot(to.u, point.gradient) * rho) / this.squaredNorm;
    const feasible = !point.evaluation.outside && dual.isFeasible(point.image);
    return { violation, moved, feasible, slack, objective: core.objectiveAt(to.x, point.evaluation.penalty) };
  }

  restore(): void {
    this.core.dual.aim(this.core.z, this.core.lambda);
  }
}
