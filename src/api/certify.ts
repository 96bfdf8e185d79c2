// Checks and explains a multiplier, independently of how it was found.

import type { Dual, DualPoint } from '../dual/dual.js';
import { verifyFarkas } from '../dual/infeasibility.js';
import { type Model, startingMultiplier } from '../dual/model.js';
import { readVector, requireMagnitude } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, ShapedLike, VectorInput } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { explicit, imagesOfUnits } from '../linalg/implicit.js';
import { allValues, EXACTLY } from '../linalg/spectrum.js';
import { drive } from '../solve/driver.js';
import { ProxSolve } from '../solve/prox-solve.js';
import { type Options, Run } from '../solve/run.js';
import type { Result } from '../verdict/result.js';
import type { Outcome } from '../verdict/verdict.js';
import { Ints, scoped, vec, zeros } from '../wasm/index.js';
import { certifyWeighted, lastStepOf } from './certify-weighted.js';
import { type CheckedProblem, type Problem, readProblem } from './problem.js';
import { dualOf, hasExactProx } from './prox.js';
import { report } from './report.js';

/** What the theory says of the problem at a multiplier. */
export interface Diagnosis {
  /** Whether the prox has one value at z + A*y. Undefined for a nonconvex `custom` function. */
  singleValued: boolean | undefined;
  /** How far that point is from a tie, such as σᵣ − σᵣ₊₁. Infinity if there can be none. */
  margin: number;
  /** Of A J A* over the equalities and active inequalities, in the constraints' own units. NaN without a Jacobian. */
  smallestEigenvalue: number;
  /** Whether that eigenvalue is positive, so that the dual is locally strongly convex and the multiplier unique. */
  nondegenerate: boolean | undefined;
}

/** Margins and eigenvalues below this share of their scale are rounding. */
const NEGLIGIBLE = 1e-10;
const MAX_DIAGNOSED_ROWS = 5000;

/** Evaluates the dual once at `step` times y, with dense decompositions. */
function pointAt(dual: Dual, multiplier: Float64Array, step = 1): DualPoint {
  requireMagnitude(dual.dataNorm);
  const y = startingMultiplier(dual.model, multiplier, 'y').scale(step);
  return dual.at(y, EXACTLY);
}

function certifyExactly(checked: CheckedProblem, multiplier: Float64Array, run: Run): Outcome {
  const dual = dualOf(checked, run);
  const point = pointAt(dual, multiplier);
  return drive(new ProxSolve(dual, point.y, run), (solve) => {
    solve.offerWithBound(point, 'closed-form', !run.scaling && solve.stopTest().goal(point).isMet);
    if (solve.isOpen)
      solve.verdict.offerInfeasibility(verifyFarkas(dual, point.y, dual.constraints.pattern.sample(dual.z)));
    return 'iteration-limit';
  });
}

/**
 * Recomputes x, the residual and the lower bound from a multiplier alone, with dense decompositions. The status is
 * `optimal` if y proves its x, and `infeasible` if y is a Farkas certificate. With weights that the prox of f cannot
 * take, the bound is still y's alone, and x comes from a solve.
 */
export function certify<Z extends ArrayInput>(
  problem: Problem<Z>,
  y: VectorInput,
  options?: Pick<Options, 'tolerance' | 'scaling'>,
): Result<ShapedLike<Z>> {
  const run = new Run(readOptions(options, 'options', ['tolerance', 'scaling']));
  const checked = readProblem(problem);
  const multiplier = readVector(y, 'y');
  return scoped(() => {
    const outcome = (hasExactProx(checked) ? certifyExactly : certifyWeighted)(checked, multiplier, run);
    const isOpen = outcome.status === 'feasible' || outcome.status === 'unsolved';
    const explanation = isOpen ? 'this multiplier proves the lower bound, but not that its x is a solution' : undefined;
    return report<ShapedLike<Z>>({ ...outcome, explanation }, checked.shape, run);
  });
}

/** The least eigenvalue of A J A* on the binding rows: as it is, and with unit rows. */
function leastCurvatures({ stack, map, constraints }: Model, point: DualPoint): number[] {
  if (stack.count > MAX_DIAGNOSED_ROWS)
    throw new InputError(`diagnose forms A J A*, and takes at most ${MAX_DIAGNOSED_ROWS} rows, not ${stack.count}`);
  if (map.lacksJacobian) return [Number.NaN, Number.NaN];
  const [jacobian, moved, { lower, upper }] = [point.evaluation.jacobian(), vec(stack.pattern.size), stack.bounds];
  const y = constraints.toUser(point.y).download();
  const binding = Ints.from([...y.keys()].filter((i) => y[i] !== 0 || lower.view[i] === upper.view[i]));
  const size = binding.length;
  if (size === 0) return [Infinity, Infinity];
  const hessian = imagesOfUnits(size, size, (v, out) =>
    scoped(() => {
      jacobian.times(stack.adjoint(zeros(stack.count).scatter(binding, v)), moved);
      stack.apply(moved).gathered(binding, out);
    }),
  ).symmetrise();
  return [hessian, hessian.clone().scaleBothSides(stack.scales.gathered(binding))].map((matrix) =>
    Math.max(0, allValues(explicit(matrix), { rows: size, cols: size, symmetric: true })[size - 1]),
  );
}

/** Reports, at a result's multiplier, whether the prox is single-valued and whether the dual is nondegenerate. */
export function diagnose(problem: Problem, result: { y: VectorInput }): Diagnosis {
  const [checked, run] = [readProblem(problem), new Run({})];
  const multiplier = readVector(result?.y, 'y');
  return scoped(() => {
    const { dual, step } = hasExactProx(checked)
      ? { dual: dualOf(checked, run), step: 1 }
      : lastStepOf(checked, multiplier, run);
    const point = pointAt(dual, multiplier, step);
    const margin = point.evaluation.margin?.() ?? Infinity;
    const [smallestEigenvalue, scaled] = leastCurvatures(dual.model, point);
    return {
      singleValued: Number.isNaN(margin) ? undefined : margin > NEGLIGIBLE * Math.max(dual.dataNorm, point.size),
      margin,
      smallestEigenvalue: step * smallestEigenvalue,
      nondegenerate: Number.isNaN(scaled) ? undefined : scaled > NEGLIGIBLE,
    };
  });
}
