// Bounds on a split sum. A tie's multiplier is replaced by the subgradient that its function's prox has shown, which moves
// all of the error onto x. It then takes only a radius for x, or a function on x that is strictly convex.

import { type Bounded, boundFrom, type Plane, type StepCertificate, totalOf } from '../smooth/bounds.js';
import { conjugateGradient } from '../solvers/krylov.js';
import { jacobi } from '../solvers/newton-system.js';
import { ROUNDING } from '../verdict/limits.js';
import { type Mat, mat, scoped, type Vec, vec, zeros } from '../wasm/index.js';
import type { OuterProblem } from './outer-solve.js';
import type { SplitSum, Tie } from './split-sum.js';
import type { SumSolve } from './sum-solve.js';

const TRACE_STEPS = 200;

/**
 * The most that the trace of a semidefinite X can be. If some w has ‖A*w − I‖ = δ < 1, then tr X ≤ ⟨w, A X⟩ + δ‖X‖, and
 * ‖X‖ ≤ tr X.
 */
function traceLimit({ stack, problem: { shape }, run }: SumSolve): number {
  if (stack.count === 0) return Infinity;
  const [identity, w] = [mat(shape.rows, shape.cols).fill(0).addDiagonal(1), vec(stack.count)];
  const adjoint = (v: Vec): Mat => stack.adjoint(v).asMatrix(shape.rows, shape.cols).symmetrise();
  const right = stack.apply(identity);
  const times = (v: Vec, out: Vec): void => scoped(() => void stack.apply(adjoint(v), out));
  const isDone = (residual: Vec): boolean => residual.norm() <= ROUNDING * right.norm();
  conjugateGradient(
    { times, precondition: jacobi(stack.squares), right },
    isDone,
    TRACE_STEPS,
    () => run.interrupted(),
    w,
  );
  // A row's side bounds −w·A x from below where the row admits that sign.
  const most = -stack.bounds.admit(w.scale(-1));
  const room = 1 - adjoint(w).add(identity).norm();
  return room > 0 ? Math.abs(most) / room : Infinity;
}

/** A bound on ‖x‖ over the feasible points whose objective is at most `level`. */
function radiusOfX(solve: SumSolve, trace: number, level: number): number {
  const sum = totalOf(solve.problem.rowBlocks, 'sum');
  return solve.terms.reduce((least, { map, stack, weight }) => {
    const penalty = solve.criteria.floor === 0 && weight > 0 ? level / weight : Infinity;
    return Math.min(least, (!stack && map?.radius?.({ penalty, sum, trace })) || Infinity);
  }, Infinity);
}

function withoutTies(
  { model: { stack } }: Bounded,
  ties: readonly Tie[],
  certificate: StepCertificate,
): StepCertificate {
  const { y, tangent, soft, errorBound } = certificate;
  const [errors, roundings] = [zeros(y.length), zeros(y.length)];
  for (const {
    row,
    variables: { start, length },
  } of ties) {
    errors.slice(row).set((soft ?? tangent).error.slice(start, start + length));
    roundings.slice(row).set(errorBound.slice(start, start + length));
  }
  const [change, spread] = [stack.adjoint(errors), stack.adjointTerms(roundings).add(errorBound)];
  const cleared = (v: Vec): Vec => {
    for (const { variables } of ties) v.slice(variables.start, variables.start + variables.length).fill(0);
    return v;
  };
  const moved = (plane: Plane): Plane => ({ ...plane, error: cleared(plane.error.plus(change)) });
  return {
    ...certificate,
    y: y.minus(errors),
    tangent: moved(tangent),
    soft: soft && moved(soft),
    errorBound: cleared(spread),
  };
}

export function splitBound(solve: SumSolve, { ties, main, program }: SplitSum): NonNullable<OuterProblem['bound']> {
  const trace = main?.definition?.symmetric ? scoped(() => traceLimit(solve)) : Infinity;
  const hasOthers =
    ties.reduce((left, { variables }) => left - variables.length, program.variables) > solve.start.length;
  const [fenchelGap, weight] = [hasOthers ? undefined : main?.definition?.fenchelGap, main?.weight ?? 0];
  const asMatrix = (v: Vec): Mat => v.asMatrix(solve.problem.shape.rows, solve.problem.shape.cols);
  const barrier = fenchelGap && ((x: Vec, d: Vec) => weight * fenchelGap(asMatrix(x), asMatrix(d.scaled(1 / weight))));
  return (outer, certificate, enough) => {
    const { value, penalty } = certificate;
    const radius = hasOthers ? Infinity : radiusOfX(solve, trace, 2 * (value + outer.lambda * penalty));
    const moved = ties.length > 0 ? withoutTies(outer, ties, certificate) : certificate;
    return boundFrom({ ...outer, radius, isRadiusPartial: ties.length > 0, barrier }, moved, enough);
  };
}
