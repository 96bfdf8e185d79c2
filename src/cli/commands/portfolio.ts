import { type PortfolioResult, sparsePortfolio } from '../../index.js';
import { Matrix } from '../../input/matrix.js';
import { namesOf, namesOrNumbers } from '../../io/align.js';
import { labelled } from '../../io/source.js';
import { checkCells } from '../../io/symmetric.js';
import type { Options } from '../../solve/run.js';
import type { Account, Answer } from '../answer.js';
import { digits, section } from '../entries.js';
import { type HistoryFlags, readCovariances } from '../history.js';
import { bound, FINITE, type Inputs, type Meaning, WEIGHT } from '../inputs.js';
import { readConstraintFile } from '../problem-file.js';

// biome-ignore format: a list of names
const PLAIN = ['maxAssets', 'targetReturn', 'minReturn', 'riskAversion', 'budget', 'maxGross', 'maxTurnover', 'maxTrades', 'tradeFee'] as const;

export interface PortfolioFlags extends HistoryFlags, Partial<Record<(typeof PLAIN)[number], number>> {
  mean?: string;
  current?: string;
  benchmark?: string;
  lower?: number | string;
  upper?: number | string;
  tradeCost?: number | string;
  constraints?: string;
}

const HOLDINGS_SHOWN = 20;

function account(
  result: PortfolioResult,
  current: Float64Array | undefined,
  flags: PortfolioFlags,
  names: string[],
): Account {
  const { x, variance, expectedReturn, assets, trades, turnover, costs } = result;
  const list = (
    heading: string,
    indices: number[],
    size: (i: number) => number,
    text: (i: number) => string,
  ): string[] => {
    const largest = indices.toSorted((i, j) => Math.abs(size(j)) - Math.abs(size(i))).slice(0, HOLDINGS_SHOWN);
    return section(
      heading,
      largest.map((i) => [names[i], text(i)]),
      indices.length,
    );
  };
  return {
    figures: {
      [flags.benchmark === undefined ? 'volatility' : 'tracking error']: digits(Math.sqrt(variance)),
      ...(!Number.isNaN(expectedReturn) && { 'expected return': digits(expectedReturn) }),
      ...(current && { turnover: `${digits(turnover)} in ${trades.length} trades` }),
      ...(costs > 0 && { costs: digits(costs) }),
    },
    details: [
      ...list(
        'Holdings:',
        assets,
        (i) => x[i],
        (i) => digits(x[i]),
      ),
      ...(current
        ? list(
            'Trades:',
            trades,
            (i) => x[i] - current[i],
            (i) => `${digits(current[i])} → ${digits(x[i])}`,
          )
        : []),
    ],
  };
}

export async function portfolio(
  file: string,
  flags: PortfolioFlags,
  inputs: Inputs,
  options: Options,
): Promise<Answer> {
  const { source, mean } = await readCovariances(file, flags, inputs, options);
  checkCells(source, FINITE.problem);
  const [n, names] = [source.matrix.rows, namesOf(source.matrix)];
  const read = async <T>(given: T | string, meaning: Meaning): Promise<T | Float64Array> =>
    typeof given === 'string' ? inputs.vector(given, names, n, meaning) : given;
  const current = flags.current === undefined ? undefined : await inputs.holdings(flags.current, names, n);
  const result = sparsePortfolio({
    ...options,
    ...Object.fromEntries(PLAIN.map((key) => [key, flags[key]])),
    covariance: source.matrix,
    mean: (await read<undefined>(flags.mean, FINITE)) ?? mean,
    current,
    benchmark: flags.benchmark === undefined ? undefined : await inputs.holdings(flags.benchmark, names, n),
    lower: await read<number | undefined>(flags.lower, bound(0)),
    upper: await read<number | undefined>(flags.upper, bound(1)),
    tradeCost: await read<number | undefined>(flags.tradeCost, WEIGHT),
    constraints: await readConstraintFile(flags.constraints, inputs.remarks),
  });
  return {
    result,
    table: labelled(new Matrix(n, 1, result.x), names, names && ['weight']),
    labels: { rowLabels: names },
    account: () => account(result, current, flags, namesOrNumbers(names, n, 'asset ')),
  };
}
