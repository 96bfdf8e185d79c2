import { type Constraint, pinnedEntries } from '../constraints/constraint.js';
import { Stack } from '../constraints/stack.js';
import { Dual } from '../dual/dual.js';
import { bindModel, startingMultiplier } from '../dual/model.js';
import { definitionOf, metricOf, type ProxFunction } from '../functions/function.js';
import { checkEntries } from '../input/arrays.js';
import { InputError } from '../input/errors.js';
import type { ArrayInput, ShapedLike } from '../input/matrix.js';
import { readOptions } from '../input/options.js';
import { isSeparable, Separable } from '../methods/dense-newton/separable.js';
import { metricFor } from '../smooth/metric.js';
import { weightedDistance } from '../smooth/weighted-distance.js';
import type { Task } from '../solve/driver.js';
import type { OuterProblem } from '../solve/outer-solve.js';
import { solveOuter } from '../solve/routes/outer.js';
import { solveProx } from '../solve/routes/prox.js';
import { NO_BRANCHING, type Options, Run } from '../solve/run.js';
import type { Distance } from '../verdict/criteria.js';
import type { Result } from '../verdict/result.js';
import type { Outcome } from '../verdict/verdict.js';
import { kernel, scoped, upload, type Vec } from '../wasm/index.js';
import { type CheckedProblem, type Problem, readProblem } from './problem.js';
import { report } from './report.js';

/** Whether the prox of f can take these weights as they are. */
export function hasExactProx({ weights, definition }: Pick<CheckedProblem, 'weights' | 'definition'>): boolean {
  return !weights || (Boolean(definition.weighted) && !weights.includes(0));
}

export function squaresOf(weights: Float64Array): Vec {
  const squares = upload(weights);
  squares.multiply(squares);
  return squares;
}

/** For a problem whose weights, if any, the prox of f can take. */
export function dualOf(problem: CheckedProblem, run: Run): Dual {
  const model = bindModel(problem, problem.weights && metricOf(squaresOf(problem.weights)));
  const dual = new Dual(model, upload(problem.z.data), problem.lambda, run);
  if (!Number.isFinite(dual.zNorm)) checkEntries(problem.z, 'z');
  return dual;
}

/** The entries of x that the constraints hold at z. */
function pinnedAtZ({ rowBlocks, z, shape: { cols }, definition }: CheckedProblem): number[] {
  const pinned = rowBlocks.flatMap((block) => pinnedEntries(block, z.data));
  if (!definition.symmetric) return pinned;
  const pairs = pinned.map((k) => [k, (k % cols) * cols + Math.floor(k / cols)]);
  return pairs.filter(([k, mirror]) => z.data[k] === z.data[mirror]).flat();
}

/** Other weights make the distance the smooth term of an outer loop. An unknown entry starts at the mean. */
export function outerProblemOf(problem: CheckedProblem): OuterProblem {
  const { definition, lambda } = problem;
  const squares = squaresOf(problem.weights as Float64Array);
  const z = upload(problem.z.data);
  kernel.fillUnknown(z.length, z.at);
  const g = weightedDistance(z, squares, definition.mixing, () => pinnedAtZ(problem));
  const metric = metricFor(g, definition);
  return { model: bindModel(problem, metric), g, lambda, x0: z, step: metric ? 1 : 1 / squares.max() };
}

/** The outcome lives in the caller's scope. */
export function solveProblem(problem: CheckedProblem, run: Run, taskFor?: (distance: Distance) => Task): Outcome {
  if (!hasExactProx(problem)) {
    const outer = outerProblemOf(problem);
    return solveOuter(outer, run, taskFor?.({ z: outer.x0, squares: outer.g.curvatures }));
  }
  const dual = dualOf(problem, run);
  const task = taskFor?.({ z: dual.z, squares: dual.model.metric?.weights });
  return solveProx(dual, startingMultiplier(dual.model, task?.y0 ?? run.y0), run, task);
}

/** The outcome of the one kernel call, in the caller's scope, if the problem suits that and it proves x. */
function solveAtOnce(problem: CheckedProblem, run: Run): Outcome | undefined {
  const { rowBlocks, shape, definition, weights, z, lambda } = problem;
  if (!isSeparable(problem) || !hasExactProx(problem) || !run.allowsShortcut) return undefined;
  const position = kernel.mark();
  const metric = weights && metricOf(squaresOf(weights));
  const separable = new Separable(problem, new Stack(rowBlocks, shape, definition, metric), metric);
  const outcome = separable.solveFully(z.data, lambda, run);
  if (!outcome) kernel.release(position);
  else if (definition.convex) run.ignore(['maxNodes'], NO_BRANCHING);
  return outcome;
}

/** Minimises lambda·f(x) + ½‖x − z‖² subject to the constraints. Throws only for bad input. */
export function prox<Z extends ArrayInput>(problem: Problem<Z>, options?: Options): Result<ShapedLike<Z>> {
  const run = new Run(options);
  const checked = readProblem(problem, { isForDual: true });
  return scoped(() => report(solveAtOnce(checked, run) ?? solveProblem(checked, run), checked.shape, run));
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
