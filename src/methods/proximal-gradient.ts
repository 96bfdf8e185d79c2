import type { Constraint } from '../constraints/constraint.js';
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import type { ProxFunction } from '../functions/function.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, ShapedLike } from '../input/matrix.js';
import { readNumber, readOptions } from '../input/options.js';
import { axpy, combine, norm, randomFiller, scale } from '../linalg/vector.js';
import { scoped, upload, type Vec, vec } from '../wasm/arena.js';
import { Core } from './core.js';
import type { Outcome } from './findings.js';
import type { Smooth } from './forward-backward.js';
import { minimiseSum } from './outer-loop.js';
import { readStructure } from './problem.js';
import { report } from './report.js';
import { type BuiltInSmooth, bindSmooth, type SmoothFunction } from './smooth.js';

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

const POWER_STEPS = 8;

/** The reciprocal of g's largest curvature at x, by the power method on differences of gradients. */
function estimateStep(g: Smooth, x: Vec): number {
  return scoped(() => {
    const gradient = vec(x.length);
    const direction = vec(x.length);
    const moved = vec(x.length);
    if (g(x, gradient) === Infinity) throw new InputError('g is not finite at x0');
    const reach = 1e-4 * (norm(x) || 1);
    randomFiller(6)(direction);
    let curvature = 0;
    for (let k = 0; k < POWER_STEPS && norm(direction) > 0; k++) {
      scale(1 / norm(direction), direction);
      combine(1, x, reach, direction, moved);
      if (g(moved, direction) === Infinity) break;
      axpy(-1, gradient, direction);
      curvature = norm(direction) / reach;
    }
    return curvature > 0 ? 1 / curvature : (norm(x) || 1) / (norm(gradient) || 1);
  });
}

export function solveComposite(problem: CompositeObjective, run: Run) {
  const given = readOptions(problem, 'proximalGradient', ['g', 'f', 'x0', 'lambda', 'constraints', 'step']);
  const { array, ...structure } = readStructure(given.f, given.constraints, given.x0, 'x0', false, 11);
  const lambda = readNumber(given.lambda ?? 1, 'lambda', { above: 0 });
  const step = given.step === undefined ? undefined : readNumber(given.step, 'step', { above: 0 });
  return scoped(() => {
    const g = bindSmooth(given.g, structure.shape);
    const x0 = upload(array.data);
    const core = new Core(structure, run);
    const outcome: Outcome & { stationarity: number } = minimiseSum(
      core,
      g,
      lambda,
      x0,
      step ?? estimateStep(g.evaluate, x0),
    );
    return { ...outcome, x: core.x.download(), shape: structure.shape };
  });
}

/**
 * Minimises g(x) + lambda·f(x) subject to the constraints, for a smooth g. Unless both are convex, the best it
 * reports is a stationary point: status `feasible` with stop `converged`.
 */
export function proximalGradient<X extends ArrayInput>(
  problem: CompositeObjective<X>,
  options?: Options,
): StationaryResult<ShapedLike<X>> {
  const run = new Run(options);
  const outcome = solveComposite(problem, run);
  return {
    ...(report(outcome, outcome.x, outcome.shape, run) as Result<ShapedLike<X>>),
    stationarity: outcome.stationarity,
  };
}
