// A convex quadratic g as soft rows of the dual. With g = ½‖B x − t‖² + ⟨c, x⟩ + (μ/2)‖x − z‖², the problem
//
//     minimise g(x) + λ f(x) + (σ/2)‖x − x₀‖²  subject to the constraints
//
// divided by κ = μ + σ is a prox at (μ z + σ x₀ − c)/κ, in which each row of B x = t has the ridge κ. Its dual sees
// all of g's curvature, so the spread of the weights or of the columns' units costs Newton's method little.

import { Dual, type DualPoint } from '../../dual/dual.js';
import { bindModel, type Model } from '../../dual/model.js';
import type { StepCertificate } from '../../smooth/bounds.js';
import type { ConvexQuadratic, SoftForm } from '../../smooth/smooth-term.js';
import type { Iterate, OuterSolve } from '../../solve/outer-solve.js';
import { scoped, type Vec, vec, zeros } from '../../wasm/index.js';

export class SoftRows {
  readonly model: Model;
  /** The multiplier of g's own problem, for the scaled rows: the constraints', then B's. */
  readonly y: Vec;
  readonly centre: Vec;
  private readonly form: SoftForm;
  private readonly ridge: Vec;
  /** The number of the constraints' rows. */
  readonly hard: number;

  constructor(private readonly solve: OuterSolve) {
    const { model, g } = solve;
    this.form = (g.quadratic as ConvexQuadratic).softForm();
    this.model = bindModel({ ...model, rowBlocks: [...model.rowBlocks, this.form.rows] }, model.metric, false);
    this.hard = model.stack.count;
    this.y = zeros(this.model.stack.count);
    this.ridge = zeros(this.y.length);
    this.centre = vec(solve.current.x.length);
  }

  get modulus(): number {
    return this.solve.g.quadratic?.strong?.modulus ?? 0;
  }

  /** Whether g is linear. */
  get isFlat(): boolean {
    return this.hard === this.y.length && this.modulus === 0;
  }

  /** Sets `y` to the multiplier that the iterate would have if it were the solution. */
  startAt({ x, y }: Iterate): void {
    const { stack, constraints } = this.model;
    scoped(() => {
      const user = stack.bounds.lower.minus(stack.applyToWhole(x));
      this.solve.model.constraints.toUser(y, user.slice(0, this.hard));
      constraints.fromUser(user, this.y);
    });
  }

  /** The dual of the step from x₀, and the multiplier to start it from. They live in the caller's scope. */
  stepFrom(x0: Vec, sigma: number): { dual: Dual; start: Vec } {
    const { solve, model, centre, hard, modulus } = this;
    const { linear } = this.form;
    const kappa = modulus + sigma;
    centre.combine(sigma / kappa, x0, modulus / kappa, solve.g.quadratic?.strong?.centre ?? x0);
    if (linear) centre.add(model.metric ? linear.times(model.metric.inverse) : linear, -1 / kappa);
    const [scales, ridge] = [model.stack.scales.slice(hard), this.ridge.slice(hard)];
    scales.times(scales, ridge).scale(kappa);
    const start = this.y.scaled(1 / kappa);
    return { dual: new Dual(model, centre, solve.lambda / kappa, solve.run, this.ridge), start };
  }

  /** Weights that turn the dual's squared gradient into twice the error of a step. A hard row counts as the stiffest. */
  errorWeights(): Vec {
    const weights = vec(this.y.length);
    const soft = weights.slice(this.hard);
    this.ridge.slice(this.hard).reciprocal(soft);
    weights.slice(0, this.hard).fill(Math.max(1, soft.max()));
    return weights;
  }

  /** Keeps a point of the step's dual as `y`, and writes its x to the iterate. */
  accept({ y, evaluation, gradient }: DualPoint, sigma: number, to: Iterate): void {
    const { solve, hard } = this;
    y.scaled(this.modulus + sigma, this.y);
    evaluation.form(to.x);
    to.evaluate();
    to.penalty = evaluation.penalty;
    to.slack = this.y.slice(0, hard).dot(gradient);
    to.moved = 0;
    scoped(() => {
      solve.model.constraints.fromUser(this.model.constraints.toUser(this.y).slice(0, hard), to.y);
      to.residual = solve.rowTest.residual(solve.model.stack.pattern.sample(to.x));
    });
  }

  /** The planes under g that the accepted step gives, in the caller's scope. */
  planesAt({ x, gradient }: Iterate, sigma: number): Pick<StepCertificate, 'tangent' | 'soft' | 'errorBound'> {
    const { solve, hard, modulus } = this;
    const { linear, omitted } = this.form;
    const { stack, constraints } = this.model;
    const [pull, errorBound, terms, user] = [x.blank(), x.blank(), zeros(x.length), constraints.toUser(this.y)];
    solve.pullOf(this.centre, modulus + sigma, x, pull, errorBound);
    stack.pattern.addTo(stack.adjointTerms(user), terms);
    // −B*u, where u stands for t − B x.
    user.slice(0, hard).fill(0);
    const slope = stack.addAdjoint(user, zeros(x.length), -1);
    const tangent = { drop: 0, slope: gradient, error: pull.minus(slope).add(gradient) };
    if (modulus > 0) return { tangent, errorBound };
    if (linear) for (const sum of [slope, pull]) sum.add(linear);
    if (linear) terms.add(linear.abs());
    // A column's length times ‖u‖ is what a backward stable factorisation would round its entry of B*u by.
    const curvatures = (solve.g.curvatures as Vec).clone();
    terms.add(curvatures.replaceZeros(curvatures.typicalEntry()).sqrt(), user.norm());
    const mismatch = stack.applyToWhole(x).subtract(stack.bounds.lower).add(user).slice(hard);
    const drop = mismatch.dot(mismatch) / 2 + (omitted?.(x) ?? 0);
    return { tangent, errorBound, soft: { drop, slope, error: pull, terms } };
  }
}
