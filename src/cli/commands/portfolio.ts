import { Matrix } from '../../input/matrix.js';
import { namesOf, namesOrNumbers } from '../../io/align.js';
import { labelled } from '../../io/source.js';
import { asSymmetric, checkCells } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import { sparsePortfolio } from '../../tasks/portfolio/portfolio.js';
import type { Answer } from '../answer.js';
import { digits, section } from '../entries.js';
import { bound, FINITE, type Inputs, type Meaning } from '../inputs.js';
import { readConstraintFile } from '../problem-file.js';

export interface PortfolioFlags {
  mean?: string;
  maxAssets?: number;
  targetReturn?: number;
  minReturn?: number;
  lower?: number | string;
  upper?: number | string;
  constraints?: string;
}

const HOLDINGS_SHOWN = 20;

export async function portfolio(
  file: string,
  flags: PortfolioFlags,
  inputs: Inputs,
  options: Options,
): Promise<Answer> {
  const { data, request } = await inputs.main(file, { diagonal: Number.NaN });
  const source = asSymmetric(inputs.asMatrix(data), request);
  checkCells(source, FINITE.problem);
  const [n, names] = [source.matrix.rows, namesOf(source.matrix)];
  const read = async <T>(given: T | string, meaning: Meaning): Promise<T | Float64Array> =>
    typeof given === 'string' ? inputs.vector(given, names, n, meaning) : given;
  const result = sparsePortfolio({
    ...options,
    covariance: source.matrix,
    mean: await read<undefined>(flags.mean, FINITE),
    maxAssets: flags.maxAssets,
    targetReturn: flags.targetReturn,
    minReturn: flags.minReturn,
    lower: await read<number | undefined>(flags.lower, bound(0)),
    upper: await read<number | undefined>(flags.upper, bound(1)),
    constraints: await readConstraintFile(flags.constraints, inputs.remarks),
  });
  const { x, variance, expectedReturn, assets } = result;
  const shown = namesOrNumbers(names, n, 'asset ');
  const largest = assets.toSorted((i, j) => Math.abs(x[j]) - Math.abs(x[i])).slice(0, HOLDINGS_SHOWN);
  return {
    result,
    table: labelled(new Matrix(n, 1, x), names, names && ['weight']),
    labels: { rowLabels: names },
    account: () => ({
      figures: {
        volatility: digits(Math.sqrt(variance)),
        ...(flags.mean !== undefined && { 'expected return': digits(expectedReturn) }),
      },
      details: section(
        'Holdings:',
        largest.map((i) => [shown[i], digits(x[i])]),
        assets.length,
      ),
    }),
  };
}
