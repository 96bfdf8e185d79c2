// Penalised least squares: one fit, or a path of them.

import { proxAt } from '../../dual/model.js';
import { readVector } from '../../input/arrays.js';
import { InputError } from '../../input/errors.js';
import type { VectorInput } from '../../input/matrix.js';
import { readNumber } from '../../input/options.js';
import { type Options, Run } from '../../solve/run.js';
import { scoped, type Vec, vec, zeros } from '../../wasm/index.js';
import { splitOptions } from '../options.js';
import { REGRESSION_KEYS, Regression, type RegressionData, type RegressionResult } from './model.js';

/** The argument of `sparseRegression`, with the solver's options. */
export interface RegressionOptions extends RegressionData, Options {}

/** The argument of `regressionPath`, with the solver's options. The time limit is for the whole path. */
export interface PathOptions extends RegressionOptions {
  /** The positive multiples of the penalty to fit, in this order. */
  lambda?: VectorInput;
  /** Without `lambda`: their number, default 50, from the least that leaves every coefficient 0. */
  count?: number;
  /** Without `lambda`: the last over the first. Default 1e-3, or 1e-2 with more columns than rows. */
  ratio?: number;
}

/** One fit of `regressionPath`. */
export interface PathResult extends RegressionResult {
  lambda: number;
}

const TUNING = {
  /** Along a path, only up to this many columns are searched, unless `maxNodes` is given. */
  searchedColumns: 24,
  /** The first λ is sought within this factor of 1, by this many bisections. */
  first: { range: 1e100, bisections: 50 },
};

/** Minimises ½‖A x − b‖² + penalty(x) subject to the constraints. docs/tasks.md says which penalties are proved. */
export function sparseRegression(options: RegressionOptions): RegressionResult {
  const [given, solver] = splitOptions(options, 'sparseRegression', REGRESSION_KEYS);
  const run = new Run(solver);
  if (run.y0 && !given.constraints?.length)
    throw new InputError('sparseRegression has no constraints, so it takes no y0');
  return scoped(() => new Regression(given).fit(1, run));
}

/** The least λ at which a step from 0 stays there, or 1 if every step does. */
function firstLambda({ model, g }: Regression): number {
  const { range, bisections } = TUNING.first;
  const [origin, centre] = [zeros(model.shape.rows), vec(model.shape.rows)];
  g.evaluate(origin, centre);
  const step = model.metric ? 1 : 1 / ((g.curvatures as Vec).max() || 1);
  if (model.metric) centre.multiply(model.metric.inverse);
  centre.scale(-step);
  const stays = (lambda: number): boolean => scoped(() => proxAt(model.map, centre, step * lambda).x.maxAbs() === 0);
  if (!stays(range))
    throw new InputError('regressionPath: no multiple of this penalty makes every coefficient 0, so give lambda');
  let [low, high] = [1 / range, range];
  if (stays(low)) return 1;
  for (let k = 0; k < bisections; k++) {
    const middle = Math.sqrt(low * high);
    [low, high] = stays(middle) ? [low, middle] : [middle, high];
  }
  return high * (high / low);
}

function readLambdas(given: PathOptions, regression: Regression): number[] {
  if (given.lambda !== undefined) {
    if (given.count !== undefined || given.ratio !== undefined)
      throw new InputError('regressionPath takes either lambda, or count and ratio');
    return Array.from(readVector(given.lambda, 'lambda'), (value, k) =>
      readNumber(value, `lambda[${k}]`, { above: 0 }),
    );
  }
  const count = readNumber(given.count ?? 50, 'count', { integer: true, atLeast: 1, atMost: 1e5 });
  const isWide = (regression.g.quadratic?.gram?.rank ?? 0) < regression.model.shape.rows;
  const ratio = readNumber(given.ratio ?? (isWide ? 1e-2 : 1e-3), 'ratio', { above: 0, below: 1 });
  const first = firstLambda(regression);
  return Array.from({ length: count }, (_, k) => first * ratio ** (k / Math.max(1, count - 1)));
}

/**
 * Minimises ½‖A x − b‖² + lambda·penalty(x) for a falling lambda, each from the last answer. A time limit or a
 * cancelling callback ends the list with the fit that it cut short.
 */
export function regressionPath(options: PathOptions): PathResult[] {
  const [given, solver] = splitOptions(options, 'regressionPath', [...REGRESSION_KEYS, 'lambda', 'count', 'ratio']);
  const whole = new Run(solver);
  return scoped(() => {
    const regression = new Regression(given);
    if (given.penalty.kind === 'set')
      throw new InputError(`regressionPath needs a penalty, as lambda does not change the set ${given.penalty.type}`);
    const maxNodes = solver.maxNodes ?? (regression.model.shape.rows > TUNING.searchedColumns ? 0 : undefined);
    const results: PathResult[] = [];
    for (const lambda of readLambdas(given, regression)) {
      const last = results.at(-1);
      const run = whole.sibling({ maxNodes, y0: last?.y.length ? last.y : solver.y0 });
      results.push(Object.assign(regression.fit(lambda, run, last?.x), { lambda }));
      if (run.stop === 'cancelled' || run.stop === 'time-limit' || results.at(-1)?.status === 'infeasible') break;
    }
    return results;
  });
}
