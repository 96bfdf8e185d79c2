import type { Constraint } from '../constraints/constraint.js';
import { bindModel } from '../dual/model.js';
import type { ProxFunction } from '../functions/function.js';
import type { ArrayInput, ShapedLike } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { outerProblem } from '../solve/outer-solve.js';
import { solveOuter } from '../solve/routes/outer.js';
import { type Options, Run } from '../solve/run.js';
import type { Result } from '../verdict/result.js';
import { scoped, upload } from '../wasm/index.js';
import { OUTER_COPIES, readStructure } from './problem.js';
import { report } from './report.js';
import { type BuiltInSmooth, readSmooth, type SmoothFunction } from './smooth.js';

/** Minimise g(x) + lambda·f(x) subject to the constraints. */
export interface CompositeObjective<X extends ArrayInput = ArrayInput> {
  g: SmoothFunction | BuiltInSmooth;
  f: ProxFunction;
  /** The starting point, which need not be feasible. */
  x0: X;
  /** Positive; default 1. */
  lambda?: number;
  constraints?: readonly Constraint[];
  /** The first step length. By default it is estimated from the curvature of g at x0. */
  step?: number;
}

/** The result of `proximalGradient`. */
export interface StationaryResult<X> extends Result<X> {
  /** The norm of a subgradient of the constrained objective at x. */
  stationarity: number;
}

/**
 * Minimises g(x) + lambda·f(x) subject to the constraints, for a smooth g. Unless both are convex, it mostly
 * ends at a stationary point that no bound proves: status `feasible` with stop `converged`.
 */
export function proximalGradient<X extends ArrayInput>(
  problem: CompositeObjective<X>,
  options?: Options,
): StationaryResult<ShapedLike<X>> {
  const run = new Run(options);
  const given = readOptions(problem, 'proximalGradient', ['g', 'f', 'x0', 'lambda', 'constraints', 'step']);
  const { array, ...structure } = readStructure(given.f, given.constraints, given.x0, 'x0', {}, OUTER_COPIES);
  const lambda = readNumber(given.lambda ?? 1, 'lambda', { above: 0 });
  const step = given.step === undefined ? undefined : readNumber(given.step, 'step', { above: 0 });
  return scoped(() => {
    const g = readSmooth(given.g, structure.shape)();
    const x0 = upload(array.data);
    const posed = step ? { model: bindModel(structure), g, lambda, x0, step } : outerProblem(structure, g, lambda, x0);
    const outcome = solveOuter(posed, run);
    return { ...report<ShapedLike<X>>(outcome, structure.shape, run), stationarity: outcome.stationarity };
  });
}
