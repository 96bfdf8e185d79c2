import { mcp, scad } from '../../functions/concave-penalties.js';
import { l1 } from '../../functions/convex-penalties.js';
import type { ProxFunction } from '../../functions/function.js';
import { l0, sparse } from '../../functions/sparsity.js';
import { InputError } from '../../input/errors.js';
import { Matrix } from '../../input/matrix.js';
import { namesOrNumbers } from '../../io/align.js';
import { fail, fillMatrix, type LabelledMatrix, labelled } from '../../io/source.js';
import { checkCells } from '../../io/symmetric.js';
import { matmul } from '../../linalg/index.js';
import type { Options } from '../../solve/run.js';
import { sparseRegression } from '../../tasks/regression/regression.js';
import type { Answer } from '../answer.js';
import { digits, rmsDifference, section } from '../entries.js';
import { FINITE, findColumn, type Inputs } from '../inputs.js';
import { readConstraintFile } from '../problem-file.js';

export const PENALTIES = {
  l1: (weight: number) => l1({ weight }),
  l0: (weight: number) => l0({ weight }),
  scad: (mu: number) => scad({ mu }),
  mcp: (mu: number) => mcp({ mu }),
};

export interface RegressFlags {
  response?: string;
  responseFile?: string;
  maxTerms?: number;
  penalty?: keyof typeof PENALTIES;
  lambda?: number;
  intercept?: boolean;
  constraints?: string;
}

const TERMS_SHOWN = 20;

function penaltyOf({ maxTerms, penalty = 'l1', lambda }: RegressFlags): ProxFunction {
  if (maxTerms !== undefined) return sparse({ k: maxTerms });
  if (lambda === undefined) throw new InputError('give --max-terms, or --lambda for the strength of the penalty');
  return PENALTIES[penalty](lambda);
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

export async function regress(file: string, flags: RegressFlags, inputs: Inputs, options: Options): Promise<Answer> {
  const penalty = penaltyOf(flags);
  const { A, b } = await readData(file, flags, inputs);
  const constraints = await readConstraintFile(flags.constraints, inputs.remarks);
  const result = sparseRegression({ ...options, A, b, penalty, intercept: flags.intercept, constraints });
  const { x, intercept, support } = result;
  const names = namesOrNumbers(A.colLabels, A.cols, 'x');
  const terms = flags.intercept ? [...names, '(intercept)'] : A.colLabels;
  const values = flags.intercept ? Float64Array.from([...x, intercept]) : x;
  return {
    result,
    table: labelled(new Matrix(values.length, 1, values), terms, terms && ['coefficient']),
    labels: { rowLabels: A.colLabels },
    account() {
      const fitted = matmul(A, new Matrix(A.cols, 1, x)).data.map((value) => value + intercept);
      const rmsError = rmsDifference(fitted, b);
      return {
        figures: {
          'rms error': `${digits(rmsError)}, in the response's units`,
          ...(flags.intercept && { intercept: digits(intercept) }),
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
