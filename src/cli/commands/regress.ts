import { mcp, scad } from '../../functions/concave-penalties.js';
import { l1 } from '../../functions/convex-penalties.js';
import type { ProxFunction } from '../../functions/function.js';
import { l0, sparse } from '../../functions/sparsity.js';
import { type FitOptions, type FitResult, fitRegression, predict, sparseRegression } from '../../index.js';
import { InputError } from '../../input/errors.js';
import { Matrix } from '../../input/matrix.js';
import { namesOrNumbers } from '../../io/align.js';
import { choosePredictors, type Design, designOf, responseIn, rowsToPredict } from '../../io/design.js';
import { labelled } from '../../io/source.js';
import { infiniteProblem } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import type { RegressionResult } from '../../tasks/regression/model.js';
import type { Answer } from '../answer.js';
import { digits, rmsDifference, section } from '../entries.js';
import { FINITE, type Inputs } from '../inputs.js';
import { readConstraintFile } from '../problem-file.js';

/** Each penalty's name in `fitRegression`, and what it is at `--lambda`. */
export const PENALTIES = {
  l1: ['lasso', (weight) => l1({ weight })],
  l0: ['subset', (weight) => l0({ weight })],
  scad: ['scad', (mu) => scad({ mu })],
  mcp: ['mcp', (mu) => mcp({ mu })],
  'elastic-net': ['elasticNet', undefined],
} satisfies Record<string, [FitOptions['penalty'], ((lambda: number) => ProxFunction) | undefined]>;

export interface RegressFlags extends Pick<FitOptions, 'family' | 'alpha' | 'standardize' | 'intercept'> {
  response?: string;
  responseFile?: string;
  maxTerms?: number;
  penalty?: keyof typeof PENALTIES;
  lambda?: number;
  strength?: number;
  folds?: number;
  predict?: string;
  constraints?: string;
}

const TERMS_SHOWN = 20;

/** There is none if the fit is to choose its own. */
function givenPenalty({ maxTerms, penalty = 'l1', lambda }: RegressFlags): ProxFunction | undefined {
  if (maxTerms !== undefined) return sparse({ k: maxTerms });
  if (lambda === undefined) return undefined;
  const [, at] = PENALTIES[penalty];
  if (!at) throw new InputError(`--penalty ${penalty} takes --strength in place of --lambda`);
  return at(lambda);
}

/** With `expands`, categories become indicators. */
async function readDesign(file: string, flags: RegressFlags, expands: boolean, inputs: Inputs): Promise<Design> {
  const { response, responseFile, family } = flags;
  const table = await inputs.table(file, 'regression');
  const { name, rows } = table.table;
  const last = table.columns.findLast(
    ({ kind }) => kind === 'number' || (family === 'binomial' && kind === 'category'),
  );
  const column = responseFile !== undefined ? undefined : response === undefined ? last : table.find(response);
  const predictors = choosePredictors(table, column, expands);
  if (column && response === undefined)
    inputs.remarks.warnings.push(
      `${name}: the last column${column.name ? `, ${column.name},` : ''} was taken as the response; choose with --response`,
    );
  const { labels } = table.account([...predictors.map((own) => own.column), ...(column ? [column] : [])], true);
  const b = column
    ? responseIn(table, column, family === 'binomial')
    : await inputs.vector(responseFile as string, labels, rows.length, { ...FINITE, problem: infiniteProblem });
  return designOf(table, predictors, b);
}

/** A row in which a number that the fit uses is missing gets NaN. */
function predictRows(fit: RegressionResult, { rows, cols, data }: Matrix): Float64Array {
  const predictions = predict(
    fit,
    new Matrix(
      rows,
      cols,
      data.map((value) => value || 0),
    ),
  );
  return predictions.map((value, i) =>
    fit.support.some((j) => Number.isNaN(data[i * cols + j])) ? Number.NaN : value,
  );
}

function choiceFigures({ lambda, path, heldOutError, family }: FitResult): Record<string, string> {
  if (Number.isNaN(heldOutError)) return {};
  return {
    strength: `${digits(lambda)}, the best of ${path.length} tried`,
    'held-out error':
      family === 'binomial' ? `${digits(heldOutError)}, as mean deviance` : digits(Math.sqrt(heldOutError)),
  };
}

function plotOf({ lambda, path, family }: FitResult): Answer['plot'] {
  const points = path.map((point) => ({ ...point, at: point.lambda }));
  const measure = family === 'binomial' ? 'mean deviance' : 'mean squared error';
  return path.length > 1 ? ({ pathPlot }) => pathPlot('strength', measure, points, lambda) : undefined;
}

export async function regress(file: string, flags: RegressFlags, inputs: Inputs, options: Options): Promise<Answer> {
  const { family, alpha, folds, standardize, strength } = flags;
  const penalty = givenPenalty(flags);
  const { A, b, predictors } = await readDesign(file, flags, !penalty, inputs);
  const newRows =
    flags.predict === undefined
      ? undefined
      : rowsToPredict(await inputs.table(flags.predict, 'regression', true), predictors);
  const constraints = await readConstraintFile(flags.constraints, inputs.remarks);
  const common = { ...options, A, b, intercept: flags.intercept ?? !penalty, constraints };
  const [name] = PENALTIES[flags.penalty ?? 'l1'];
  const fit = penalty
    ? undefined
    : fitRegression({ ...common, penalty: name, family, alpha, folds, standardize, lambda: strength });
  const result = fit ?? sparseRegression({ ...common, penalty: penalty as ProxFunction });
  const { x, intercept, support } = result;
  const names = namesOrNumbers(A.colLabels, A.cols, 'x');
  const terms = common.intercept ? [...names, '(intercept)'] : A.colLabels;
  const values = common.intercept ? Float64Array.from([...x, intercept]) : x;
  const coefficients = labelled(new Matrix(values.length, 1, values), terms, terms && ['coefficient']);
  const predictions = newRows && predictRows(result, newRows);
  if (predictions?.includes(Number.NaN))
    inputs.remarks.warnings.push('rows that lack a value which the fit uses have no prediction');
  const heading = (newRows?.rowLabels ?? A.colLabels) && [family === 'binomial' ? 'probability' : 'prediction'];
  return {
    result,
    table: predictions
      ? labelled(new Matrix(predictions.length, 1, predictions), newRows.rowLabels, heading)
      : coefficients,
    labels: { rowLabels: A.colLabels },
    fields: { predictions },
    extras: { coefficients },
    plot: fit && plotOf(fit),
    account() {
      const rmsError = rmsDifference(predict(result, A), b);
      return {
        figures: {
          'rms error': `${digits(rmsError)}, in the response's units`,
          ...(fit && choiceFigures(fit)),
          ...(common.intercept && { intercept: digits(intercept) }),
        },
        details: section(
          'Terms:',
          support.slice(0, TERMS_SHOWN).map((j) => [names[j], digits(x[j])]),
          support.length,
        ),
        fields: { rmsError },
      };
    },
  };
}
