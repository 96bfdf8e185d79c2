import { mcp, scad } from '../../functions/concave-penalties.js';
import { l1 } from '../../functions/convex-penalties.js';
import type { ProxFunction } from '../../functions/function.js';
import { l0, sparse } from '../../functions/sparsity.js';
import { type FitOptions, type FitResult, fitRegression, predict, sparseRegression } from '../../index.js';
import { InputError } from '../../input/errors.js';
import { Matrix } from '../../input/matrix.js';
import { namesOrNumbers } from '../../io/align.js';
import { fail, fillMatrix, type LabelledMatrix, labelled } from '../../io/source.js';
import { checkCells } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import type { Answer } from '../answer.js';
import { digits, rmsDifference, section } from '../entries.js';
import { FINITE, findColumn, type Inputs } from '../inputs.js';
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

/** Takes one column out of the table. */
function splitResponse(matrix: LabelledMatrix, j: number): { A: LabelledMatrix; b: Float64Array } {
  const { rows, cols, colLabels } = matrix;
  const others = [...Array(cols).keys()].filter((k) => k !== j);
  const A = fillMatrix(rows, cols - 1, false, (k) => matrix.get(Math.floor(k / (cols - 1)), others[k % (cols - 1)]));
  return {
    A: labelled(A, undefined, colLabels?.toSpliced(j, 1)),
    b: Float64Array.from({ length: rows }, (_, i) => matrix.get(i, j)),
  };
}

async function readData(file: string, { response, responseFile }: RegressFlags, inputs: Inputs) {
  const { data, request } = await inputs.main(file, { isRectangular: true });
  const source = inputs.asMatrix(data);
  const { matrix } = source;
  checkCells(source, FINITE.problem);
  if (responseFile !== undefined)
    return { A: matrix, b: await inputs.vector(responseFile, matrix.rowLabels, matrix.rows, FINITE) };
  if (matrix.cols < 2) fail(request.name, 'the table needs a column for the response and at least one other');
  if (response !== undefined) return splitResponse(matrix, findColumn(matrix, response, request.name));
  const named = matrix.colLabels ? `, ${matrix.colLabels.at(-1)},` : '';
  inputs.remarks.warnings.push(
    `${request.name}: the last column${named} was taken as the response; choose with --response`,
  );
  return splitResponse(matrix, matrix.cols - 1);
}

/** The rows to predict. If both tables have a header, the columns are found by name and any others are passed over. */
async function readNewRows(reference: string, A: LabelledMatrix, inputs: Inputs): Promise<LabelledMatrix> {
  const { data, request } = await inputs.other(reference, { isRectangular: true });
  const { matrix, locate } = inputs.asMatrix(data);
  const { rows, cols, rowLabels, colLabels } = matrix;
  const places = colLabels && A.colLabels?.map((name) => findColumn(matrix, name, request.name, false));
  if (!places && cols !== A.cols) fail(request.name, `this has ${cols} columns, but the fit has ${A.cols}`);
  const placeOf = (j: number): number => places?.[j] ?? j;
  const picked = labelled(
    fillMatrix(rows, A.cols, false, (k) => matrix.get(Math.floor(k / A.cols), placeOf(k % A.cols))),
    rowLabels,
  );
  checkCells({ matrix: picked, locate: (i, j) => locate(i, placeOf(j)) }, FINITE.problem);
  return picked;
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
  const { A, b } = await readData(file, flags, inputs);
  const newRows = flags.predict === undefined ? undefined : await readNewRows(flags.predict, A, inputs);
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
  const predictions = newRows && predict(result, newRows);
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
