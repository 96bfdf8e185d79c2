// A table of returns: a generated one, and the moments of any.
import { Matrix } from 'dualprox';
import { matmul } from 'dualprox/linalg';
import { namesOrNumbers } from '../../src/io/align.js';
import { checkCells } from '../../src/io/symmetric.js';
import { generator, matrixOf, transposed } from '../problems.mjs';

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

/** The sample mean and covariance of the columns. */
export function asMarket(table, { name, remarks }) {
  const source = table.select();
  const { rows, cols, data, colLabels } = source.matrix;
  checkCells(source, (value) => !Number.isFinite(value) && 'every asset needs a return in every period');
  if (rows < 3 || cols < 2)
    throw new Error(`${name}: this is ${rows}×${cols}, but three periods of two assets are the least that will do`);
  const { data: mean } = matmul(new Matrix(1, rows, new Float64Array(rows).fill(1 / rows)), source.matrix);
  const centred = matrixOf(rows, cols, (i, j) => (data[i * cols + j] - mean[j]) / Math.sqrt(rows - 1));
  if (data.every((value) => value > 0))
    remarks.warnings.push(`${name}: no value is negative or 0, so these may be prices. They were read as returns`);
  else if (data.some((value) => value < -1))
    remarks.warnings.push(
      `${name}: a return is below −100%. If these are percentages, the figures shown are 100 times too large`,
    );
  if (rows <= cols)
    remarks.warnings.push(
      `${name}: with ${rows} periods for ${cols} assets, some portfolios will seem less risky than they are`,
    );
  return { mean, covariance: matmul(transposed(centred), centred), names: namesOrNumbers(colLabels, cols, 'Asset ') };
}
