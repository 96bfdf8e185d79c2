// Checks and explains a multiplier, independently of how it was found.
import { separate } from '../dual/infeasibility.js';
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { readVector } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, ShapedLike, VectorInput } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { symmetrise, uploadMatrix } from '../linalg/dense.js';
import { explicit } from '../linalg/implicit.js';
import { allValues } from '../linalg/spectrum.js';
import { formHessian } from '../solvers/newton.js';
import { scoped, upload, type Vec, vec } from '../wasm/arena.js';
import type { Core } from './core.js';
import { Findings } from './findings.js';
import { type Problem, readProblem } from './problem.js';
import { createCore, hasExactProx } from './prox.js';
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

/** Evaluates the dual once at y, with dense decompositions, and hands over the core. */
function atMultiplier<T>(problem: Problem, y: unknown, run: Run, use: (core: Core) => T): T {
  const checked = readProblem(problem);
  if (!hasExactProx(checked))
    throw new InputError('with these weights the prox has no closed form, so a multiplier alone does not determine x');
  const multiplier = readVector(y, 'y');
  return scoped(() => {
    const core = createCore(checked, run);
    core.startFrom(multiplier, 'y');
    // A solve aims at half its tolerance.
    core.pose(upload(checked.z.data), checked.lambda, 2 * run.tolerance, true);
    core.dual.evaluate(core.point);
    return use(core);
  });
}

/**
 * Recomputes x, the residual and the lower bound from a multiplier alone, with dense decompositions. The status is
 * `optimal` if y proves its x, and `infeasible` if y is a separating direction.
 */
export function certify<Z extends ArrayInput>(
  problem: Problem<Z>,
  y: VectorInput,
  options?: Pick<Options, 'tolerance' | 'scaling'>,
): Result<ShapedLike<Z>> {
  const run = new Run(readOptions(options, 'options', ['tolerance', 'scaling']));
  return atMultiplier(problem, y, run, (core) => {
    const findings = new Findings(core);
    const proved = core.dual.isSolution(core.point);
    findings.takeDualPoint(core.point, 'closed-form');
    if (!proved) findings.separation = separate(core.dual, core.point.y);
    const outcome = findings.conclude(proved ? 'converged' : 'iteration-limit');
    if (outcome.stop === 'iteration-limit')
      outcome.explanation = 'this multiplier proves the lower bound, but not that its x is a solution';
    return report(outcome, core.x.download(), core.structure.shape, run) as Result<ShapedLike<Z>>;
  });
}

/** The least eigenvalue of A J A* on the binding rows: as it is, and with unit rows. */
function leastCurvatures({ constraints, map, point }: Core): [number, number] {
  const { stack, pattern, count } = constraints;
  if (count > MAX_DIAGNOSED_ROWS)
    throw new InputError(`diagnose forms A J A*, and takes at most ${MAX_DIAGNOSED_ROWS} rows, not ${count}`);
  const jacobian = map.jacobian?.();
  if (!jacobian) return [Number.NaN, Number.NaN];
  const h = vec(pattern.size);
  const moved = vec(pattern.size);
  const times = (v: Vec, out: Vec): void => {
    stack.adjoint(v, h);
    jacobian.times(h, moved);
    stack.apply(moved, out);
  };
  const hessian = formHessian({ times }, count).download();
  const binding = [...point.y.download().entries()]
    .filter(([i, y]) => y !== 0 || stack.lower[i] === stack.upper[i])
    .map(([i]) => i);
  const size = binding.length;
  const norms = stack.squares.download().map((square) => Math.sqrt(square) || 1);
  const least = (unit: boolean): number => {
    const data = Float64Array.from({ length: size * size }, (_, k) => {
      const i = binding[Math.floor(k / size)];
      const j = binding[k % size];
      return hessian[i * count + j] / (unit ? norms[i] * norms[j] : 1);
    });
    const matrix = uploadMatrix({ rows: size, cols: size, data });
    symmetrise(matrix);
    return Math.max(0, allValues(explicit(matrix), { rows: size, cols: size, symmetric: true })[size - 1]);
  };
  return size === 0 ? [Infinity, Infinity] : [least(false), least(true)];
}

/** Reports, at a result's multiplier, whether the prox is single-valued and whether the dual is nondegenerate. */
export function diagnose(problem: Problem, result: { y: VectorInput }): Diagnosis {
  return atMultiplier(problem, result?.y, new Run({}), (core) => {
    const margin = core.map.margin?.() ?? Infinity;
    const [smallestEigenvalue, scaled] = leastCurvatures(core);
    return {
      singleValued: Number.isNaN(margin) ? undefined : margin > NEGLIGIBLE * core.dual.dataNorm,
      margin,
      smallestEigenvalue,
      nondegenerate: Number.isNaN(scaled) ? undefined : scaled * core.dual.stepScale > NEGLIGIBLE,
    };
  });
}
