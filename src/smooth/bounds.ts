// Lower bounds on F = g + λ f under the constraints, for a convex g, from the result x of one prox step.
//
// The step gives a subgradient of λ f at x, and so one of the Lagrangian, e. For a convex f, every feasible x' has
//
//     F(x') ≥ F(x) − ⟨y, A x − b⟩ + ⟨e, x' − x⟩ + ½ (x' − x)ᵀ Q (x' − x),
//
// where Q is the Hessian of a quadratic g, or else 0. The last two terms are bounded below by Q where that is
// positive definite, and elsewhere by a radius that holds the optimum. A step over soft rows has a multiplier for
// them too, whose plane under g leaves a much smaller e than the tangent does. Over a bounded set, convex or not, the
// support function gives the least value of either plane directly.

import type { RowBlock } from '../constraints/constraint.js';
import { lengthIn, type Model, proxAt } from '../dual/model.js';
import { ROUNDING } from '../verdict/limits.js';
import type { RowTest } from '../verdict/rows.js';
import type { Bound } from '../verdict/verdict.js';
import { EPSILON, randomFiller, scoped, type Vec } from '../wasm/index.js';
import type { SmoothTerm } from './smooth-term.js';

/** A plane under g, which may miss g at x. */
export interface Plane {
  /** By how much it lies below g at x. */
  drop: number;
  /** Its gradient. */
  slope: Vec;
  /** The subgradient of the Lagrangian with the plane in place of g. */
  error: Vec;
  /** The sizes of the terms of each entry of `slope`. */
  terms?: Vec;
}

export interface StepCertificate {
  x: Vec;
  /** g(x) and f(x) */
  value: number;
  penalty: number;
  /** That of g(x). */
  rounding: number;
  /** For the user's rows. */
  y: Vec;
  /** The tangent plane. */
  tangent: Plane;
  /** That of the soft rows' multiplier. */
  soft?: Plane;
  /** The size of the rounding in each entry of a plane's `error`. */
  errorBound: Vec;
}

export interface Bounded {
  model: Model;
  g: SmoothTerm;
  lambda: number;
  rowTest: RowTest;
  /** Set if the bound need only hold for the points of at most this norm. */
  radius?: number | undefined;
  /** Set if `radius` leaves out the variables that a split sum ties to x, so that the support function cannot use it. */
  isRadiusPartial?: boolean;
  /** Fenchel's gap h(x) + h*(d) − ⟨d, x⟩ of the part h of λ f that has any error, if its conjugate is known. */
  barrier?(x: Vec, direction: Vec): number;
}

/** An entry of the error within this share of its own terms counts as 0: the proof is exact for data changed by that. */
const NEGLIGIBLE = ROUNDING;

/** The most that the rows plainly allow of the sum or the trace of x. */
export function totalOf(rowBlocks: readonly RowBlock[], along: 'sum' | 'trace'): number {
  const totals = rowBlocks.map(({ uniform, upper }) => (uniform === along ? upper.reduce((a, b) => a + b) : Infinity));
  return totals.reduce((least, total) => Math.min(least, total), Infinity);
}

/** A bound on the norm of any point that is feasible and has an objective of at most `level`. */
export function radiusOf({ model, g, lambda }: Omit<Bounded, 'rowTest'>, level: number): number {
  const { map, rowBlocks, definition } = model;
  const penalty = g.nonnegative && !definition.signed ? level / lambda : Infinity;
  return map.radius?.({ penalty, sum: totalOf(rowBlocks, 'sum'), trace: totalOf(rowBlocks, 'trace') }) ?? Infinity;
}

/** The most that ⟨e, x − x'⟩ can be for x' within the radius. */
function withinRadius(e: Vec, errorBound: Vec, x: Vec, radius: number): number {
  const length = e.norm() + errorBound.norm();
  return length === 0 ? 0 : e.dot(x) + errorBound.magnitudeDot(x) + length * radius;
}

function byCurvature({ g }: Bounded, { x, tangent, errorBound }: StepCertificate, radius: number): number {
  const [error, noise] = [tangent.error.clone(), randomFiller(8)(x.blank()).multiply(errorBound)];
  const roots = [error, noise].map((e) => Math.sqrt(g.quadratic?.absorb(e) ?? 0));
  return (roots[0] + 2 * roots[1]) ** 2 + withinRadius(error, noise, x, radius);
}

function byRadius(
  { model }: Bounded,
  { x, errorBound }: StepCertificate,
  { drop, error, terms }: Plane,
  radius: number,
): number {
  // A prox that mixes entries gives each the rounding of the largest.
  const sizes = model.definition.mixing ? terms?.clone().addScalar(terms.maxAbs()) : terms;
  const isNegligible = sizes && error.abs().add(errorBound).dropSmall(NEGLIGIBLE, sizes) === 0;
  return drop + (isNegligible ? error.magnitudeDot(x) : withinRadius(error, errorBound, x, radius));
}

function bySupport(
  { model, lambda }: Bounded,
  { x, y, penalty }: StepCertificate,
  plane: Plane,
  radius: number,
): number {
  const { stack, map, definition, shift } = model;
  if (!map.support || (definition.unshifted ?? definition).signed) return Infinity;
  // The linear part of f joins the plane, and the rest of f is at least 0.
  const [direction, rest] = [stack.addAdjoint(y, plane.slope.scaled(-1)), penalty - (shift?.linearAt(x) ?? 0)];
  if (shift?.slopes) direction.add(shift.slopes, -lambda);
  const { value, excess } = map.support(direction);
  const rounding = (ROUNDING / 8) * (Math.abs(value) + direction.magnitudeDot(x) + lambda * Math.abs(penalty));
  return plane.drop + lambda * rest + value + (excess === 0 ? 0 : excess * radius) - direction.dot(x) + rounding;
}

function byConjugate({ model, barrier }: Bounded, { x, y }: StepCertificate, plane: Plane): number {
  if (!barrier) return Infinity;
  const direction = model.stack.addAdjoint(y, plane.slope.scaled(-1));
  const rounding =
    ROUNDING * (plane.slope.magnitudeDot(x) + y.magnitudeDot(model.stack.terms(model.stack.pattern.sample(x))));
  return plane.drop + barrier(x, direction) + rounding;
}

/** The best bound, or the first that comes within `enough` of the objective, as the later ones cost more. */
export function boundFrom(problem: Bounded, certificate: StepCertificate, enough: number): Bound {
  const { model, lambda, rowTest } = problem;
  const { x, y, value, penalty, tangent, soft = tangent } = certificate;
  const objective = value + lambda * penalty;
  const slack = rowTest.slack(model.stack.pattern.sample(x), y);
  const radius = problem.radius ?? radiusOf(problem, objective + Math.abs(slack.value));
  const bySet = () => bySupport(problem, certificate, soft, problem.isRadiusPartial ? Infinity : radius);
  const ways = model.definition.convex
    ? [
        () => byRadius(problem, certificate, soft, radius),
        () => byCurvature(problem, certificate, radius),
        bySet,
        () => byConjugate(problem, certificate, soft),
      ]
    : [bySet];
  let gap = Infinity;
  for (const way of ways) {
    const found = gap > enough ? scoped(way) : gap;
    if (found < gap) gap = found;
  }
  const rounding = slack.rounding + certificate.rounding / 4;
  return { value: objective - slack.value - gap - rounding, rounding, y };
}

/** The length of the subgradient step that finds its face again, as a multiple of x. */
const FACE_STEP = 1e4;

/**
 * The bounds take s for a subgradient of λ f at x. A prox of curvature κ finds x beside s/κ, so unless it acts entry by
 * entry, rounding can take x off the face of s, at a cost of up to ε‖s‖²/κ. If that is more than `enough`, a shorter
 * prox measures the cost.
 */
export function subgradientError(
  { model, lambda }: Bounded,
  { x, y, penalty, tangent }: StepCertificate,
  curvature: number,
  enough: number,
): number {
  const { definition, stack, metric, map } = model;
  if (definition.entrywise || !definition.convex) return 0;
  const s = stack.addAdjoint(y, tangent.error.minus(tangent.slope));
  const move = metric ? s.times(metric.inverse) : s;
  const squares = s.dot(move);
  if (EPSILON * squares <= curvature * enough) return 0;
  const [t, onFace] = [(FACE_STEP * lengthIn(metric, x)) / Math.sqrt(squares), x.blank()];
  if (!(t > 0)) return 0;
  const found = proxAt(map, x.clone().add(move, t), t * lambda);
  found.form(onFace);
  return Math.max(0, lambda * (penalty - found.penalty) + s.dot(onFace.subtract(x)));
}
