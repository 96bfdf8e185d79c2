// Proofs that a sum has no lower bound: a direction d that keeps to every row and domain, and along which the terms'
// slopes far out add up to less than 0. Like a bound, such a proof is exact for data that is changed by its rounding.

import { projectOnDomain } from '../dual/model.js';
import type { ProxMap } from '../functions/function.js';
import type { SmoothTerm } from '../smooth/smooth-term.js';
import { conjugateGradient } from '../solvers/krylov.js';
import { jacobi } from '../solvers/newton-system.js';
import { filled, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { BoundTerm, SumSolve } from './sum-solve.js';

const TUNING = {
  /** A direction is tried without its entries below each share of the largest. */
  traces: [0, 1e-12, 1e-8, 1e-4],
  /** A product within `cancelled` of its terms is 0, and one within `polished` is made so. */
  cancelled: 1e-13,
  polished: 1e-5,
  polishingSteps: 50,
  /** The slope must be below 0 by this share of its terms. */
  margin: 1e-10,
  /** A function's slope is taken this far out, where all the data are lost in rounding. */
  far: 1e100,
};

/** The slope of a quadratic along u, with its margin. It is −Infinity for a negative curvature. */
function quadraticSlope(term: BoundTerm, g: SmoothTerm, u: Vec, size: number): number {
  const { cancelled, far, margin } = TUNING;
  if (!g.curvatures) return Infinity;
  const [start, bend, roots] = [u.blank(), u.blank(), g.curvatures.sqrt()];
  g.evaluate(term.argumentAt(zeros(size)), start);
  g.evaluate(u.scaled(far), bend);
  const curvature = bend
    .subtract(start)
    .scale(1 / far)
    .dot(u);
  if (bend.dropSmall(cancelled * u.magnitudeDot(roots), roots) === 0)
    return start.dot(u) + margin * start.magnitudeDot(u);
  return curvature < -cancelled * u.weightedSquares(g.curvatures) ? -Infinity : Infinity;
}

/** The weighted slope of the term far out along d. It is Infinity if d leaves the domain, or if the slope cannot be known. */
function recession(term: BoundTerm, d: Vec): number {
  const { cancelled, far, margin } = TUNING;
  const { g, map, definition, stack, weight, isConvex, given } = term;
  const [u, sizes] = [stack ? stack.apply(d) : d.clone(), stack ? stack.terms(d) : d.abs()];
  if (u.dropSmall(cancelled, sizes) === 0) return 0;
  if (g) return weight && weight * quadraticSlope(term, g, u, d.length);
  if (!isConvex && (given.isSet || !definition?.entrywise)) return Infinity;
  const nearest = u.scaled(far);
  const value = projectOnDomain(map as ProxMap, nearest);
  const outside = nearest.scale(1 / far).subtract(u);
  const isInside = definition?.entrywise
    ? outside.dropSmall(cancelled, sizes.addScalar(cancelled ** 2)) === 0
    : outside.norm() <= cancelled * u.norm();
  if (!isInside) return Infinity;
  // A value that has not kept up with the distance is that of a constant or a logarithm.
  return Math.abs(value) > Math.sqrt(far) ? (weight * (value + margin * Math.abs(value))) / far : 0;
}

/** By how much A d leaves each row's cone, where that is more than this share of its size. It is newly allocated. */
function departures({ stack, terms }: SumSolve, d: Vec, share: number): Vec {
  const isMixing = terms.some(({ definition }) => definition?.mixing);
  const outside = stack.bounds.violation(stack.apply(d).scale(TUNING.far)).scale(1 / TUNING.far);
  outside.dropSmall(share, (isMixing ? stack.norms.scaled(d.norm()) : stack.terms(d)).addScalar(TUNING.far ** -0.5));
  return outside;
}

/** Changes each entry of d by as small a share as it takes to meet the rows that it nearly meets. */
function polish(solve: SumSolve, d: Vec): void {
  const { stack, run } = solve;
  const [right, weights, change] = [departures(solve, d, 0), d.times(d), vec(stack.count)];
  const [mask, diagonal] = [right.over(right), right.blank()];
  stack.rowSquares(weights, diagonal);
  const move = (y: Vec): Vec => stack.adjoint(y).multiply(weights);
  const times = (y: Vec, out: Vec): void => scoped(() => void stack.apply(move(y), out).multiply(mask));
  const isDone = (residual: Vec): boolean => residual.norm() <= TUNING.cancelled * right.norm();
  conjugateGradient(
    { times, precondition: jacobi(diagonal), right },
    isDone,
    TUNING.polishingSteps,
    () => run.interrupted(),
    change,
  );
  d.subtract(move(change));
}

/** Sets the solve's `ray` if the objective falls for ever along this direction, or along one near it. Returns whether it does. */
export function findRay(solve: SumSolve, direction: Vec, units = filled(direction.length, 1)): boolean {
  const d = direction.scaled(1 / direction.maxAbs());
  const keepsRows = (share: number): boolean => departures(solve, d, share).maxAbs() === 0;
  const isRay = (trace: number): boolean =>
    scoped(() => {
      d.dropSmall(trace * d.over(units).maxAbs(), units);
      if (!keepsRows(TUNING.polished)) return false;
      if (!keepsRows(TUNING.cancelled)) polish(solve, d);
      return keepsRows(TUNING.cancelled) && solve.terms.reduce((total, term) => total + recession(term, d), 0) < 0;
    });
  if (Number.isFinite(d.norm()) && TUNING.traces.some(isRay)) solve.ray = d.download();
  return solve.ray !== undefined;
}
