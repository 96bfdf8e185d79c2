// A market: a generated one, the moments of any, and today's holdings in it.
import { estimateCovariance } from 'dualprox';
import { asColumn, namesOrNumbers } from '../../src/io/align.js';
import { checkCells, infiniteProblem } from '../../src/io/symmetric.js';
import { readTable } from '../../src/io/table/table.js';
import { generator } from '../problems.mjs';

const SECTORS = ['Bank', 'Energy', 'Health', 'Retail', 'Tech', 'Utility'];

/** Ten years of months, for assets that follow the market and their sector. */
export function generatedReturns() {
  const { uniform, normal } = generator(3);
  const assets = SECTORS.flatMap((sector, group) =>
    [...'ABCDE'].map((letter) => ({
      name: `${sector} ${letter}`,
      group,
      beta: 0.3 + uniform(),
      own: 0.02 + 0.04 * uniform(),
    })),
  );
  const months = Array.from({ length: 120 }, () => {
    const [market, sectors] = [0.006 + 0.03 * normal(), SECTORS.map(() => 0.02 * normal())];
    return assets.map(({ group, beta, own }) => (0.002 + beta * market + sectors[group] + own * normal()).toFixed(4));
  });
  return [assets.map(({ name }) => name), ...months].join('\n');
}

/** The means and covariances of the columns, which hold `'returns'` or `'prices'`. */
export function asMarket(table, { name, remarks }, content) {
  const source = table.selectInTime(table.measures, true);
  const { rows, cols, data, colLabels } = source.matrix;
  const arePrices = content === 'prices';
  checkCells(
    source,
    (value) =>
      infiniteProblem(value) || (arePrices && value <= 0 && 'a price must be positive; for returns, choose Returns'),
  );
  if (rows < 3 || cols < 2)
    throw new Error(`${name}: this is ${rows}×${cols}, but three periods of two assets are the least that will do`);
  if (!arePrices && !data.some((value) => value <= 0))
    remarks.warnings.push(`${name}: no value is negative or 0. If these are prices, choose Prices`);
  else if (!arePrices && data.some((value) => value < -1))
    remarks.warnings.push(
      `${name}: a return is below −100%. If these are percentages, the figures shown are 100 times too large`,
    );
  const { mean, covariance, warnings } = estimateCovariance({ [content]: source.matrix });
  remarks.warnings.push(...warnings);
  return { mean, covariance, names: namesOrNumbers(colLabels, cols, 'Asset ') };
}

/** The weights of a list of names and amounts in any unit, or nothing if it is empty. */
export function readHoldings(text, names, { decimal, remarks }) {
  if (text.trim() === '') return undefined;
  const request = { name: 'Holdings', isRectangular: true, decimal, remarks };
  const source = asColumn(readTable(new TextEncoder().encode(text), request));
  const labels = source?.matrix.rowLabels ?? (source?.matrix.rows === names.length ? names : undefined);
  if (!labels) throw new Error("Holdings: each line needs an asset's name and its amount");
  checkCells(source, (value) => !(value >= 0 && value < Infinity) && 'an amount is a number, and not negative');
  const weights = new Float64Array(names.length);
  const total = source.matrix.data.reduce((sum, amount) => sum + amount);
  if (total === 0) throw new Error('Holdings: every amount is 0');
  for (const [k, label] of labels.entries()) {
    const i = names.findIndex((name) => name.toLowerCase() === label.toLowerCase());
    if (i < 0) throw new Error(`Holdings: "${label}" is not a column of the table`);
    weights[i] += source.matrix.data[k] / total;
  }
  return weights;
}
