import type { Constraint } from '../constraints/constraint.js';
import type { Result } from '../dual/result.js';
import { type Options, Run } from '../dual/run.js';
import { definitionOf, type ProxFunction } from '../functions/function.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, ShapedLike } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { scoped, upload } from '../wasm/arena.js';
import { Core } from './core.js';
import type { Outcome } from './findings.js';
import { solveByMajorisation } from './majorisation.js';
import { type CheckedProblem, type Problem, readProblem } from './problem.js';
import { report } from './report.js';
import { solve } from './solve.js';

/** Whether the prox of f can take these weights as they are. */
export function hasExactProx({ weights, definition }: CheckedProblem): boolean {
  return !weights || (Boolean(definition.weighted) && !weights.includes(0));
}

export function createCore(problem: CheckedProblem, run: Run): Core {
  return new Core(problem, run, problem.weights && upload(problem.weights.map((weight) => weight * weight)));
}

export function solveProblem(problem: CheckedProblem, run: Run): Outcome & { x: Float64Array } {
  return scoped(() => {
    const exact = hasExactProx(problem);
    const core = exact ? createCore(problem, run) : new Core(problem, run);
    if (!exact) return Object.assign(solveByMajorisation(core, problem), { x: core.x.download() });
    core.startFrom(run.y0, 'options.y0');
    core.pose(upload(problem.z.data), problem.lambda);
    return Object.assign(solve(core), { x: core.x.download() });
  });
}

/** Minimises lambda·f(x) + ½‖x − z‖² subject to the constraints. Throws only for bad input. */
export function prox<Z extends ArrayInput>(problem: Problem<Z>, options?: Options): Result<ShapedLike<Z>> {
  const run = new Run(options);
  const checked = readProblem(problem);
  const outcome = solveProblem(checked, run);
  return report(outcome, outcome.x, checked.shape, run) as Result<ShapedLike<Z>>;
}

/** Find the point of `set` that meets the constraints and is nearest to z. */
export interface Projection<Z extends ArrayInput = ArrayInput> {
  set: ProxFunction;
  z: Z;
  constraints?: readonly Constraint[];
  weights?: ArrayInput;
}

/** `prox` for a set. */
export function project<Z extends ArrayInput>(projection: Projection<Z>, options?: Options): Result<ShapedLike<Z>> {
  const { set, ...rest } = readOptions(projection, 'project', ['set', 'z', 'constraints', 'weights']);
  definitionOf(set, 'set');
  if (set.kind !== 'set' && set.type !== 'custom')
    throw new InputError(`project: set is the penalty ${set.type}; use prox for a penalty`);
  return prox({ f: set, ...rest }, options);
}
