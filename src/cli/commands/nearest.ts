// dualprox correlation, and dualprox covariance.

import { type CovarianceOptions, type NearestResult, nearestCorrelation, nearestCovariance } from '../../index.js';
import { InputError } from '../../input/errors.js';
import { Matrix } from '../../input/matrix.js';
import { namesOf, namesOrNumbers } from '../../io/align.js';
import { asCorrelations, warnOfIsolated } from '../../io/correlations.js';
import { type LabelledMatrix, labelled } from '../../io/source.js';
import { isSemidefinite } from '../../linalg/definite.js';
import { leastEigenvalue, MOST_EXACT } from '../../linalg/eigenvalues.js';
import type { Options } from '../../solve/run.js';
import { scoped, uploadMatrix } from '../../wasm/index.js';
import type { Account, Answer, Finding } from '../answer.js';
import { describeChanges, digits } from '../entries.js';
import { type HistoryFlags, readCovariances } from '../history.js';
import { bound, type Inputs, MASK, type Meaning, WEIGHT } from '../inputs.js';
import { check } from './check.js';

export interface NearestFlags extends HistoryFlags {
  means?: string;
  rank?: number;
  factors?: number;
  minEigenvalue?: number;
  fixed?: string;
  weights?: string;
  lower?: number | string;
  upper?: number | string;
  check?: boolean;
  scale?: CovarianceOptions['scale'];
  freeVariances?: boolean;
}

async function readOptions(matrix: LabelledMatrix, flags: NearestFlags, inputs: Inputs): Promise<CovarianceOptions> {
  const read = async <T>(given: T | string, meaning: Meaning): Promise<T | Matrix> =>
    typeof given === 'string' ? inputs.symmetric(given, matrix, meaning, meaning === WEIGHT) : given;
  return {
    rank: flags.rank,
    factors: flags.factors,
    minEigenvalue: flags.minEigenvalue,
    fixed: await read<undefined>(flags.fixed, MASK),
    weights: await read<undefined>(flags.weights, WEIGHT),
    lower: await read<number | undefined>(flags.lower, bound(-Infinity)),
    upper: await read<number | undefined>(flags.upper, bound(Infinity)),
  };
}

function account(matrix: LabelledMatrix, { x, distance }: NearestResult): Account {
  const before = matrix.data.includes(Number.NaN) ? undefined : leastEigenvalue(matrix);
  const [after, estimated] = [leastEigenvalue(x), x.rows > MOST_EXACT];
  const show = (value: number): string => `${estimated ? 'at most ' : ''}${digits(value, 3)}`;
  return {
    figures: {
      distance: digits(distance),
      'least eigenvalue': `${before === undefined ? '' : `${show(before)} before, `}${show(after)} after`,
    },
    details: describeChanges(matrix, x, true),
    fields: { leastEigenvalue: { before: before ?? null, after, estimated } },
  };
}

function present(matrix: LabelledMatrix, result: NearestResult): Answer {
  const { x, loadings } = result;
  const names = namesOf(matrix);
  return {
    result,
    table: labelled(x, matrix.rowLabels, matrix.colLabels),
    labels: matrix,
    account: () => account(matrix, result),
    extras: {
      loadings: loadings && labelled(loadings, names, names && namesOrNumbers(undefined, loadings.cols, 'factor')),
    },
    checkRounded: (table) =>
      scoped(() => isSemidefinite(uploadMatrix(table)))
        ? undefined
        : 'rounding has given the matrix a negative eigenvalue; keep more digits, or leave room with --min-eigenvalue',
  };
}

export async function correlation(
  file: string,
  flags: NearestFlags,
  inputs: Inputs,
  options: Options,
): Promise<Answer | Finding> {
  const { data, request } = await inputs.main(file, { diagonal: 1 });
  const { matrix } = asCorrelations(inputs.asMatrix(data), request);
  if (flags.check) return check(matrix, { ...flags, kind: 'correlation' });
  return present(matrix, nearestCorrelation(matrix, { ...options, ...(await readOptions(matrix, flags, inputs)) }));
}

export async function covariance(
  file: string,
  flags: NearestFlags,
  inputs: Inputs,
  options: Options,
): Promise<Answer | Finding> {
  const { source, missing, request, mean } = await readCovariances(file, flags, inputs, options);
  const { matrix } = source;
  if (flags.means !== undefined && !mean) throw new InputError('--means needs --prices or --returns');
  if (missing > 0) warnOfIsolated(matrix, 'covariance', request);
  if (flags.check) return check(matrix, { ...flags, kind: 'covariance' });
  const own = {
    ...(await readOptions(matrix, flags, inputs)),
    scale: flags.scale,
    keepVariances: !flags.freeVariances,
  };
  const answer = present(matrix, nearestCovariance(matrix, { ...options, ...own }));
  const means = mean && labelled(new Matrix(mean.length, 1, mean), matrix.rowLabels, matrix.rowLabels && ['mean']);
  return { ...answer, fields: { mean }, extras: { ...answer.extras, means } };
}
