// One step of ADMM between f and the constraints, written with the dual's own oracle:
//   ŷ = y − (ρ/L)(A x − b),   x⁺ = prox of λ f/(1+ρ) at (z + ρ x + A*ŷ)/(1+ρ),   y⁺ = y − (ρ/L)(A x⁺ − b).
// With orthonormal rows (L = 1) this is exactly two-block ADMM; otherwise L = ‖A‖² linearises it, so that no linear
// system is solved. With y held at 0 and ρ → ∞ it is a step of alternating projections.

import { accuracyFor } from '../../dual/descent.js';
import { Dual, DualPoint } from '../../dual/dual.js';
import type { StopTest } from '../../dual/goal.js';
import { lengthIn } from '../../dual/model.js';
import type { ScaledConstraints } from '../../dual/scaled-constraints.js';
import { CONFIRMED } from '../../linalg/spectrum.js';
import type { ProxSolve } from '../../solve/prox-solve.js';
import { Anderson } from '../../solvers/anderson.js';
import type { Offer } from '../../verdict/criteria.js';
import { lazy, type Randomiser, scoped, type Vec, vec } from '../../wasm/index.js';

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
  /** Describes the new x. */
  offer: Offer;
  /** How far the new x is from meeting the constraints, and how far it moved. */
  violation: number;
  moved: number;
  feasible: boolean;
}

export class Splitting {
  state: SplittingState;
  /** The state before the last step. */
  previous: SplittingState;
  readonly test: StopTest;
  private readonly constraints: ScaledConstraints;
  private readonly point: DualPoint;
  private readonly centre: Vec;
  private readonly squaredNorm: number;
  /** The residual that the next decomposition serves. */
  private residual: number;
  /** The violation of the last point offered. */
  private offered = Infinity;

  private readonly anderson: () => Anderson;

  /** Starts at x with the scaled multiplier y, or with 0. */
  constructor(
    private readonly solve: ProxSolve,
    private readonly method: 'admm' | 'alternating-projections',
    public rho: number,
    x: Vec,
    y?: Vec,
  ) {
    const { constraints } = solve.dual;
    this.constraints = constraints;
    this.test = solve.stopTest();
    this.state = new SplittingState(x.length, constraints.count);
    this.previous = new SplittingState(x.length, constraints.count);
    this.anderson = lazy(() => new Anderson(this.state.all.length));
    this.point = new DualPoint(constraints.count);
    this.centre = vec(x.length);
    this.squaredNorm = constraints.squaredNorm();
    this.state.x.set(x);
    if (y) y.scaled(this.squaredNorm / rho, this.state.u);
    else this.state.u.fill(0);
    this.refreshImage();
    this.residual = Math.max(this.violation, this.test.scales({ size: x.norm() }).target);
  }

  get violation(): number {
    return this.constraints.bounds.distance(this.state.image);
  }

  /** Mixes the state with those before it, and returns the residual of the last step. */
  accelerate(): number {
    return this.anderson().accelerate(this.previous.all, this.state.all);
  }

  /** Moves x in a random direction, by this share of its violation. */
  nudge(share: number, randomise: Randomiser): void {
    const noise = randomise(this.centre);
    this.state.x.add(noise, (share * this.violation) / lengthIn(this.solve.dual.model.metric, noise));
    this.refreshImage();
    this.anderson().forget();
  }

  /** Changes ρ and keeps y. */
  rescale(factor: number): void {
    this.rho *= factor;
    this.state.u.scale(1 / factor);
  }

  /** Writes the scaled multiplier. */
  multiplier(out: Vec): void {
    this.state.u.scaled(this.rho / this.squaredNorm, out);
  }

  /** Takes and records a step. Its x is offered if it is feasible, or much nearer to that than the last one offered. */
  step(): SplittingStep {
    const { run, verdict } = this.solve;
    const step = scoped(() => this.advance());
    if (step.feasible || step.violation < this.offered / 2) {
      this.offered = step.violation;
      verdict.offerPoint((x) => {
        x.set(this.state.x);
        return step.offer;
      });
    }
    run.record(() => ({
      method: this.method,
      residual: this.constraints.userResidual(this.state.image),
      objective: step.offer.objective,
      lowerBound: verdict.lowerBound,
    }));
    return step;
  }

  private refreshImage(): void {
    const { constraints, state } = this;
    scoped(() => constraints.image(constraints.pattern.sample(state.x), state.image));
  }

  private advance(): SplittingStep {
    const { solve, constraints, point, rho, test, state: from, previous: to } = this;
    const { model, z, lambda, run } = solve.dual;
    this.centre.combine(1 / (1 + rho), z, rho / (1 + rho), from.x);
    const dual = new Dual(model, this.centre, lambda / (1 + rho), run);
    constraints.bounds.multiplierStep(from.u, from.image, point.y).scale(rho / (1 + rho) / this.squaredNorm);
    const precision = { ...CONFIRMED, accuracy: accuracyFor(this.residual) };
    dual.evaluate(point, { ...precision, certain: false });
    // Only a confirmed x is sure to lie in a set that is reached by removing a part.
    if (model.definition.convex && point.provisional) dual.evaluate(point, precision);
    point.evaluation.form(to.x);
    constraints.bounds.multiplierStep(from.u, to.image.set(point.image), to.u);
    [this.state, this.previous] = [to, from];
    constraints.bounds.gradient(to.u, to.image, point.gradient);
    const slack = this.method === 'admm' ? (to.u.dot(point.gradient) * rho) / this.squaredNorm : 0;
    const offer = solve.describe(to.x, point.evaluation, this.method, slack);
    const { violation } = this;
    const moved = Math.sqrt(to.x.distanceSquared(from.x, model.metric?.weights));
    const feasible = test.isFeasible(point, offer.moved);
    this.residual = Math.max(Math.min(moved, violation || moved), feasible ? test.scales(point).target : 0);
    return { offer, violation, moved, feasible };
  }
}
