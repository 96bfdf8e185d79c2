// A regression that chooses its own penalty by cross-validation, and the predictions of a fit.

import { report } from '../../api/report.js';
import { isList, readVector, vectorShape } from '../../input/arrays.js';
import { describe, InputError } from '../../input/errors.js';
import { asListInJson, type MatrixInput, type VectorInput } from '../../input/matrix.js';
import { readChoice, readNumber } from '../../input/options.js';
import type { SparseMatrixInput } from '../../input/sparse.js';
import { drive } from '../../solve/driver.js';
import { solveSum } from '../../solve/routes/sum.js';
import { type Options, Run } from '../../solve/run.js';
import type { Outcome } from '../../verdict/verdict.js';
import { requireRoom } from '../../wasm/engine.js';
import { filled, scoped, upload, type Vec, zeros } from '../../wasm/index.js';
import { splitOptions } from '../options.js';
import { readFolds, samplesOf } from './folds.js';
import { LinearModel, MODEL_KEYS, type ModelOptions } from './linear-model.js';
import type { RegressionResult } from './model.js';
import { columnsOf, readRows } from './observations.js';
import { CrossValidatedPath, type PathPoint } from './path.js';

/** The argument of `fitRegression`, with the solver's options. */
export interface FitOptions extends ModelOptions, Options {
  /** The positive strengths of the penalty to choose from, on glmnet's scale. By default up to 100 are tried. */
  lambda?: number | VectorInput;
  /** Their number, default 10, or a fold from 0 for each row. A single `lambda` is cross-validated only if this is given. */
  folds?: number | VectorInput;
}

/** The result of `fitRegression`: the fit to all rows at the λ of least held-out error, in your own units. */
export interface FitResult extends RegressionResult {
  family: 'gaussian' | 'binomial';
  lambda: number;
  /** The held-out mean squared error, or mean deviance. */
  heldOutError: number;
  /** Each λ that was tried, from the largest. */
  path: PathPoint[];
}

const SEPARABLE =
  'The classes can be separated, so the size of the coefficients is not determined; the lasso would limit it.';

function readLambdas(lambda: FitOptions['lambda']): number[] | undefined {
  if (lambda === undefined) return undefined;
  if (!isList(lambda)) return [readNumber(lambda, 'lambda', { above: 0 })];
  if (lambda.length === 0) throw new InputError('lambda is empty');
  return Array.from(readVector(lambda, 'lambda'), (value, k) => readNumber(value, `lambda[${k}]`, { above: 0 })).sort(
    (a, b) => b - a,
  );
}

/** Whether every row is on its own class's side. */
function separates({ design: { columns, b } }: LinearModel, point: Vec): boolean {
  return (
    columns
      .addProduct(point, filled(b.length, point.view[columns.count]))
      .multiply(b.clone().addScalar(-1 / 2))
      .min() > 0
  );
}

/** Offers the descent's point, which is usually all that is needed, and leaves the rest to `minimize`'s methods. */
function finish(model: LinearModel, point: Vec, lambda: number, run: Run): Outcome {
  const solve = model.pose(model.design, lambda, point, run);
  if (model.rowBlocks.length > 0) return solveSum(solve);
  if (model.isConvex) solve.verdict.offerBound(model.boundAt(point, lambda));
  solve.offer(point, zeros(0), 'coordinate-descent');
  if (solve.isOpen && model.isLogistic && !model.isConvex && separates(model, point)) {
    run.warn(SEPARABLE);
    return drive(solve, () => 'stalled');
  }
  return solve.isOpen ? solveSum(solve) : drive(solve, () => 'converged');
}

/**
 * Minimises the mean loss plus a penalty, at the λ of least held-out error. The loss is half the squared error, or the
 * negative log-likelihood of a binomial family. The status and the objective are those of that one fit.
 */
export function fitRegression(options: FitOptions): FitResult {
  const [given, solver] = splitOptions(options, 'fitRegression', [...MODEL_KEYS, 'lambda', 'folds']);
  const [run, lambdas] = [new Run(solver), readLambdas(given.lambda)];
  return scoped(() => {
    const model = new LinearModel(given);
    const { design, isLogistic } = model;
    const [m, n] = [design.b.length, design.columns.count];
    const isFixed = lambdas?.length === 1 && given.folds === undefined;
    const folds = isFixed ? [] : readFolds(given.folds, m, isLogistic ? design.b.download() : undefined);
    requireRoom((folds.length + 1) * (8 * m + 14 * n));
    const path = new CrossValidatedPath(model, samplesOf(design, folds, isLogistic, run), run);
    path.follow(lambdas);
    const { lambda, error } = path.points[path.best];
    if (run.stop && !isFixed) run.warn(`The search for lambda was cut short after ${path.points.length} values.`);
    const outcome = finish(model, path.refined(), lambda, run);
    const { x, intercept } = model.inUserUnits(outcome.x);
    return {
      ...report<Float64Array>(outcome, vectorShape(n), run, x),
      intercept,
      support: [...x.keys()].filter((j) => x[j] !== 0),
      family: isLogistic ? 'binomial' : 'gaussian',
      lambda,
      heldOutError: error,
      path: path.points,
    };
  });
}

/**
 * The fitted value of each row of A, or in the binomial family its probability of class 1. `fit` is a result of
 * `fitRegression`, `sparseRegression` or `regressionPath`, and may have been through JSON.
 */
export function predict(
  fit: { x: VectorInput; intercept: number; family?: FitResult['family'] },
  A: MatrixInput | SparseMatrixInput,
): Float64Array {
  if (typeof fit !== 'object' || fit === null)
    throw new InputError(`fit must be the result of a regression, not ${describe(fit)}`);
  const [x, intercept, rows] = [readVector(fit.x, 'fit.x'), readNumber(fit.intercept, 'fit.intercept'), readRows(A)];
  const family = readChoice(fit.family ?? 'gaussian', 'fit.family', ['gaussian', 'binomial']);
  if (rows.cols !== x.length)
    throw new InputError(`A has ${rows.cols} columns, but the fit has ${x.length} coefficients`);
  const scores = scoped(() => columnsOf(rows).addProduct(upload(x), filled(rows.rows, intercept)).download());
  return asListInJson(family === 'binomial' ? scores.map((score) => 1 / (1 + Math.exp(-score))) : scores);
}
