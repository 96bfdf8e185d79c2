// What a limit on the number of holdings costs, in a generated market of 60 assets.
import { sparsePortfolio } from 'dualprox';
import { generator, symmetricOf } from './problems.mjs';

const { uniform } = generator(1);
const betas = Array.from({ length: 60 }, () => 0.5 + uniform());
const covariance = symmetricOf(60, (i, j) => 0.02 * betas[i] * betas[j] + (i === j ? 0.01 + 0.05 * uniform() : 0));
const mean = betas.map((beta) => 0.02 + 0.04 * beta + 0.02 * uniform());

for (const maxAssets of [3, 6, 60]) {
  const { status, assets, variance, lowerBound } = sparsePortfolio({ covariance, mean, maxAssets, targetReturn: 0.07 });
  console.log(
    `${assets.length} holdings: variance ${variance.toFixed(5)}, ${status}; none is below ${lowerBound.toFixed(5)}`,
  );
}
